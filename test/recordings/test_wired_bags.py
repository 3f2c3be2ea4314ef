"""Bags of robots with drives, sources and Imus, read with the live run's parameters."""

import json
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from synthetic import motion, write_bag
from wired_bags import (
    CART,
    GRAVITY,
    LENGTH,
    PERIOD,
    TICK,
    TWO_WHEELER,
    cart_messages,
    header,
    make,
    options,
    simulated,
    two_wheeler_messages,
    write,
)

from empowerment_ros.analysis.log_setup import prepare
from empowerment_ros.analysis.replay import played, read_replayed, replay_settings
from empowerment_ros.cli.main import main
from empowerment_ros.errors import InputError
from empowerment_ros.hardware.drives.recorded import accelerations
from empowerment_ros.recordings.logs import read_log
from empowerment_ros.recordings.selection import Selection
from empowerment_ros.runs.bodies import build_body, settings_to_record
from empowerment_ros.settings.scenarios import load_settings

STEPPER = CART | {"drive": "velocity"}
DELAYS = {"acceleration": 0.01, "velocity": 0.015, "position": 0.025}  # With half a slope's span.


def read(path, given):
    return read_log(path, Selection(given.get("joints", ()), parameters=given))


def cut(path, given, delay=0.0):
    recording = read(path, given)
    return recording, prepare(recording, given | {"command_delay": delay}).transitions


def assert_obeys(transitions, weight):
    """The driven joint does as it is told, and the other swings as its equation says."""
    middle, told = transitions.states + transitions.changes / 2, transitions.efforts[:, 0]
    driven, swinging = (transitions.changes[:, 2:] / PERIOD).T
    assert driven @ told / (told @ told) == pytest.approx(1, abs=0.12)
    causes = np.column_stack([np.sin(middle[:, 1]), driven * np.cos(middle[:, 1])])
    found = np.linalg.lstsq(causes, swinging * LENGTH, rcond=None)[0]
    np.testing.assert_allclose(found, [weight, -1], rtol=0.12)


@pytest.fixture(scope="module")
def stepper(tmp_path_factory):
    return write(tmp_path_factory.mktemp("bags") / "stepper", cart_messages("velocity"))


@pytest.fixture(scope="module")
def two_wheeler(tmp_path_factory):
    return write(tmp_path_factory.mktemp("bags") / "two_wheeler", two_wheeler_messages())


@pytest.mark.parametrize(
    ("drive", "storage"), [("acceleration", "ROS1"), ("velocity", "SQLITE3"), ("position", "MCAP")]
)
def test_a_stepper_in_ticks_and_degrees(tmp_path, drive, storage):
    path = write(tmp_path / "log", cart_messages(drive), storage)
    recording, transitions = cut(path, CART | {"drive": drive}, DELAYS[drive])
    assert (recording.driven, recording.warnings) == (["cart"], [])
    assert len(transitions.times) > 143
    assert_obeys(transitions, -GRAVITY)


def test_a_two_wheeler_on_an_imu_two_wheels_and_a_twist(two_wheeler):
    recording, transitions = cut(two_wheeler, TWO_WHEELER, 0.005)
    assert recording.sources["pitch"] == ("/imu.pitch", "/imu.pitch", "")
    assert not recording.doubts
    assert_obeys(transitions, GRAVITY)
    truth = simulated("velocity", True, 3)
    for column in (0, 1):
        expected = np.interp(transitions.times, truth[:, 0] - 10, truth[:, 1 + column])
        np.testing.assert_allclose(transitions.states[:, column], expected, atol=1e-3)


def test_a_raw_imu_is_fused_though_the_bag_begins_in_motion(tmp_path):
    messages = list(two_wheeler_messages(8, fused=False))
    recording = read(write(tmp_path / "log", messages), TWO_WHEELER)
    states, truth = recording.states.rows(0, 999), simulated("velocity", True, 8)
    assert len(states) == 800
    assert states[:, 3] == pytest.approx(np.interp(states[:, 0], *truth[:, :3:2].T), abs=0.025)


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3", "ROS1"])
def test_a_type_of_the_robots_own_is_decoded_by_the_bags_definition(tmp_path, storage):
    def counts(ticks):
        at = make("builtin_interfaces/Time", 0, 0)
        return make("rig_msgs/Counts", at, np.array([ticks, 0], np.int32))

    messages = [(1 + n / 50, topic, counts(n**2)) for n in range(9) for topic in ("/in", "/out")]
    given = {"joints": ["a"], "sources": ["/in.ticks.0"], "command_field": ["ticks.0"]}
    given |= {"command_type": "rig_msgs/msg/Counts"}
    recording = read(path := write(tmp_path / "log", messages, storage), given)
    assert recording.states.rows(0, 9)[:, 2].tolist() == [n**2 for n in range(9)]
    assert recording.efforts.rows(0, 9)[:, 1].tolist() == [n**2 for n in range(9)]
    if storage == "SQLITE3":
        with closing(sqlite3.connect(next(path.glob("*.db3")))) as database:
            database.execute("DROP TABLE message_definitions")
        with pytest.raises(InputError, match="must hold its definition"):
            read(path, given)


def test_a_reset_and_a_coarse_clock(tmp_path):
    messages = [(time // 0.1 * 0.1, *rest) for time, *rest in cart_messages("velocity")]
    recording, transitions = cut(write(tmp_path / "log", 2 * messages), STEPPER, 0.015)
    assert ["2 episodes" in recording.warnings[1], len(recording.warnings)] == [True, 2]
    assert transitions.dropped["reset or break"] == 1
    assert len(transitions.times) > 285
    assert_obeys(transitions, -GRAVITY)


def test_nothing_is_learned_past_a_bound(stepper):
    recording, transitions = cut(stepper, STEPPER | {"position_max": [0.02, 0]})
    assert transitions.states[:, 0].max() <= 0.02
    assert recording.dropped["past a bound of position"] > 10


def test_nothing_is_learned_while_a_two_wheeler_is_held(tmp_path):
    def until_let_go(time, topic, message):
        if topic == "/cmd_vel" and time < 10.999:
            message.twist.linear.x = 0.0
        return time, topic, message

    path = write(tmp_path / "log", (until_let_go(*each) for each in two_wheeler_messages(2)))
    recording, transitions = cut(path, TWO_WHEELER)
    assert recording.dropped["held or lying, with no new command"] == pytest.approx(100, abs=1)
    assert len(transitions.times) == pytest.approx(49, abs=1)
    assert read(path, TWO_WHEELER | {"position_min": [-2], "position_max": [2]}).states.count == 200


def test_a_delay_that_a_live_run_left_to_its_model_is_found(stepper):
    stored = load_settings("hardware", STEPPER | {"agent": "summit"}).as_values()
    assert stored["command_delay"] == 0 < prepare(read(stepper, stored), stored).delay


def test_a_stop_is_no_action_and_a_held_command_asks_for_nothing():
    commands = np.array([[0, 0], [0.02, 0.04], [0.04, 0.08], [0.06, 0.12], [1, 0]])
    rows, stops = accelerations("velocity", commands, PERIOD, np.array([2.0]))
    expected = [[0.01, 0.03, 0.05, 0.07, 0.99, 1.01], [2, 2, 2, 0, np.nan, 0]]
    np.testing.assert_allclose(rows.T, expected)
    assert stops == 1


def test_a_position_that_is_late_lost_or_sent_twice_is_no_acceleration():
    times = np.array([0, 0.02, 0.043, 0.06, 0.1, 0.12, 0.1201, 0.14, 0.16])
    commands = np.column_stack([times, np.rint(times / PERIOD)])
    rows, _ = accelerations("position", commands, PERIOD, np.array([np.inf]))
    assert not rows[rows[:, 0] < 0.16, 1].any()


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"sources": ["/encoder.x", "/encoder.y"]}, "unknown source topic .* '/encoders'"),
        ({"sources": ["/encoders.x", "/encoders.w"]}, "no number w, but x, y, z"),
        ({"command_type": "twist"}, "has std_msgs/msg/Float32, and command_type is twist"),
        ({"command_field": ["speed"]}, "no command for cart in speed; it has the numbers data"),
        ({"command_type": "twist", "command_topic": ""}, "name one of /stepper"),
        ({"max_acceleration": []}, "which joints are driven"),
        ({"scales": [1, 2, 3]}, "scales has 3 values"),
        ({"joints": []}, "joints has no default"),
    ],
)
def test_parameters_that_do_not_fit_the_bag_are_named(stepper, change, said):
    with pytest.raises(InputError, match=said):
        read(stepper, STEPPER | change)


@pytest.mark.parametrize(
    "change",
    [{"drive": "acceleration"}, {"scales": [0.1, 1]}, {"max_acceleration": [0, 10]}],
    ids=str,
)
def test_a_joint_that_does_not_move_as_it_is_said_to_be_told_is_doubted(two_wheeler, change):
    def doubts(given):
        return [each for each in read(two_wheeler, given).doubts if "as its commands" in each]

    assert (len(doubts(TWO_WHEELER | change)), doubts(TWO_WHEELER)) == (1, [])


def test_the_command_line_takes_the_parameters_and_asks_for_them(two_wheeler, capsys):
    def inspect(*words):
        assert main(["inspect", str(two_wheeler), "--json", *words]) == 0
        return json.loads(capsys.readouterr().out)

    found = inspect(*options(TWO_WHEELER | {"command_topic": "cmd_vel"}))
    assert (found["analysable"], found["joints"]) == (True, ["ground", "pitch"])
    assert "live run's parameters" in inspect()["reason"]


def test_a_live_runs_topic_settles_which_holds_the_efforts(tmp_path):
    path = write_bag(tmp_path / "log", motion(1), commands=("/a/commands", "/b/commands"))
    given = {"namespace": "b", "command_topic": "commands"}
    assert read(path, given).effort_source == "/b/commands"


def test_a_replay_takes_the_parameters_that_a_live_run_stored(stepper):
    stored = load_settings("hardware", STEPPER | {"namespace": "rig"}).as_values()
    settings, _ = replay_settings(stored | {"bag": str(stepper)})
    assert (settings.shadow, settings.namespace) == (True, "")
    samples, truth = list(played(read_replayed(settings), PERIOD)), simulated("velocity", False, 3)
    assert [-TICK * (each.positions[0] - 7000) for each in samples] == pytest.approx(
        truth[::2, 1], abs=TICK
    )
    assert np.corrcoef([-each.efforts[0] for each in samples[5:]], truth[10::2, 6])[0, 1] > 0.9


def test_the_summit_agents_period_applies_as_it_did_live(stepper):
    given = {name: value for name, value in STEPPER.items() if name != "period"}
    given |= {"agent": "summit", "command_delay": 0.0}
    settings = prepare(read(stepper, given), given).settings
    assert (settings.period, settings.hold) == (0.02, 2)


@pytest.mark.parametrize("recorder", ["ours", "another"])
def test_a_runs_transitions_are_not_scaled_twice(tmp_path, recorder):
    """They are in metres already, though the parameters say that the robot reads ticks."""
    rows = simulated("acceleration", False, 3)[::10]

    def point(row, seconds):
        span = make("builtin_interfaces/Duration", 0, round(seconds * 1e9))
        arrays = row[1:3], row[3:5], np.zeros(0), np.array([row[6], 0])
        return make("trajectory_msgs/JointTrajectoryPoint", *arrays, span)

    def transition(start, end):
        points = [point(start, 0), point(end, PERIOD)]
        message = make("trajectory_msgs/JointTrajectory", header(start[0]), CART["joints"], points)
        return start[0], "/transitions", message

    live = load_settings("hardware", STEPPER)
    noted = settings_to_record(live, build_body(live)) if recorder == "ours" else {}
    path = write(tmp_path / "log", map(transition, rows[:-1], rows[1:]), noted=noted)
    np.testing.assert_allclose(cut(path, STEPPER)[1].states, rows[:-1, 1:5], atol=1e-9)
    assert read_replayed(replay_settings(STEPPER | {"bag": str(path)})[0]).samples == 149
    if noted:
        given = {"bag": str(path), "command_topic": "/stepper"}
        assert read_replayed(load_settings("replay", given)).samples == 149
