"""The whole hardware scenario, on the stand-in."""

import re
import signal
import time

import numpy as np
import pytest
from support import COMMAND, EXAMPLES, PATIENCE, summary_of, wait_until

from empowerment_ros.cli.main import main
from empowerment_ros.plants.stand_in import StandIn
from empowerment_ros.recordings.run_tables import read_table

# These rigs move this many times more slowly than real ones, and their periods are as much longer,
# so that a busy machine keeps up. How real ones fare in real time is for `benchmarks/stand_in.py`.
SLOWER = 3
STANDING = 60  # rows, up to the last
PENDULUM = """<mujoco><option/><worldbody><body><joint name="hinge" axis="0 1 0" damping="0.079"/>
<inertial pos="0 0 -0.1" mass="2.487" diaginertia="0.051 0.051 0.051"/></body></worldbody>
<actuator><motor joint="hinge" ctrlrange="-1.5 1.5"/></actuator></mujoco>"""


def slowed(text, path):
    """Gravity and damping shrink so that the motion keeps its shape. The efforts must too."""
    text = text.replace("<option", f'<option gravity="0 0 {-9.81 / SLOWER**2}"')
    path.write_text(re.sub(r'damping="(.*?)"', lambda m: f'damping="{float(m[1]) / SLOWER}"', text))
    return path


def balance(probe, plant, parameters, joint, seconds, out):
    """Run until `joint` stands, within `seconds`. It must stand to the run's end. Gives the log."""

    def rows():
        if not (out / "telemetry.csv").exists():
            return np.zeros(0), np.zeros(0)
        table = read_table(out / "trajectory.csv")
        return table["time"], table[f"{joint}_position"]

    def stands(angles):
        return len(angles) >= STANDING and np.abs(angles[-STANDING:]).min() > np.pi - 0.25

    def over():
        times, angles = rows()
        return run.poll() is not None or stands(angles) or np.any(times >= seconds)

    namespace = f"{probe.namespace}/{out.name}"
    probe.start("stand_in", plant=plant, namespace=namespace)
    parameters = [*parameters, f"namespace:={namespace}", "autostart:=true"]
    parameters.append("command_topic:=effort_controller/commands")
    options = [word for parameter in parameters for word in ("-p", parameter)]
    run = probe.adopt([*COMMAND, "run", "hardware", *options, "--out", out])
    wait_until(over, 2 * PATIENCE, pause=lambda: time.sleep(0.5))
    run.send_signal(signal.SIGINT)
    log = run.communicate(timeout=60)[0]
    probe.stop_all()
    assert run.returncode == 0, log
    assert stands(rows()[1]), log
    assert "stopped:" not in log
    assert summary_of(out)["completed"], log
    return log


@pytest.mark.alone
def test_the_stand_in_is_swung_up_from_no_model(probe, tmp_path):
    parameters = ["joints:=[hinge]", f"max_effort:=[{1.5 / SLOWER**2}]", f"period:={0.04 * SLOWER}"]
    parameters.append(f"noise:=[0.1,{0.5 / SLOWER}]")
    plant = slowed(PENDULUM, tmp_path / "pendulum.xml")
    balance(probe, plant, parameters, "hinge", 30 * SLOWER, tmp_path / "run")
    assert (tmp_path / "run" / "model.npz").exists()


@pytest.mark.alone
@pytest.mark.parametrize("runs", [1, pytest.param(2, marks=pytest.mark.thorough)])
def test_a_pendubot_stands_from_its_names_and_limits_and_then_from_its_model(probe, tmp_path, runs):
    plant = slowed((EXAMPLES / "rigs" / "pendubot.xml").read_text(), tmp_path / "pendubot.xml")
    parameters = ["agent:=summit", "joints:=[shoulder,elbow]", f"max_effort:=[{6 / SLOWER**2},0]"]
    parameters.append(f"period:={0.02 * SLOWER}")
    for out in (tmp_path / "first", tmp_path / "second")[:runs]:
        assert "afresh" not in balance(probe, plant, parameters, "shoulder", 20 * SLOWER, out)
        parameters.append(f"load_model:={out / 'model.npz'}")


def test_the_stand_in_sticks_lags_and_obeys_its_equation():
    robot = StandIn()
    robot.command = np.array([0.18])
    for _ in range(500):
        robot.step()
    assert robot.read()[0] == [0]

    robot.command, readings = np.array([1.5]), []
    for _ in range(55):
        robot.step()
        readings.append(np.ravel(robot.read()))
    assert [effort for *_, effort in readings[4:6]] == [0.18, 1.5]
    assert readings[-1][0] == pytest.approx(0.5 * (1.5 - 0.19) / 0.076 * 0.1**2, rel=0.08)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("-p joints:=[a]", "max_effort has no default"),
        ("-p max_effort:=1", "joints has no default"),
        ("-p joints:=[a,b,c] -p max_effort:=[1,1]", "max_effort has 2 values"),
        ("-p joints:=[a,a] -p max_effort:=1", "distinct"),
        ("-p joints:=[a] -p max_effort:=0", "zero for every joint"),
        ("-p joints:=[a] -p max_effort:=1 -p signs:=0.5", "1 or -1"),
        ("-p joints:=[a] -p max_effort:=1 -p position_min:=1", "above position_max"),
        ("-p joints:=[a] -p max_effort:=1 -p command_topic:=a-b", "not a valid topic"),
        ("-p joints:=[a] -p max_effort:=1 --no-ros", "real time over ROS"),
        ("-p joints:=[a] -p drive:=velocity", "max_acceleration has no default"),
        ("-p joints:=[a] -p drive:=position -p max_effort:=1", "takes max_acceleration"),
        ("-p joints:=[a] -p max_effort:=1 -p max_acceleration:=1", "needs drive"),
        (
            "-p joints:=[a] -p drive:=velocity -p max_acceleration:=1 -p shadow:=true",
            "efforts alone",
        ),
        ("-p joints:=[a] -p max_effort:=1 -p sources:=[/a]", "/topic.field"),
        ("-p joints:=[a] -p max_effort:=1 -p command_type:=float", "did you mean 'float"),
    ],
)
def test_a_robot_that_is_described_badly_is_refused(options, cause, capsys):
    assert main(["run", "hardware", *options.split()]) == 2
    assert cause in capsys.readouterr().err
