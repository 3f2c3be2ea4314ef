"""Every way of storing the same motion gives the same transitions."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from synthetic import csv_text, motion, write_bag

from empowerment_ros import InputError
from empowerment_ros.analysis.log_setup import prepare
from empowerment_ros.recordings.logs import open_bag, read_log
from empowerment_ros.recordings.selection import Selection

ROWS = motion()
CLEAN = csv_text(ROWS)
LINES = CLEAN.splitlines()


def transitions(path, **selection):
    cut = prepare(read_log(path, Selection(**selection)), {"command_delay": 0.0}).transitions
    return np.column_stack(cut[:4])


def from_text(tmp_path, text, encoding="utf-8", **selection):
    (tmp_path / "log.csv").write_bytes(text.encode(encoding))
    return transitions(tmp_path / "log.csv", **selection)


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    table = from_text(tmp_path_factory.mktemp("clean"), CLEAN)
    np.testing.assert_allclose(table[:, 2], ROWS[:-4:4, 2], atol=1e-12)
    np.testing.assert_allclose(table[:, 3], ROWS[:-4, 3].reshape(-1, 4).mean(axis=1), atol=1e-9)
    return table


def dated(pattern):
    start = datetime(2026, 3, 14, 23, 59, 58)
    stamps = (format(start + timedelta(seconds=time), pattern) for time in ROWS[:, 0])
    rows = (stamp + line[line.index(",") :] for stamp, line in zip(stamps, LINES[1:], strict=True))
    return "\n".join([LINES[0], *rows])


def plotjuggler():
    names = ["/drive/commands/data[0]", "/joint_states/header/stamp"]
    names += [f"/joint_states/hinge/{kind}" for kind in ("effort", "position", "velocity")]
    rows = (f"{t + 1.7e9},,{t},0,{x},{v}\n{t + 1.7e9},{u},,,," for t, x, v, u in ROWS.tolist())
    return "\n".join([",".join(["__time", *names]), *rows])


DEGREES = ROWS * [1000, 180 / np.pi, 180 / np.pi, 1]
SAVED_AS = {
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "quoted": "\n".join('"' + line.replace(",", '","') + '"' for line in LINES),
    "title": "Position, velocity and torque over time\n# rig 2; time,t\n\n" + CLEAN,
    "commented header": "# " + CLEAN,
    "blank rows": CLEAN.replace("\n", "\r\n\r\n,,,\r\n"),
    "index": "\n".join(f"{index or ''},{line}" for index, line in enumerate(LINES)),
    "padded header": CLEAN.replace(LINES[0], " time , position , velocity , torque "),
    "upper case": CLEAN.upper(),
    "units": csv_text(DEGREES, "Time (ms),Position [°],Velocity [deg/s],Torque (N·m)"),
    "unit suffixes": csv_text(DEGREES, "time_ms,angle_deg,vel_deg_s,tau_Nm"),
    "row of units": csv_text(DEGREES, "time,position,velocity,torque\nms,deg,deg/s,Nm"),
    "iso dates": dated("%Y-%m-%dT%H:%M:%S.%fZ"),
    "local dates": dated("%d/%m/%Y %H:%M:%S.%f"),
    "epoch nanoseconds": csv_text(ROWS * [1e9, 1, 1, 1] + [1.7e18, 0, 0, 0]),
    "plotjuggler": plotjuggler(),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_csv_as_people_save_it_reads_as_the_clean_one(tmp_path, expected, form):
    np.testing.assert_allclose(from_text(tmp_path, SAVED_AS[form]), expected, atol=1e-4)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_any_encoding_reads_alike(tmp_path, expected, encoding):
    np.testing.assert_allclose(
        from_text(tmp_path, SAVED_AS["units"], encoding), expected, atol=1e-9
    )


@pytest.mark.parametrize(
    ("text", "cause", "cure"),
    [
        (csv_text(ROWS * [1000, 1, 1, 1]), "--time-unit", {"time_unit": "ms"}),
        (csv_text(DEGREES / [1000, 1, 1, 1]), "--angle-unit", {"angle_unit": "deg"}),
        (
            csv_text(ROWS[:, [0, 1, 2, 3, 3]], "time,pos,vel,torque,tau"),
            "could be 'torque', 'tau'; choose with --effort-columns",
            {"effort_columns": ["tau"]},
        ),
        (
            csv_text(ROWS, "time,x,vel,torque"),
            "--position-columns",
            {"position_columns": ["x"], "velocity_columns": ["vel"]},
        ),
    ],
    ids=["ms", "degrees", "two efforts", "unknown name"],
)
def test_an_ambiguity_is_named_with_the_flag_that_resolves_it(
    tmp_path, expected, text, cause, cure
):
    with pytest.raises(InputError, match=cause):
        from_text(tmp_path, text)
    np.testing.assert_allclose(from_text(tmp_path, text, **cure), expected, atol=1e-9)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "holds no row of numbers"),
        (csv_text(ROWS[:, :3], "time,position,velocity"), "no effort"),
        (csv_text(ROWS * [1, 1, 1, 0] + [0, 0, 0, 2]), "never varies"),
        (csv_text(ROWS[:50]), "too short"),
        (CLEAN.replace(".", ","), "cannot be read; the first is line 2"),
        (csv_text(ROWS, "time,position (furlong),velocity,torque"), "unit 'furlong'"),
        ("time," + "x" * 200_000, "longer than the limit"),
        ("time,tau1," + ",".join(f"q{n}" for n in range(300)), "past the limit of 256"),
    ],
    ids=lambda value: value[:20],
)
def test_an_unusable_csv_is_refused_with_its_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        from_text(tmp_path, text)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"kind": "mcap"},
        {"kind": "ros1"},
        {"compress": "FILE"},
        {"compress": "MESSAGE"},
        {"kind": "mcap", "compress": "STORAGE"},
        {"commands": ()},
        {"commands": ("/joint_commands",)},
    ],
    ids=str,
)
def test_a_bag_reads_as_the_csv(tmp_path, expected, options):
    path = write_bag(tmp_path / "log", ROWS, **options).rename(tmp_path / "run #1?")
    before = {each: each.read_bytes() for each in tmp_path.rglob("*") if each.is_file()}
    np.testing.assert_allclose(transitions(path), expected, atol=1e-8)
    assert before == {each: each.read_bytes() for each in tmp_path.rglob("*") if each.is_file()}


def test_two_command_topics_are_listed_with_the_flag(tmp_path, expected):
    path = write_bag(tmp_path / "log", ROWS, commands=("/a/commands", "/b/commands"))
    with pytest.raises(InputError, match=r"/a/commands, /b/commands; choose .* --command-topic"):
        transitions(path)
    np.testing.assert_allclose(transitions(path, command_topic="/b/commands"), expected, atol=1e-8)


@pytest.mark.parametrize("kind", ["sqlite3", "mcap", "ros1"])
def test_a_truncated_bag_yields_what_is_readable_with_a_warning(tmp_path, expected, kind):
    path = write_bag(tmp_path / "log", ROWS, kind)
    file = path if kind == "ros1" else next(path.glob("log.*"))
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 2 // 3])
    assert "truncated" in read_log(path, Selection()).warnings[0]
    found = transitions(path)
    assert 50 < len(found) < len(expected)
    same_times = expected[np.rint(found[:, 0] / 0.04).astype(int)]
    assert np.isclose(found, same_times, atol=1e-8).all(axis=1).mean() > 0.95


def test_metadata_is_optional_and_its_nesting_is_limited(tmp_path):
    path = write_bag(tmp_path / "log", ROWS)
    (path / "metadata.yaml").write_text("a: " + "[" * 10_000)
    with pytest.raises(InputError, match="nested more than"):
        open_bag(path)
    (path / "metadata.yaml").unlink()
    assert open_bag(path).topics["/joint_states"].count == len(ROWS)


def test_nothing_is_cut_where_time_starts_again(tmp_path, expected):
    twice = from_text(tmp_path, csv_text(np.vstack([ROWS, ROWS])))
    np.testing.assert_allclose(twice[:, 1:], np.vstack([expected, expected])[:, 1:], atol=1e-8)


@pytest.mark.parametrize("rows", [0, 3, 7])
def test_the_command_delay_is_found(tmp_path, rows):
    (tmp_path / "log.csv").write_text(csv_text(motion(delay_rows=rows)))
    assert prepare(read_log(tmp_path / "log.csv", Selection()), {}).delay == rows / 100


TWO = ROWS[:, [0, 1, 1, 2, 2, 3, 3]] * [1, 1, 0.5, 1, 0.5, 1, 0.5]
TWO_TITLES = "time,upper_pos,lower_pos,upper_vel,lower_vel,"


def test_named_columns_go_to_their_own_joints_in_any_order(tmp_path):
    text = csv_text(TWO, TWO_TITLES + "upper_tau,lower_tau")
    flags = {
        "effort_columns": ["upper_tau", "lower_tau"],
        "velocity_columns": ["upper_vel", "lower_vel"],
    }
    np.testing.assert_array_equal(from_text(tmp_path, text, **flags), from_text(tmp_path, text))


def test_a_guess_at_the_order_of_efforts_is_announced(tmp_path):
    (tmp_path / "log.csv").write_text(
        csv_text(TWO, TWO_TITLES + "/c/commands/data[0],/c/commands/data[1]")
    )
    assert "--driven" in read_log(tmp_path / "log.csv", Selection()).warnings[0]


def test_a_length_is_not_wrapped_and_an_acceleration_is_no_joint(tmp_path):
    rows = ROWS[:, [0, 1, 2, 3, 3]] * [1, 10_000, 10, 1, 1]
    table = from_text(tmp_path, csv_text(rows, "time,pos_mm,vel_m_s,theta_ddot,force"))
    np.testing.assert_allclose(table[:, 1], 10 * ROWS[:-4:4, 1])


def test_one_glitch_does_not_become_the_effort_limit(tmp_path):
    rows = ROWS.copy()
    rows[100, 3] = 500
    (tmp_path / "log.csv").write_text(csv_text(rows))
    assert prepare(read_log(tmp_path / "log.csv", Selection()), {}).settings.max_effort[0] <= 4
