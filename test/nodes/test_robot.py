"""The robot node between a scripted driver and a scripted controller, over DDS: data in and out."""

import itertools
import math
import time

import pytest
from support import diagnostic_values


@pytest.fixture
def driven(driver):
    return driver.start().until_driven()


def test_untidy_streams_still_give_the_right_transitions(driven):
    def split():
        driven.publish(["b", "extra"])
        driven.publish(["passive", "a"], publisher=1)

    def among(**fields):
        return lambda: (driven.publish(), driven.publish(**fields))

    streams = [
        lambda: driven.publish(["extra", "b", "a", "passive"]),
        split,
        among(position=[], velocity=[]),
        among(position=[math.nan] * 3),
        lambda: driven.publish(velocity=[]),
        lambda: driven.publish(velocity=[math.nan] * 3),
    ]
    for index, driven.tick in enumerate(streams):
        driven.joints["b"] = (index / 100, 0.0)
        transition = driven.fresh_transition()
        assert transition.joint_names == ["a", "passive", "b"]
        assert list(transition.points[1].positions) == [0.1, 0.2, index / 100]
        assert list(transition.points[1].velocities) == pytest.approx([0, 0, 0], abs=1e-9)
        assert transition.points[0].effort[1] == 0
    driven.until_driven()


def test_zero_repeated_and_backward_stamps_do_not_stop_it(driven):
    for driven.stamp in (
        lambda: 0,
        lambda: 5 * 10**9,
        time.time_ns,
        lambda: time.time_ns() - 10**12,
    ):
        driven.fresh_transition()
    driven.until_driven()
    driven.probe.spin(0.6)
    assert int(diagnostic_values(driven.reports[-1])["dropped_time_went_backwards"]) >= 1


def test_a_kilohertz_stream_is_cut_at_the_period(driven):
    driven.tick = lambda: [(driven.publish(), time.sleep(0.0008)) for _ in range(10)]
    driven.probe.spin(1.0)
    count = len(driven.transitions)
    driven.probe.spin(2.0)
    assert len(driven.transitions) - count == pytest.approx(20, abs=3)
    assert max(float(diagnostic_values(each)["state_rate"]) for each in driven.reports[-6:]) > 300


def test_shadow_mode_learns_from_anothers_commands_and_has_no_publisher(driver):
    from std_msgs.msg import Float64MultiArray

    other = driver.node.create_publisher(Float64MultiArray, "commands", 1)
    driver.tick = lambda: (driver.publish(), other.publish(Float64MultiArray(data=[0.7, -0.2])))
    driver.start(shadow=True, signs=[1, 1, -1])
    driver.probe.until(lambda: driver.transitions)
    assert list(driver.fresh_transition().points[0].effort) == pytest.approx([0.7, 0, 0.2])
    assert driver.node.count_publishers("commands") == 1
    assert not driver.trigger("emergency_stop").success


def test_efforts_can_go_out_as_joint_states_with_a_slew_limit(driver):
    from sensor_msgs.msg import JointState

    heard = driver.probe.listen(JointState, "drive")
    options = {"command_type": "joint_state", "command_topic": "drive", "max_slew": 1}
    driver.start(**options)
    driver.until(lambda: sum(any(each.effort) for each in heard) > 8)
    assert heard[-1].name == ["a", "b"]
    steps = [abs(b.effort[0] - a.effort[0]) for a, b in itertools.pairwise(heard)]
    assert 0 < max(steps) <= 0.1 + 1e-9


def test_diagnostics_say_why_nothing_is_happening(driver, probe):
    from sensor_msgs.msg import JointState

    driver.start(state_topic="states", command_topic="unheard")
    driver.until_says(f"no publisher on {probe.namespace}/states")
    driver.until_says(f"no subscriber on {probe.namespace}/unheard")
    driver.until_says("no stop source is known")
    driver.publishers[0] = driver.node.create_publisher(JointState, "states", 1)
    driver.tick = lambda: driver.publish(["a", "passive", "bee"])
    driver.until_says("unknown joint ['b']")
    assert "['a', 'bee', 'passive']" in driver.reports[-1].message
    driver.tick = lambda: (driver.publish(), time.sleep(0.2))
    driver.until_says("the state rate is too low")


def test_a_command_goes_out_limited_and_with_the_joints_sign(driver):
    driver.start(signs=[-1, 1, 1], offsets=[0.3, 0, 0]).until_driven()
    assert driver.commands[-1][1] == [-1.5, -0.25]
    first = driver.fresh_transition().points[0]
    assert list(first.effort) == pytest.approx([1.5, 0, -0.25])
    assert first.positions[0] == pytest.approx(0.2)


def test_nothing_is_learned_without_a_subscriber_or_across_a_stop(driver):
    driver.node.destroy_subscription(driver.subscription)
    driver.start()
    driver.until(lambda: int(driver.value("steps") or 0) > 20)
    assert "no subscriber" in driver.said
    assert not driver.transitions
    driver.subscribe()
    for _ in range(3):
        driver.fresh_transition()
        assert driver.trigger("emergency_stop").success
        driver.until(lambda: driver.trigger("clear_stop").success)
    driver.fresh_transition()
    efforts = [each.points[0].effort[0] for each in driver.transitions]
    assert efforts == pytest.approx([1.5] * len(efforts))


def test_stamps_that_keep_jumping_do_not_multiply_the_commands(driven):
    driven.node.destroy_publisher(driven.publishers.pop())
    driven.tick = lambda: (driven.publish(), driven.publish(lag=2 * 10**8))
    count = len(driven.commands)
    driven.probe.spin(1.0)
    assert 5 <= len(driven.commands) - count <= 13


def test_one_wild_sample_reaches_neither_the_controller_nor_the_model(driven):
    driven.publish(position=[0.1, 2.2, 0.3], velocity=[0.0, 0.0, 4.0])
    driven.until_says("a wild reading of joint passive was left out")
    assert driven.value("dropped_wild_sample") == "2"
    driven.until_driven()


def test_the_slow_first_line_of_log_is_written_before_the_start(driver):
    driver.start(autostart=False).until(lambda: driver.reports)
    driver.robot.terminate()
    assert "reading /" in driver.robot.communicate(timeout=30)[0]


def test_a_joint_with_no_speed_bound_is_warned_of(driver):
    driver.start(max_velocity="[5, 0, 0.0]").until_driven().robot.terminate()
    output = driver.robot.communicate(timeout=30)[0]
    warned = [joint for joint in driver.joints if f"joint {joint} has no max_velocity" in output]
    assert warned == ["passive", "b"]
