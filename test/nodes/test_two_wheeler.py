"""The stand-in's two-wheeler, with a raw Imu and two wheels in, and a Twist out."""

import pytest
from rolling_over_dds import ON_SERVOS


@pytest.mark.alone
def test_the_wheels_stop_on_a_fall_and_turn_again_once_it_has_been_stood_up(driver):
    from geometry_msgs.msg import TwistStamped

    probe = driver.probe
    driver.timer.cancel()
    driver.names, driver.wanted = ["ground"], [1.0]  # No balance at all.
    driver.control()
    twists = probe.listen(TwistStamped, "cmd_vel")
    probe.start(
        "stand_in", plant="balancer", drive="velocity", max_acceleration=[10], orientation=False
    )
    sources = ["left+right", f"{probe.namespace}/imu.pitch"]
    probe.start(
        "robot", **ON_SERVOS | {"sources": sources}, scenario="hardware", autostart=True, period=0.1
    )

    def turns():
        return bool(twists and twists[-1].twist.linear.x)

    driver.until(turns)
    driver.until_says("pitch_position")
    assert not turns()
    driver.until(turns)
