"""`empowerment check`, on fake rigs that a fake hand moves."""

import math
import shlex
import subprocess
import time

import numpy as np
import pytest
from support import COMMAND

from empowerment_ros.hardware.traces import Trace
from empowerment_ros.settings.files import parse_assignments

pytestmark = pytest.mark.alone  # It hears every topic, and times them.


def by_hand(seconds):
    """A cart from end to end of half a metre, and then a pole once round."""
    along = 0.25 * math.sin(math.tau * np.clip((seconds - 0.3) / 1.8, 0, 1))
    return along, math.pi * (1 - math.cos(math.pi * np.clip((seconds - 2.2) / 1.3, 0, 1)))


def check(probe, tmp_path, publish, answers, *words):
    """The launch line's values, and all that was printed."""
    began, log = [math.inf], tmp_path / "log"
    probe.node.create_timer(0.008, lambda: publish(time.monotonic() - began[0]))
    (tmp_path / "answers").write_text(answers)
    with log.open("w") as out, (tmp_path / "answers").open() as typed:
        command = [*COMMAND, "check", "--seconds", "4", *words]
        process = subprocess.Popen(command, stdin=typed, stdout=out, stderr=out)
    try:
        probe.until(lambda: "You have" in log.read_text() or process.poll() is not None)
        began[0] = time.monotonic()
        publishers = probe.node.get_publisher_names_and_types_by_node(f"_check_{process.pid}", "/")
        assert [name for name, _ in publishers] in ([], ["/parameter_events"])
        probe.until(lambda: process.poll() is not None)
    finally:
        process.kill()
    assert process.returncode == 0, log.read_text()
    line = shlex.split(log.read_text().splitlines()[-1])
    assert line[:4] == ["ros2", "launch", "empowerment_ros", "hardware.launch.py"]
    return parse_assignments(line[4:]), log.read_text()


def test_it_finds_ticks_degrees_and_the_motor_with_no_settings(probe, tmp_path):
    from geometry_msgs.msg import Vector3
    from std_msgs.msg import Float32

    readings = probe.node.create_publisher(Vector3, "encoders", 10)
    commands = probe.listen(Float32, "stepper")

    def publish(seconds):
        cart, pole = by_hand(seconds)
        ticks, degrees = float(round(900 - 20000 * cart)), (50 - math.degrees(pole)) % 360
        readings.publish(Vector3(x=ticks, y=degrees, z=time.monotonic()))

    cart = f"{probe.namespace[1:]}_encoders_x"
    answers = f"far\n50 cm\n\n\nposition\n{cart}\n3.5\n"
    values, printed = check(probe, tmp_path, publish, answers)
    assert values["sources"] == [f"{probe.namespace}/encoders.{field}" for field in "xy"]
    assert [*map(float, values["scales"])] == pytest.approx([1 / 20000, math.pi / 180], rel=0.01)
    assert values["offsets"][0] == pytest.approx(900, abs=30)
    assert values["position_max"] == [0.23, 0]
    assert (values["drive"], values["max_acceleration"]) == ("position", [3.5, 0])
    assert (values["command_topic"], values["command_type"]) == (
        f"{probe.namespace}/stepper",
        "float32",
    )
    assert "Nothing publishes an emergency stop" in printed
    assert not commands


def test_it_names_wrong_units_a_wrong_sign_and_a_missing_subscriber(probe, tmp_path):
    from sensor_msgs.msg import JointState

    readings = probe.node.create_publisher(JointState, "joint_states", 10)

    def publish(seconds):
        now, soon = (
            np.array(by_hand(each)) * [1, 180 / math.pi] for each in (seconds, seconds + 1e-3)
        )
        velocity = (soon - now) * [-1e3, 1e3]
        readings.publish(JointState(name=["cart", "pole"], position=now, velocity=velocity))

    given = "joints:=[cart,pole] max_effort:=[5,0] position_min:=[-0.2,0] position_max:=[0.2,0]"
    values, printed = check(probe, tmp_path, publish, "", *given.split())
    for finding in ("360 degrees", "velocity of cart has the wrong sign", "Nothing takes commands"):
        assert finding in printed
    assert values["scales"] == pytest.approx([1, math.pi / 180])
    assert values["sources"] == [f"{probe.namespace}/joint_states.position.0", "pole"]
    assert values["max_effort"] == [5, 0]


@pytest.mark.parametrize("kind", ["noise", "flicker", "time"])
def test_what_is_no_joint_has_no_motion(kind):
    rng, trace, times = np.random.default_rng(0), Trace(), np.arange(0, 10, 0.011)
    values = {"noise": rng.normal(size=len(times)), "flicker": rng.random(len(times)) < 0.02}
    for moment, value in zip(times, values.get(kind, 1e3 * times), strict=True):
        trace.add(moment, float(value), math.nan)
    assert trace.motion() is None


@pytest.mark.parametrize(("swing", "found"), [(0, (2000, "counts")), (60, None)])
def test_an_encoder_is_not_named_from_a_joint_that_still_swings(swing, found):
    trace = Trace()
    for moment in np.arange(0, 12, 0.011):
        turned = 1000 * (1 - math.cos(math.pi * np.clip((moment - 2) / 4, 0, 1)))
        trace.add(moment, round(turned + swing * math.sin(4 * moment) * (moment > 6)), math.nan)
    assert trace.motion().turn() == found
