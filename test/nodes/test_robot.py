"""The robot node and the controller against a scripted driver, over DDS."""

import itertools
import math
import signal
import sys
import time

import pytest
from support import diagnostic_values, start

PERIOD = 0.1
LIMITS = [1.5, 0.5]
ROBOT = {
    "scenario": "hardware",
    "joints": "[a, passive, b]",
    "max_effort": "[1.5, 0.0, 0.5]",
    "position_min": "[-1, 0, 0]",
    "position_max": "[1, 0, 0]",
    "max_velocity": 5,
    "period": PERIOD,
    "hold": 2,
    "horizon": 2,
    "random_steps": 4000,
}


class Driver:
    """Publishes joint states, best-effort, while the probe spins, and hears what comes back."""

    def __init__(self, probe):
        from rclpy.qos import qos_profile_sensor_data
        from sensor_msgs.msg import JointState
        from std_msgs.msg import Float64MultiArray
        from trajectory_msgs.msg import JointTrajectory

        self.probe, self.node = probe, probe.node
        self.joints = {"a": (0.1, 0.0), "passive": (0.2, 0.0), "b": (0.3, 0.0)}
        self.stamp = time.time_ns
        self.publishers = [
            self.node.create_publisher(JointState, "joint_states", qos_profile_sensor_data)
            for _ in range(2)
        ]
        self.tick = self.publish
        self.commands = []
        self.node.create_subscription(
            Float64MultiArray,
            "commands",
            lambda message: self.commands.append((time.monotonic(), list(message.data))),
            1000,
        )
        self.transitions = probe.listen(JointTrajectory, "transitions")
        self.reports = probe.diagnostics("robot")
        self.timer = self.node.create_timer(0.01, lambda: self.tick())

    def publish(self, names=None, publisher=0, **fields):
        from sensor_msgs.msg import JointState

        names = names or list(self.joints)
        positions, velocities = zip(*(self.joints.get(n, (9.0, 9.0)) for n in names), strict=True)
        message = JointState(
            name=names, **{"position": positions, "velocity": velocities, **fields}
        )
        message.header.stamp.sec, message.header.stamp.nanosec = divmod(self.stamp(), 10**9)
        self.publishers[publisher].publish(message)
        self.published_at = time.monotonic()

    def start(self, out, **parameters):
        self.robot = self.probe.start("robot", **{**ROBOT, **parameters})
        self.controller = self.probe.start("controller", out=out, **{**ROBOT, **parameters})

    def until_driven(self):
        count = len(self.commands)
        self.probe.until(lambda: len(self.commands) > count and any(self.commands[-1][1]))

    def until_says(self, text):
        self.probe.until(lambda: self.reports and text in self.reports[-1].message, 60)

    def stays_stopped(self):
        """Zero comes, and for longer than any action is held, nothing else."""
        self.probe.spin(4 * PERIOD)
        count = len(self.commands)
        self.probe.spin(6 * PERIOD)
        return not any(any(effort) for _, effort in self.commands[count - 1 :])

    def trigger(self, service):
        from std_srvs.srv import Trigger

        return self.probe.call(Trigger, service)

    def change_state(self, label):
        from lifecycle_msgs.msg import Transition
        from lifecycle_msgs.srv import ChangeState

        transition = Transition(label=label)
        assert self.probe.call(ChangeState, "robot/change_state", transition=transition).success

    def fresh_transition(self):
        count = len(self.transitions)
        self.probe.until(lambda: len(self.transitions) > count + 3, 20)
        return self.transitions[-1]


@pytest.fixture
def driver(probe):
    driver = Driver(probe)
    yield driver
    for _, effort in driver.commands:
        assert len(effort) == 2
        assert all(abs(value) <= limit for value, limit in zip(effort, LIMITS, strict=True))


@pytest.fixture
def driven(driver, tmp_path):
    driver.start(tmp_path, autostart=True)
    driver.until_driven()
    return driver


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
    assert len(driven.transitions) - count == pytest.approx(2.0 / PERIOD, abs=3)
    assert float(diagnostic_values(driven.reports[-1])["state_rate"]) > 500


def test_stale_state_sends_zero_within_three_periods_even_with_the_planner_stuck(driver, tmp_path):
    driver.start(tmp_path, autostart=True, period=0.3)
    driver.until_driven()
    driver.tick = lambda: None
    driver.controller.send_signal(signal.SIGSTOP)
    driver.until_says("the state is stale")
    driver.controller.send_signal(signal.SIGCONT)
    zeros = [
        when for when, effort in driver.commands if when > driver.published_at and not any(effort)
    ]
    assert zeros[0] - driver.published_at < 3 * 0.3
    assert not driver.trigger("clear_stop").success

    driver.tick = driver.publish
    assert driver.stays_stopped()
    assert driver.trigger("clear_stop").success
    driver.until_driven()


def test_each_violation_latches_until_it_is_cleared(driven):
    from std_msgs.msg import Bool

    button = driven.node.create_publisher(Bool, "emergency_stop", 1)
    driven.probe.until(button.get_subscription_count)

    def move(state):
        return lambda: driven.joints.update(a=state)

    def press(down):
        return lambda: button.publish(Bool(data=down))

    def tell_controller(number):
        return lambda: driven.controller.send_signal(number)

    violations = [
        (move((1.2, 0.0)), "a_position is 1.2", move((0.1, 0.0))),
        (move((0.1, -6.0)), "a_velocity is -6", move((0.1, 0.0))),
        (press(True), "emergency stop", press(False)),
        (tell_controller(signal.SIGSTOP), "stopped answering", tell_controller(signal.SIGCONT)),
        (lambda: driven.trigger("emergency_stop"), "emergency stop", lambda: None),
    ]
    for cause, message, cure in violations:
        cause()
        driven.until_says(message)
        cure()
        assert driven.stays_stopped(), message
        assert driven.trigger("clear_stop").success
        driven.until_driven()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_zero(driven, number):
    driven.robot.send_signal(number)
    assert driven.stays_stopped()
    assert driven.robot.wait(10) == 0


def test_an_exception_leaves_zero(driver, tmp_path):
    broken = """
import sys
from empowerment_ros.nodes.process import serve
from empowerment_ros.nodes.robot import RobotNode

class Broken(RobotNode):
    def _diagnose(self):
        assert not self._guard.effort.any()

sys.exit(serve(Broken))
"""
    arguments = [word for key, value in ROBOT.items() for word in ("-p", f"{key}:={value}")]
    arguments += ["-p", "autostart:=true", "-r", f"__ns:={driver.probe.namespace}"]
    robot = start([sys.executable, "-c", broken, "--ros-args", *arguments])
    try:
        driver.probe.start("controller", out=tmp_path, **ROBOT)
        driver.probe.until(lambda: robot.poll() is not None)
    finally:
        robot.kill()
    assert robot.returncode == 1
    assert driver.stays_stopped()
    assert any(driver.commands[-2][1])


def test_nothing_is_sent_before_activation_and_zero_on_deactivation(driver, tmp_path):
    from std_msgs.msg import Float64MultiArray

    scores = driver.probe.listen(Float64MultiArray, "action_scores")
    driver.start(tmp_path)
    driver.change_state("configure")
    driver.probe.until(lambda: len(scores) > 5)
    driver.until_says("not active")
    assert not driver.commands
    assert not driver.transitions
    for _ in range(2):
        driver.change_state("activate")
        driver.until_driven()
        driver.change_state("deactivate")
        assert driver.stays_stopped()


def test_shadow_mode_learns_from_anothers_commands_and_has_no_publisher(driver, tmp_path):
    from std_msgs.msg import Float64MultiArray

    other = driver.node.create_publisher(Float64MultiArray, "commands", 1)
    driver.tick = lambda: (driver.publish(), other.publish(Float64MultiArray(data=[0.7, -0.2])))
    driver.start(tmp_path, shadow=True, autostart=True, signs=[1, 1, -1])
    driver.probe.until(lambda: driver.transitions)
    assert list(driver.fresh_transition().points[0].effort) == pytest.approx([0.7, 0, 0.2])
    assert driver.node.count_publishers("commands") == 1


def test_efforts_can_go_out_as_joint_states_with_a_slew_limit(driver, tmp_path):
    from sensor_msgs.msg import JointState

    heard = driver.probe.listen(JointState, "drive")
    options = {"command_type": "joint_state", "command_topic": "drive", "max_slew": 1}
    driver.start(tmp_path, autostart=True, **options)
    driver.probe.until(lambda: len(heard) > 15)
    assert heard[-1].name == ["a", "b"]
    steps = [abs(b.effort[0] - a.effort[0]) for a, b in itertools.pairwise(heard)]
    assert 0 < max(steps) <= PERIOD + 1e-9


def test_diagnostics_say_why_nothing_is_happening(driver, probe):
    from sensor_msgs.msg import JointState

    probe.start("robot", **ROBOT, state_topic="states", command_topic="unheard")
    driver.until_says(f"no publisher on {probe.namespace}/states")
    driver.until_says(f"no subscriber on {probe.namespace}/unheard")
    driver.publishers[0] = driver.node.create_publisher(JointState, "states", 1)
    driver.tick = lambda: driver.publish(["a", "passive", "bee"])
    driver.until_says("unknown joint ['b']")
    assert "['a', 'bee', 'passive']" in driver.reports[-1].message
    driver.tick = lambda: (driver.publish(), time.sleep(2 * PERIOD))
    driver.until_says("the state rate is too low")


def test_a_stop_that_was_latched_before_start_up_holds(driver, tmp_path):
    from std_msgs.msg import Bool

    from empowerment_ros.nodes.topics import LATCHED

    button = driver.node.create_publisher(Bool, "emergency_stop", LATCHED)
    button.publish(Bool(data=True))
    driver.start(tmp_path, autostart=True)
    driver.until_says("emergency stop")
    assert driver.stays_stopped()
    assert not any(any(effort) for _, effort in driver.commands)


def test_an_estimated_overspeed_cannot_be_cleared_while_it_lasts(driven):
    def spin():
        driven.joints["b"] = (10 * time.monotonic(), 0.0)
        driven.publish(velocity=[])

    driven.tick = spin
    driven.until_says("b_velocity")
    assert not any(driven.trigger("clear_stop").success for _ in range(5))


def test_a_second_controller_stops_the_robot(driven):
    from sensor_msgs.msg import JointState

    driven.node.create_publisher(JointState, "stamped_commands", 1)
    driven.until_says("two controllers")
    assert driven.stays_stopped()
