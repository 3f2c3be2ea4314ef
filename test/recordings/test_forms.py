"""One recording, written in every supported form, gives the same transitions or a question."""

import random

import numpy as np
import pytest
from forms import (
    DISTRACTIONS,
    ECHOES,
    FIELDS,
    FIRST,
    JOINTS,
    NANOSECONDS,
    ONE,
    SECOND,
    SECONDS,
    TABLES,
    TIMES,
    columns,
    table_text,
)
from mcap.writer import CompressionType, IndexType, Writer
from rosbags.typesys import Stores, get_typestore
from synthetic import write_bag

from empowerment_ros import InputError
from empowerment_ros.analysis.log_setup import prepare
from empowerment_ros.recordings.bags.storage import StorageFile
from empowerment_ros.recordings.logs import open_bag, read_log
from empowerment_ros.recordings.selection import Question, Selection


def cut(path, selection=None):
    prepared = prepare(read_log(path, selection or Selection()), {"command_delay": 0.0})
    return np.column_stack(prepared.transitions[:4])


def cut_text(tmp_path, text, **selection):
    (tmp_path / "log.csv").write_text(text)
    return cut(tmp_path / "log.csv", Selection(**selection))


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    table = cut_text(tmp_path_factory.mktemp("plain"), table_text(TABLES["numbered"]))
    np.testing.assert_allclose(table[:, 4], SECOND[:-4:4, 2])
    return table


@pytest.mark.parametrize("form", TABLES)
def test_shuffled_and_distracting_columns_change_nothing(tmp_path, expected, form):
    for seed in range(6):
        rng = random.Random(seed)
        noise = np.random.default_rng(seed).normal(size=(3, len(TIMES))).cumsum(axis=1)
        table = TABLES[form] | dict(zip(rng.sample(DISTRACTIONS, 3), noise, strict=True))
        text = table_text(dict(rng.sample(list(table.items()), len(table))))
        if form == "unknown titles":
            with pytest.raises(Question, match="is the slope of") as asked:
                cut_text(tmp_path, text)
            assert sorted(asked.value.answer["position_columns"]) == ["a0", "a1"]
            assert np.isfinite(cut_text(tmp_path, text, **asked.value.answer)).all()
        else:
            np.testing.assert_allclose(cut_text(tmp_path, text), expected, atol=2e-4)


@pytest.mark.parametrize("form", ECHOES)
def test_an_echo_reads_as_the_table(tmp_path, expected, form):
    np.testing.assert_allclose(cut_text(tmp_path, ECHOES[form]), expected, atol=1e-6)


def test_columns_by_number_and_a_rate_serve_a_table_with_no_header_or_time(tmp_path, expected):
    text = table_text(columns("p{n}", "v{n}", "e{n}")).split("\n", 1)[1]
    flags = {"position_columns": ["1-2"], "velocity_columns": ["3", "4"], "effort_columns": ["5-6"]}
    np.testing.assert_allclose(cut_text(tmp_path, text, rate=100, **flags), expected, atol=1e-9)
    with pytest.raises(Question, match="about 100 rows a second"):
        cut_text(tmp_path, text, rate=30, **flags)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ({"effort_columns": ["q1", "u2"], "position_columns": ["q1", "q2"]}, "two roles"),
        ({"position_columns": ["2-9"]}, "numbered from 1 to 7"),
        ({"state_topic": "/joint_states"}, "--state-topic does not apply"),
        ({"rate": 100, "time_column": "t"}, "--time-column does not apply"),
        ({"driven": ["elbow"]}, "--driven names elbow"),
    ],
)
def test_a_flag_that_cannot_be_obeyed_is_refused(tmp_path, flags, cause):
    with pytest.raises(InputError, match=cause):
        cut_text(tmp_path, table_text(TABLES["numbered"]), **flags)


def test_a_tables_flags_are_refused_on_a_bag(tmp_path):
    with pytest.raises(InputError, match="--rate does not apply"):
        read_log(write_bag(tmp_path / "log", FIRST), Selection(rate=50))


def test_a_column_that_looks_like_a_joint_and_is_left_out_is_named(tmp_path):
    table = {"t": TIMES, "q": FIRST[:, 1], "dq": FIRST[:, 2], "u": FIRST[:, 3]}
    (tmp_path / "log.csv").write_text(table_text(table | {"a": SECOND[:, 1], "b": SECOND[:, 2]}))
    assert "'a' could be a joint" in read_log(tmp_path / "log.csv", Selection()).warnings[0]


def test_efforts_that_are_numbered_otherwise_than_the_joints_go_by_the_data(tmp_path, expected):
    text = table_text({"t": TIMES} | columns("q{m}", "dq{m}", "u{n}"))
    np.testing.assert_allclose(cut_text(tmp_path, text), expected)
    assert "explains the motion" in read_log(tmp_path / "log.csv", Selection()).warnings[0]


def test_an_array_that_commands_positions_is_passed_over(tmp_path):
    path = write_bag(tmp_path / "log", FIRST[:, [0, 1, 2, 1]], commands=("/forward/commands",))
    assert read_log(path, Selection()).left_out == {"/forward/commands": "it commands positions"}


def test_each_joint_takes_the_float64_topic_that_names_it(tmp_path, expected):
    from rosbags.rosbag2 import Writer as BagWriter

    store = get_typestore(Stores.ROS2_JAZZY)
    kinds = {"/joint_states": "sensor_msgs/msg/JointState"}
    kinds |= {
        f"/{side}/{name}_controller/command": "std_msgs/msg/Float64"
        for side, name in (("b", "hip"), ("a", "knee"))
    }
    with BagWriter(tmp_path / "log", version=9) as writer:
        topics = [writer.add_connection(*each, typestore=store) for each in kinds.items()]
        for second, nanosecond, *rows in zip(
            SECONDS.tolist(), NANOSECONDS.tolist(), FIRST, SECOND, strict=True
        ):
            header = store.types["std_msgs/msg/Header"](
                store.types["builtin_interfaces/msg/Time"](second, nanosecond), ""
            )
            _, positions, velocities, efforts = np.transpose(rows).copy()
            fields = [(header, list(JOINTS), positions, velocities, np.zeros(2)), *efforts[:, None]]
            for topic, each in zip(topics, fields, strict=True):
                data = store.serialize_cdr(store.types[topic.msgtype](*each), topic.msgtype)
                writer.write(topic, second * 10**9 + nanosecond, data)
    np.testing.assert_allclose(cut(tmp_path / "log"), expected, atol=1e-6)


@pytest.mark.parametrize(
    "layout",
    [
        {"use_chunking": False},
        {"compression": CompressionType.LZ4, "chunk_size": 2000},
        {"index_types": IndexType.NONE, "use_statistics": False, "use_summary_offsets": False},
        {"repeat_channels": False, "repeat_schemas": False, "compression": CompressionType.NONE},
    ],
    ids=str,
)
def test_every_mcap_layout_reads_whole_and_in_order(tmp_path, layout):
    source = write_bag(tmp_path / "log", FIRST)
    records = list(
        StorageFile(next(source.glob("*.db3")), tmp_path).records(
            {"/joint_states", "/drive/commands"}
        )
    )
    with (tmp_path / "log.mcap").open("wb") as file:
        writer = Writer(file, **layout)
        writer.start()
        writer.add_attachment(0, 0, "notes", "text/plain", b"x" * 1000)
        channels = {
            channel: writer.register_channel(
                channel.topic, "cdr", writer.register_schema(channel.type, "unknown", b"")
            )
            for channel in {record[0] for record in records}
        }
        for channel, time, data in records[200:] + records[:200]:
            writer.add_message(channels[channel], time, data, time)
        writer.finish()
    assert not open_bag(tmp_path / "log.mcap").warnings
    np.testing.assert_array_equal(cut(tmp_path / "log.mcap"), cut(source))


OTHER = dict(zip("tpve", SECOND.T, strict=True))
TWO = TABLES["numbered"]
PLOTTED = {"__time": TIMES} | {f"/joint_states/hip/{f}": FIRST[:, n] for f, n in FIELDS.items()}


@pytest.mark.parametrize(
    ("table", "joints", "efforts"),
    [
        (ONE | {"next_theta": OTHER["p"], "load_torque": OTHER["e"]}, ["joint"], "u"),
        (ONE | {"x": OTHER["p"], "v": OTHER["v"]}, ["x", "theta"], "u"),
        (
            TWO | {f"elbow_position_{n}": OTHER["p"] ** n for n in range(3)},
            ["joint1", "joint2"],
            "u1, u2",
        ),
        (
            {"t": TIMES} | columns("q_{m}", "dq_{m}", "tau_J_{m}") | {"q_d_1": OTHER["p"]},
            ["joint1", "joint2"],
            "tau_J_1, tau_J_2",
        ),
        (
            {"t": TIMES} | columns("{name}_t_pos", "{name}_t_vel", "{name}_t_effort"),
            ["hip_t", "knee_t"],
            "hip_t_effort, knee_t_effort",
        ),
        ({"t": TIMES, "angle": FIRST[:, 1], "Voltage (V)": FIRST[:, 3]}, ["joint"], "Voltage (V)"),
        (
            {"sec": SECONDS, "nanosec": NANOSECONDS, "q": FIRST[:, 1], "u": FIRST[:, 3]},
            ["joint"],
            "u",
        ),
        (ONE | {"t": [f"{time} sec" for time in TIMES]}, ["joint"], "u"),
        (PLOTTED | {"/temperatures/data[0]": OTHER["e"]}, ["hip"], "/joint_states/hip/effort"),
        (PLOTTED | {"/arm/commands/data[0]": FIRST[:, 1]}, ["hip"], "/joint_states/hip/effort"),
    ],
)
def test_a_column_is_not_taken_for_what_it_only_resembles(tmp_path, table, joints, efforts):
    (tmp_path / "log.csv").write_text(table_text(table))
    recording = read_log(tmp_path / "log.csv", Selection())
    assert (recording.joints, recording.effort_source) == (joints, efforts)
    assert recording.interval == pytest.approx(0.01)


def test_numpys_commented_header_is_not_shifted(tmp_path, expected):
    np.savetxt(tmp_path / "log.txt", np.column_stack(list(TWO.values())), header=" ".join(TWO))
    np.testing.assert_allclose(cut(tmp_path / "log.txt"), expected)


def test_a_velocity_of_zeros_gives_way_to_the_slope(tmp_path):
    found = cut_text(tmp_path, table_text(ONE | {"theta_dot": 0 * TIMES}))
    assert np.corrcoef(found[:, 2], FIRST[4:-4:4, 2])[0, 1] > 0.99
    assert "is not the slope" in read_log(tmp_path / "log.csv", Selection()).warnings[0]


def test_degrees_are_asked_about_though_the_velocities_agree(tmp_path):
    angle, speed = 20 * np.sin(4 * TIMES), 80 * np.cos(4 * TIMES)
    with pytest.raises(Question, match="--angle-unit"):
        cut_text(tmp_path, table_text(ONE | {"theta": angle, "theta_dot": speed}))


def test_a_superscript_is_no_joint_number(tmp_path):
    table = {name.replace("u1", "u³1"): values for name, values in TWO.items()}
    (tmp_path / "log.csv").write_text(table_text(table), encoding="utf-8")
    assert read_log(tmp_path / "log.csv", Selection()).effort_source == "u2"


def test_a_subscript_is_a_joint_number(tmp_path):
    table = {name.replace("1", "₁").replace("2", "₂"): values for name, values in TWO.items()}
    (tmp_path / "log.csv").write_text(table_text(table), encoding="utf-8")
    recording = read_log(tmp_path / "log.csv", Selection())
    assert (recording.joints, recording.effort_source) == (["joint1", "joint2"], "u₁, u₂")
