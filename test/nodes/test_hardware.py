"""The whole hardware scenario, on the stand-in."""

import signal
import time

import numpy as np
import pytest
from support import COMMAND, summary_of, wait_until

from empowerment_ros.cli.main import main
from empowerment_ros.plants.stand_in import StandIn
from empowerment_ros.recordings.run_tables import read_table

# A virtual machine's host can take its cores away. The interlock then rightly stops the robot, or
# commands come too late to catch it.
again_if_overloaded = pytest.mark.flaky(
    reruns=2,
    only_rerun=["state is stale", "has been held up", "has stopped answering", "was overloaded"],
)


def balance(probe, parameters, joint, above, seconds, out):
    """Run until `joint` has been `above` an angle for 50 rows, within `seconds`. Gives the log."""

    def rows():
        if not (out / "telemetry.csv").exists():
            return np.zeros(0), np.zeros(0)
        table = read_table(out / "trajectory.csv")
        return table["time"], table[f"{joint}_position"]

    def stood(times, angles):
        upright = (np.abs(angles) > above) & (times < seconds)
        return len(times) >= 50 and np.convolve(upright, np.ones(50), "valid").max() == 50

    def over():
        times, angles = rows()
        return run.poll() is not None or stood(times, angles) or np.any(times >= seconds)

    options = [word for parameter in parameters for word in ("-p", parameter)]
    run = probe.adopt([*COMMAND, "run", "hardware", *options, "--out", out])
    wait_until(over, pause=lambda: time.sleep(0.5))
    run.send_signal(signal.SIGINT)
    log = run.communicate(timeout=60)[0]
    assert run.returncode == 0, log
    summary = summary_of(out)
    if summary["missed_deadlines"] > 0.05 * summary["steps"]:
        log += f"The machine was overloaded: {summary['missed_deadlines']} deadlines were missed."
    assert stood(*rows()), log
    assert summary["completed"], log
    return log


@pytest.mark.alone
@again_if_overloaded
def test_the_stand_in_is_swung_up_from_no_model(probe, tmp_path):
    probe.start("stand_in")
    parameters = ["joints:=[hinge]", "max_effort:=[1.5]", "autostart:=true"]
    parameters.append(f"state_topic:={probe.namespace}/joint_states")
    parameters.append(f"command_topic:={probe.namespace}/effort_controller/commands")
    balance(probe, parameters, "hinge", np.pi - 0.25, 25, tmp_path)
    assert (tmp_path / "model.npz").exists()


@pytest.mark.alone
@again_if_overloaded
def test_a_furuta_pendulum_stands_from_its_names_and_limits_and_then_from_its_model(
    probe, tmp_path
):
    parameters = ["agent:=summit", "joints:=[arm,pole]", "max_effort:=[0.025,0]", "autostart:=true"]
    parameters += ["position_min:=[-2.3,0]", "position_max:=[2.3,0]"]
    for name, seconds in (("first", 12), ("second", 6)):
        probe.start("stand_in", plant="furuta", namespace=(robot := f"{probe.namespace}/{name}"))
        parameters.append(f"state_topic:={robot}/joint_states")
        parameters.append(f"command_topic:={robot}/effort_controller/commands")
        assert "afresh" not in balance(probe, parameters, "pole", 2.9, seconds, tmp_path / name)
        parameters.append(f"load_model:={tmp_path / name / 'model.npz'}")
        probe.stop_all()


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
    ],
)
def test_a_robot_that_is_described_badly_is_refused(options, cause, capsys):
    assert main(["run", "hardware", *options.split()]) == 2
    assert cause in capsys.readouterr().err
