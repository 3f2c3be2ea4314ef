"""Each way of stopping the real robot node, heard by a best-effort driver."""

import math
import signal
import sys
import time

import psutil
import pytest


@pytest.fixture
def driven(driver):
    return driver.start().until_driven()


def test_each_violation_latches_until_it_is_cleared(driver):
    from sensor_msgs.msg import JointState

    period = 0.3  # Long enough that the three periods allowed are not a matter of scheduling.
    buttons = [driver.button(topic) for topic in ("emergency_stop", "/emergency_stop", "pedal")]
    driver.start(period=period, stop_topic="pedal").until_driven()
    rivals = []

    def move(state):
        return lambda: driver.joints.update(a=state)

    def become(**values):
        return lambda: vars(driver).update(values)

    def both():
        driver.publish(), driver.publish(["a"], publisher=1, lag=2 * 10**8)

    def one_publisher():
        driver.tick = driver.publish
        driver.node.destroy_publisher(driver.publishers.pop())

    violations = [
        (move((1.2, 0.0)), "a_position is 1.2", move((0.1, 0.0))),
        (move((0.1, -6.0)), "a_velocity is -6", move((0.1, 0.0))),
        (become(tick=lambda: None), "the state is stale", become(tick=driver.publish)),
        (become(wanted=None), "stopped answering", become(wanted=[1.0, 0.0])),
        (become(wanted=[math.nan, 0.0]), "asked for [nan", become(wanted=[1.0, 0.0])),
        (become(tick=both), "both report joint a", one_publisher),
        *((lambda b=b: b.say(True), "emergency stop", lambda b=b: b.say(False)) for b in buttons),
        (
            lambda: rivals.append(driver.node.create_publisher(JointState, "stamped_commands", 1)),
            "two controllers",
            lambda: driver.node.destroy_publisher(rivals.pop()),
        ),
    ]
    for cause, message, cure in violations:
        began = time.monotonic()
        cause()
        driver.until_says(message)
        assert driver.closing_zeros()[0] - began < 3 * period, message
        assert not driver.trigger("clear_stop").success, message
        cure()
        assert driver.stays_stopped(), message
        driver.until(lambda: driver.trigger("clear_stop").success)
        driver.until_driven().until(lambda: "stopped:" not in driver.said)


def test_losing_the_subscriber_latches(driven):
    driven.node.destroy_subscription(driven.subscription)
    driven.until_says("stopped: no driver subscribes")
    assert "nothing on" in driven.trigger("emergency_stop").message
    driven.subscribe()
    assert driven.stays_stopped()


def test_zero_is_repeated_while_the_controller_is_late(driven):
    driven.wanted = None
    assert driven.is_released()
    driven.wanted = [1.0, 0.0]
    driven.until(lambda: driven.trigger("clear_stop").success)
    driven.until_driven()


def test_an_inactive_robot_is_sent_nothing_but_the_zeros_of_a_stop(driver):
    driver.start(autostart=False).change_state("configure")
    driver.until(lambda: int(driver.value("steps") or 0) > 15)
    assert "not active" in driver.said
    assert not driver.commands
    assert not driver.transitions
    assert driver.trigger("emergency_stop").success
    assert driver.is_released()
    driver.change_state("activate")
    assert driver.stays_stopped()
    assert driver.trigger("clear_stop").success
    for _ in range(2):
        driver.until_driven().change_state("deactivate")
        assert driver.is_released()
        driver.change_state("activate")


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGQUIT"])
def test_a_signal_leaves_zero(driven, name):
    driven.robot.send_signal(getattr(signal, name))
    assert driven.is_released()
    assert driven.robot.wait(10) == 0


def test_ctrl_z_leaves_zero_and_a_latch(driven):
    driven.robot.send_signal(signal.SIGTSTP)
    assert driven.is_released()
    driven.until(lambda: psutil.Process(driven.robot.pid).status() == psutil.STATUS_STOPPED)
    driven.robot.send_signal(signal.SIGCONT)
    driven.until_says("was suspended")
    assert driven.stays_stopped()


def test_an_exception_leaves_zero(driver):
    from fake_robot import ROBOT

    broken = """
import sys
from empowerment_ros.nodes.process import serve
from empowerment_ros.nodes.robot.node import RobotNode

class Broken(RobotNode):
    def _diagnose(self):
        assert not self._link.effort[0] > 0

sys.exit(serve(Broken))
"""
    arguments = [word for key, value in ROBOT.items() for word in ("-p", f"{key}:={value}")]
    arguments += ["-p", "autostart:=true", "-r", f"__ns:={driver.probe.namespace}"]
    driver.control()
    robot = driver.probe.adopt([sys.executable, "-c", broken, "--ros-args", *arguments])
    driver.until(lambda: robot.poll() is not None)
    assert robot.returncode == 1
    assert driver.ever_driven()
    assert driver.is_released()


def test_an_estimated_overspeed_cannot_be_cleared_while_it_lasts(driven):
    def spin():
        driven.joints["b"] = (10 * time.monotonic(), 0.0)
        driven.publish(velocity=[])

    driven.tick = spin
    driven.until_says("b_velocity")
    assert not any(driven.trigger("clear_stop").success for _ in range(5))


def test_a_wrapping_encoder_is_stopped_at_its_true_bound(driver):
    driver.start(position_min="[-4, 0, 0]", position_max="[4, 0, 0]").until_driven()
    began = time.monotonic()

    def turn():
        driver.joints["a"] = (math.remainder(3 * (time.monotonic() - began), math.tau), 3.0)
        driver.publish()

    driver.tick = turn
    driver.until_says("a_position is 4")
    assert driver.stays_stopped()


def test_a_transition_that_does_not_apply_is_refused_and_the_robot_drives_on(driven):
    from lifecycle_msgs.msg import Transition
    from lifecycle_msgs.srv import ChangeState

    requests = [Transition(id=number) for number in (0, 1, 2, 3, 10, 255)]
    for transition in [*requests, Transition(label="configure"), Transition(label="fly")]:
        answer = driven.probe.call(ChangeState, "robot/change_state", transition=transition)
        assert not answer.success
    driven.until_driven().change_state("shutdown")
    assert driven.is_released()
    assert driven.robot.poll() is None


def test_a_motor_that_has_spent_its_heat_budget_is_stopped(driver):
    driver.start(rated_effort="[0.4, 0, 0]").until_driven().until_says("the motor of a has spent")
    assert driver.stays_stopped()


def test_a_fault_that_the_controller_finds_latches_until_it_is_cleared(driver):
    from fake_robot import ROBOT

    driver.obey(velocity_sign=-1)
    driver.probe.start("controller", out=driver.folder, **ROBOT)
    driver.probe.start("robot", autostart=True, **ROBOT)
    driver.probe.until(lambda: "stopped: joint" in driver.said)
    assert "wrong sign" in driver.said
    driver.obey()
    assert driver.stays_stopped()
    driver.until(lambda: driver.trigger("clear_stop").success)
    driver.until_driven().probe.spin(1.5)
    assert driver.value("interlock") == "driving"
