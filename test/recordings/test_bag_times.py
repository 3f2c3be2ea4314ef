"""Parts of a bag, times that go back or stand still, and why a log gives too few transitions."""

import numpy as np
import pytest
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore
from synthetic import ARRAY, JOINT_STATE, csv_text, motion, write_bag

from empowerment_ros.analysis.log_setup import prepare
from empowerment_ros.errors import InputError
from empowerment_ros.recordings.logs import open_bag, read_log
from empowerment_ros.recordings.selection import Selection

ROWS = motion(3) + np.array([1, 0, 0, 0])
KINDS = ["mcap", "sqlite3", "ros1"]
STORES = {ros1: get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_JAZZY) for ros1 in (0, 1)}


def bag_of(path, kind, rows, received=None):
    """Each row is a state and then a command, in the order given, whatever their times."""
    store = STORES[ros1 := kind == "ros1"]
    encode, types = store.serialize_ros1 if ros1 else store.serialize_cdr, store.types
    if ros1:
        writer = rosbag1.Writer(path)
    else:
        writer = rosbag2.Writer(path, version=9, storage_plugin=rosbag2.StoragePlugin[kind.upper()])
    with writer:
        commands = writer.add_connection("/commands", ARRAY, typestore=store)
        states = writer.add_connection("/joint_states", JOINT_STATE, typestore=store)
        for row, time in zip(rows, rows[:, 0] if received is None else received, strict=True):
            stamp = types["builtin_interfaces/msg/Time"](*divmod(round(row[0] * 1e9), 10**9))
            header = types["std_msgs/msg/Header"](*[0] * ros1, stamp, "")
            state = types[JOINT_STATE](header, ["hinge"], row[1:2], row[2:3], row[:0])
            command = types[ARRAY](types["std_msgs/msg/MultiArrayLayout"]([], 0), row[3:])
            writer.write(states, round(time * 1e9), encode(state, JOINT_STATE))
            writer.write(commands, round(time * 1e9), encode(command, ARRAY))
    return path


def cut(path):
    recording = read_log(path, Selection())
    return recording, prepare(recording, {"command_delay": 0.0}).transitions


def table(tmp_path, rows):
    (tmp_path / "log.csv").write_text(csv_text(rows))
    return tmp_path / "log.csv"


@pytest.fixture(scope="module")
def truth(tmp_path_factory):
    return np.hstack(cut(table(tmp_path_factory.mktemp("truth"), ROWS))[1][1:4])


def test_an_active_part_is_read_and_any_other_storage_file_is_named(tmp_path):
    write_bag(tmp_path / "run_0.bag", ROWS[:20], "ros1")
    data = write_bag(tmp_path / "run_1.bag.active", ROWS[20:50], "ros1").read_bytes()
    for name in ("run_1.bag.orig.active", "run_2.bag.part"):
        (tmp_path / name).write_bytes(data)
    bag = open_bag(tmp_path)
    assert bag.topics["/joint_states"].count == 50
    assert [each.split()[0] for each in bag.warnings] == ["run_1.bag.orig.active", "run_2.bag.part"]


@pytest.mark.parametrize("kind", KINDS)
def test_a_simulation_that_is_reset_is_read_as_episodes(tmp_path, kind, truth):
    path = bag_of(tmp_path / "log", kind, np.vstack([ROWS, ROWS * [1, -1, -1, -1]]))
    recording, transitions = cut(path)
    np.testing.assert_allclose(np.hstack(transitions[1:4]), np.vstack([truth, -truth]), atol=1e-6)
    assert transitions.dropped == {"reset or break": 1}
    assert ["2 episodes" in each for each in recording.warnings] == [True]
    assert open_bag(path).topics["/joint_states"].rate == pytest.approx(100, rel=0.05)


@pytest.mark.parametrize("kind", ["mcap", "ros1"])
def test_parts_that_were_written_out_of_order_are_sorted(tmp_path, kind, truth):
    transitions = cut(bag_of(tmp_path / "log", kind, np.roll(ROWS, 100, axis=0)))[1]
    np.testing.assert_allclose(np.hstack(transitions[1:4]), truth, atol=1e-6)


@pytest.mark.parametrize("kind", KINDS)
def test_commands_keep_their_places_under_a_coarse_clock(tmp_path, kind, truth):
    transitions = cut(bag_of(tmp_path / "log", kind, ROWS, ROWS[::10, 0].repeat(10)))[1]
    np.testing.assert_allclose(np.hstack(transitions[1:4]), truth, atol=1e-6)


@pytest.mark.parametrize("where", ["table", "stamp", *KINDS])
def test_a_stray_first_time_costs_one_sample(tmp_path, where, truth):
    rows = np.vstack([ROWS[:1], ROWS])
    rows[0, 0] = 1e18 if where == "table" else 1e9
    if where == "table":
        path = table(tmp_path, rows)
    elif where == "stamp":
        path = bag_of(tmp_path / "log", "mcap", rows, np.append(0.99, ROWS[:, 0]))
    else:
        path = bag_of(tmp_path / "log", where, rows)
    recording, transitions = cut(path)
    np.testing.assert_allclose(np.hstack(transitions[1:4]), truth, atol=1e-6)
    assert (recording.states.count, transitions.dropped) == (len(ROWS), {})
    assert "stray time" in recording.dropped or "its time, 1e+18, is far" in recording.warnings[0]
    assert len(recording.warnings) == (where == "table")


def changed(column, values):
    rows = ROWS.copy()
    rows[:, column] = values
    return rows


COUNT = np.arange(len(ROWS))


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        (ROWS[:100], "^too short: 24 transitions .* record for longer, or lower --step$"),
        (ROWS[:100:4], "^too short: .* record for longer$"),
        (changed(3, np.where(COUNT < 99, ROWS[:, 3], np.nan)), "^its 300 .* 'effort unknown'; rec"),
        (ROWS[COUNT % 15 < 6], "^its 120 samples .* 'gap'; .* raise --step"),
        (changed(1, np.where(COUNT < 99, ROWS[:, 1], np.nan)), "^its 300 .* 201 for 'no finite"),
        (changed(1, np.where(COUNT < 1, ROWS[:, 1], np.nan)), "^only 1 of its 300 samples"),
        (changed(0, 5.0), "^its time never advances"),
    ],
    ids=["short", "few rows", "efforts", "gaps", "positions", "one position", "frozen"],
)
def test_only_a_short_log_is_called_short(tmp_path, rows, said):
    with pytest.raises(InputError, match=said):
        cut(table(tmp_path, rows))
