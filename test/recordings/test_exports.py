"""Logs as tools export them. Every joint is a pendulum, and every cart has a passive pole."""

import json
import shlex

import numpy as np
import pytest
from support import DATA, needs_data, summary_of

from empowerment_ros.cli.main import main
from empowerment_ros.recordings.logs import read_log
from empowerment_ros.recordings.selection import Selection

pytestmark = needs_data
EXPORTS = DATA / "exports"
BOTH = ["hip", "knee"]


def inspect(capsys, name, *flags):
    assert main(["inspect", str(EXPORTS / name), "--json", *flags]) == 0
    return json.loads(capsys.readouterr().out)


def analyze(name, out):
    assert main(["analyze", str(EXPORTS / name), "--out", str(out), "-p", "horizon:=2"]) == 0
    return summary_of(out)


def values(name, **selection):
    recording = read_log(EXPORTS / name, Selection(**selection))
    return [np.vstack(list(spool.blocks())) for spool in (recording.states, recording.efforts)]


@pytest.mark.parametrize(
    ("name", "joints", "driven", "count"),
    [
        ("cart_x_theta.csv", ["x", "theta"], ["x"], 200),
        ("cart_est_obs.csv", ["x", "theta"], ["x"], 200),
        ("header_lost_to_text_cell.csv", ["position", "angle"], ["position"], 200),
        ("rtde_tcp_force.csv", [f"joint{n}" for n in range(6)], None, 90),
        ("bagpy_names.csv", ["knee", "hip"], None, 200),
        ("rostopic_p.csv", BOTH, None, 200),
        ("rostopic_p_two_publishers.csv", BOTH, None, 200),
        ("tuple_cells.csv", BOTH, None, 200),
        ("empty_marker_columns.csv", ["joint1", "joint2"], None, 200),
        ("ros2_echo_csv.csv", BOTH, None, 200),
        ("echo_yaml.txt", BOTH, None, 200),
        ("float64_command.bag", ["hip"], None, 260),
        ("position_commands.bag", ["hip"], None, 260),
        ("controller_state_only", ["hip"], None, 100),
        ("nameless_joints", ["joint1"], None, 130),
        ("ros1_encoded.mcap", ["hip"], None, 130),
        ("effort_on_gravity_offset.csv", [f"joint{n}" for n in range(4)], None, 300),
        ("unchunked_out_of_order.mcap", ["j"], None, 4000),
        ("no_message_index.mcap", ["j"], None, 4000),
        ("channels_not_in_summary.mcap", ["j"], None, 4000),
        ("schemas_not_in_summary.mcap", ["j"], None, 4000),
        ("unknown_schema_encoding.mcap", ["j"], None, 4000),
    ],
)
def test_an_export_is_read_with_no_flag(capsys, name, joints, driven, count):
    found = inspect(capsys, name)
    assert (found["joints"], found["driven"], found["analysable"]) == (
        joints,
        driven or joints,
        True,
    )
    assert sum(topic["count"] for topic in found["topics"].values()) == count
    assert not [
        each for each in found["warnings"] if "--driven" not in each and "finger" not in each
    ]


@pytest.mark.parametrize(
    "name",
    [
        "rostopic_p_two_publishers.csv",
        "tuple_cells.csv",
        "empty_marker_columns.csv",
        "ros2_echo_csv.csv",
        "echo_yaml.txt",
        "bagpy_names.csv",
    ],
)
def test_the_same_motion_has_the_same_values_in_every_form(name):
    for found, expected in zip(values(name), values("rostopic_p.csv"), strict=True):
        np.testing.assert_allclose(found, expected, atol=1e-6)
    assert found[0].tolist() == [1, 0.5478, 0.0473]


@pytest.mark.parametrize(
    "name",
    [
        "float64_command.bag",
        "position_commands.bag",
        "controller_state_only",
        "nameless_joints",
        "ros1_encoded.mcap",
    ],
)
def test_a_bags_effort_is_the_one_that_moved_the_joint(name):
    states, efforts = values(name)
    angle, speed = (states[1:, 2:] + states[:-1, 2:]).T / 2
    needed = (np.diff(states[:, 3]) / 0.02 + 9.81 * np.sin(angle) + 0.2 * speed) / 3
    np.testing.assert_allclose(efforts[:-1, 1], needed, atol=0.1)


def test_estimates_and_a_tools_force_are_left_out_by_name(capsys):
    assert {"theta_obs", "theta_est"} <= inspect(capsys, "cart_est_obs.csv")["left_out"].keys()
    found = inspect(capsys, "rtde_tcp_force.csv")
    assert found["sources"]["joint5"] == {
        "position": "actual_q_5",
        "velocity": "actual_qd_5",
        "effort": "actual_current_5",
    }
    assert "tool" in found["left_out"]["actual_TCP_force_0"]


def test_flags_are_obeyed(capsys):
    flags = shlex.split("--position-columns position,angle --joints cart,pole --driven cart")
    found = inspect(capsys, "cart_effort_twice.csv", *flags)
    assert (found["driven"], found["sources"]["pole"]["velocity"]) == (["cart"], "angleD")
    assert inspect(capsys, "nameless_joints", "--joints", "hip")["driven"] == ["hip"]
    assert inspect(capsys, "rostopic_p.csv", "--driven", "knee")["driven"] == ["knee"]
    found = inspect(capsys, "no_time.csv", "--rate", "50")
    assert (found["driven"], found["transitions"]) == (["joint0", "joint1"], 98)


@pytest.mark.parametrize(
    ("name", "cause", "flags"),
    [
        (
            "no_header.csv",
            "there is no header",
            "--position-columns 2 --velocity-columns 3 --effort-columns 4 --time-column 1",
        ),
        ("no_time.csv", "no time", "--rate HZ"),
    ],
)
def test_a_question_ends_in_a_command_that_works(capsys, name, cause, flags):
    assert main(["inspect", str(EXPORTS / name)]) == 2
    question, command = capsys.readouterr().err.split("run: empowerment ")
    assert cause in question
    assert command.endswith(f" {flags}\n")
    assert main(shlex.split(command.replace("HZ", "50"))) == 0
    assert "can be analysed  yes" in capsys.readouterr().out


def test_rows_that_come_in_bursts_are_timed_by_their_stamps(tmp_path):
    summary = analyze("bagpy_bursts.csv", tmp_path)
    assert (summary["samples"], summary["dropped"], summary["command_delay"]) == (400, {}, 0)
    assert summary["errors"][summary["model"]] < 0.03


def test_a_still_robot_is_refused_for_that(capsys):
    assert inspect(capsys, "still_robot.csv")["reason"].startswith("no joint moves")


def test_both_commands_print_one_table_with_the_joint_that_is_left_out(tmp_path, capsys):
    assert analyze("small_motion_joint.csv", tmp_path)["joints"] == ["joint1"]
    table = capsys.readouterr().out.split("trusted")[0]
    assert "left out: joint2: it moves by no more than 0.002" in table
    assert main(["inspect", str(EXPORTS / "small_motion_joint.csv")]) == 0
    assert table in capsys.readouterr().out


@pytest.mark.parametrize(
    ("name", "reason"),
    [("held_pose.csv", "follows from the state"), ("model_worse_than_none.csv", "no better than")],
)
def test_a_log_that_supports_no_result_is_not_trusted(tmp_path, capsys, name, reason):
    summary, printed = analyze(name, tmp_path), capsys.readouterr()
    assert (summary["trusted"], summary["highest"]) == (False, [])
    assert reason in " ".join(summary["warnings"])
    assert reason in printed.err
    assert "nats" not in printed.out
    page = (tmp_path / "report.html").read_text()
    assert page.index(reason) < page.index("<dl>")
