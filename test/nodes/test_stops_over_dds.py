"""Emergency stops, as the real robot node hears them. These also run on Jazzy."""

import sys
import time

import pytest

from empowerment_ros.hardware.discovery import FAST_DDS

HELD_BY_ANOTHER = """
import sys, time, rclpy
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Bool
rclpy.init(signal_handler_options=rclpy.signals.SignalHandlerOptions.NO)
latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
button = rclpy.create_node("button").create_publisher(Bool, sys.argv[1], latched)
button.publish(Bool(data=True))
time.sleep(600)
"""


def latched(reliability="RELIABLE"):
    from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

    durability = DurabilityPolicy.TRANSIENT_LOCAL
    return QoSProfile(depth=1, durability=durability, reliability=ReliabilityPolicy[reliability])


def test_a_best_effort_stop_that_was_latched_must_speak_again(driver):
    button = driver.button(quality=latched("BEST_EFFORT"))
    button.say(True)
    driver.start().until(lambda: int(driver.value("steps") or 0) > 10)
    assert not driver.ever_driven()
    driver.node.create_timer(0.1, lambda: button.say(False))
    driver.until(lambda: driver.trigger("clear_stop").success)
    driver.until_driven()


def test_a_stop_whose_process_is_found_late_still_holds(driver):
    button = driver.button("pedal")
    driver.node.create_timer(0.05, lambda: button.say(False))
    driver.start(stop_topic="pedal").probe.spin(3.5)  # DDS has been seen to take 3 s.
    late = driver.button("pedal")
    driver.node.create_timer(0.3, lambda: late.say(True))
    driver.until_says("stopped: emergency stop")
    assert not driver.ever_driven()


def test_a_stop_that_says_false_leaves_only_the_wait_for_discovery(driver):
    button = driver.button()
    driver.node.create_timer(0.05, lambda: button.say(False))
    began = time.monotonic()
    driver.start().until_driven()
    assert time.monotonic() - began > FAST_DDS.discovery
    assert any("still listening" in report.message for report in driver.reports)


def test_a_stop_that_another_process_holds_lets_nothing_out(driver):
    topic = f"{driver.probe.namespace}/emergency_stop"
    driver.probe.adopt([sys.executable, "-c", HELD_BY_ANOTHER, topic])
    driver.until(lambda: driver.node.count_publishers(topic))
    driver.start().until(lambda: int(driver.value("steps") or 0) > 10)
    assert "stopped: emergency stop" in driver.said
    assert not driver.ever_driven()


def test_a_passing_false_does_not_release_a_button_that_is_held(driver):
    button = driver.button()
    driver.start().until_driven()
    button.say(True)
    driver.until_says("emergency stop")
    for stay in (0.0, 0.0, 0.0, 0.002, 0.05, 0.5):
        driver.probe.spin(0.7)
        script = driver.button()
        while script.get_subscription_count() < button.get_subscription_count():
            time.sleep(0.0005)
        script.say(False)
        time.sleep(stay)
        driver.node.destroy_publisher(script)
    driver.probe.spin(1.0)
    assert not driver.trigger("clear_stop").success
    button.say(False)
    driver.until(lambda: driver.trigger("clear_stop").success)
    driver.until_driven()


@pytest.mark.parametrize("topic", ["pedal", "emergency_stop"])
def test_a_stop_of_another_type_holds_the_robot_until_it_is_relayed(driver, topic):
    from std_msgs.msg import String

    foreign = driver.node.create_publisher(String, topic, 1)
    driver.start(stop_topic="pedal").until_says("std_msgs/msg/String")
    driver.until(lambda: int(driver.value("steps") or 0) > 10)
    assert not driver.ever_driven()
    if topic == "pedal":
        driver.node.destroy_publisher(foreign)
    relay = driver.button("pedal")
    driver.node.create_timer(0.05, lambda: relay.say(False))
    driver.until_driven()


def test_a_stop_that_was_latched_before_start_up_holds(driver):
    pressed, idle = driver.button(quality=latched()), driver.button("/emergency_stop", latched())
    pressed.say(True), idle.say(False)
    driver.start().until(lambda: int(driver.value("steps") or 0) > 20)
    assert "stopped: emergency stop" in driver.said
    assert "still true" in driver.trigger("clear_stop").message
    pressed.say(False)
    driver.probe.spin(1.0)
    assert not driver.ever_driven()
    assert driver.trigger("clear_stop").success
    driver.until_driven()


def test_a_stop_that_is_only_repeated_each_second_is_waited_for(driver):
    button = driver.button()
    driver.start().until(button.get_subscription_count)
    driver.probe.spin(0.8)
    button.say(True)
    driver.until_says("emergency stop")
    assert not driver.ever_driven()


def test_only_its_own_publisher_releases_a_stop_until_that_has_gone(driver):
    first, second = driver.button(), driver.button()
    driver.start().until_driven()
    first.say(True)
    driver.until_says("emergency stop")
    second.say(False)
    driver.probe.spin(0.3)
    assert not driver.trigger("clear_stop").success
    driver.node.destroy_publisher(first)
    driver.node.create_timer(0.2, lambda: second.say(False))  # Jazzy cannot tell who spoke before.
    driver.until(lambda: driver.trigger("clear_stop").success)
    driver.until_driven()


def test_a_required_stop_must_keep_saying_false(driver):
    button = driver.button("pedal")
    driver.start(stop_topic="pedal", require_stop=True).until_says("require_stop is set")
    driver.probe.spin(1.5)
    assert not driver.ever_driven()
    assert "no stop source" not in driver.said
    heartbeat = driver.node.create_timer(0.05, lambda: button.say(False))
    driver.until_driven()
    heartbeat.cancel()
    driver.until_says("stopped: require_stop is set")
    assert driver.stays_stopped()
    assert not driver.trigger("clear_stop").success


def test_a_remapped_stop_is_heard_under_both_names(driver):
    buttons = [driver.button(topic) for topic in ("/emergency_stop", "/safety")]
    driver.start("-r", "/emergency_stop:=/safety").until_driven()
    for pressed, other in (buttons, buttons[::-1]):
        pressed.say(True), other.say(False)
        assert driver.stays_stopped()
        assert not driver.trigger("clear_stop").success
        pressed.say(False)
        driver.until(lambda: driver.trigger("clear_stop").success)
        driver.until_driven()


def test_the_wait_for_a_stop_is_no_part_of_the_duration(driver):
    driver.start(duration=1).until(lambda: driver.robot.poll() is not None)
    assert driver.ever_driven()
