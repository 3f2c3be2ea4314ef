"""The real robot node on a board that reads in ticks and degrees, and on a simulator's clock."""

import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from support import COMMAND, empowerment, summary_of

from empowerment_ros.cli.main import main
from empowerment_ros.recordings.run_tables import read_table


def board(driver, drive):
    from ticks_rig import SETTINGS, TicksRig

    driver.tick, driver.names = (lambda: None), ["cart"]
    sources = [f"{driver.probe.namespace}/encoders.{field}" for field in "xy"]
    return TicksRig(driver.node, drive), SETTINGS | {"sources": sources, "drive": drive}


@pytest.mark.parametrize("drive", ["velocity", "position", "acceleration"])
def test_every_way_out_stops_the_cart(driver, drive):
    rig, settings = board(driver, drive)
    driver.control()
    robot = driver.probe.start("robot", **settings, period=0.1)

    def clear():
        rig.timer.reset()
        robot.send_signal(signal.SIGCONT)
        driver.until(lambda: driver.trigger("clear_stop").success)

    for leave, come_back in [
        (lambda: driver.trigger("emergency_stop"), clear),
        (rig.timer.cancel, clear),
        (lambda: driver.change_state("deactivate"), lambda: driver.change_state("activate")),
        (lambda: robot.send_signal(signal.SIGTSTP), clear),
        (robot.terminate, lambda: None),
    ]:
        began = rig.robot.state[0]
        driver.wanted = [-0.25 if began > 0 else 0.25]
        driver.until(lambda: abs(rig.robot.state[0] - began) > 0.02)  # noqa: B023
        leave()
        driver.probe.spin(1.0)
        rig.advance()
        assert abs(rig.robot.state[2]) < 0.02, driver.said  # It had passed 0.1 m/s.
        assert abs(rig.robot.state[0] - began) < 0.15
        come_back()
    assert robot.wait(10) == 0


@pytest.mark.alone
def test_a_run_on_the_board_leaves_a_bag_that_is_analysed_and_replayed(driver, tmp_path, capsys):
    rig, settings = board(driver, "position")
    settings |= {"namespace": driver.probe.namespace, "duration": 7, "period": 0.08}
    options = [f"--param={name}:={value}" for name, value in settings.items()]
    run = driver.probe.adopt([*COMMAND, "run", "hardware", *options, "--out", tmp_path / "run"])
    driver.probe.until(lambda: run.poll() is not None)
    assert run.returncode == 0, run.stdout.read()
    assert rig.commands[0] == pytest.approx(7000, abs=30)

    assert main(["analyze", str(tmp_path / "run"), "--out", str(tmp_path / "analysis")]) == 0
    with (
        np.load(tmp_path / "run" / "model.npz") as live,
        np.load(tmp_path / "analysis" / "model.npz") as read,
    ):
        assert read["variables"].tolist() == live["variables"].tolist()
        np.testing.assert_allclose(read["frames"], live["frames"])
        assert np.abs(read["states"][:, 0]).max() < 0.25
    replay = ["run", "replay", "-p", f"bag:={tmp_path / 'run'}", "-p", "rate:=4"]
    replayed = driver.probe.adopt([*COMMAND, *replay, "--out", tmp_path / "replay"])
    assert replayed.wait(120) == 0, replayed.stdout.read()
    first, second = (read_table(tmp_path / name / "trajectory.csv") for name in ("run", "replay"))
    assert np.ptp(second["cart_position"]) == pytest.approx(np.ptp(first["cart_position"]), rel=0.1)
    assert np.nanmax(np.abs(second["cart_acceleration"])) > 0.1

    named = ["--state-topic", f"{driver.probe.namespace}/sampled_states"]
    assert main(["analyze", str(tmp_path / "run"), *named, "--out", str(tmp_path / "no")]) == 2
    assert "not efforts" in capsys.readouterr().err


@pytest.mark.thorough
def test_the_analysis_of_a_simulated_run_finds_how_far_its_drive_trails(ros, tmp_path):
    """A velocity is held for a period of 20 ms, so it trails its path by half of that."""
    given = ["plant:=stepper_cartpole", "drive:=velocity", "model:=learned", "duration:=4"]
    options = [f"--param={each}" for each in given]
    assert not empowerment(
        "run", "balance", "--fast", *options, "--out", tmp_path / "run"
    ).returncode
    assert main(["analyze", str(tmp_path / "run"), "--out", str(tmp_path / "analysis")]) == 0
    assert summary_of(tmp_path / "analysis")["command_delay"] == pytest.approx(0.01, abs=0.004)


def test_a_run_that_never_drove_fails_and_says_what_is_there(driver, tmp_path):
    _, settings = board(driver, "position")
    settings["sources"] = [
        f"{driver.probe.namespace}/{each}" for each in ("encoders.w", "encoder.y")
    ]
    settings |= {"namespace": driver.probe.namespace, "duration": 1.5, "command_type": "float64"}
    options = [f"--param={name}:={value}" for name, value in settings.items()]
    run = driver.probe.adopt([*COMMAND, "run", "hardware", *options, "--out", tmp_path])
    driver.probe.until(lambda: run.poll() is not None)
    failure = summary_of(tmp_path)["failure"]
    assert run.returncode == 1
    assert failure in run.stdout.read()
    for part in (
        "never driven",
        "no number w, but x, y, z",
        "/encoders (geometry_msgs/msg/Vector3)",
    ):
        assert part in failure
    assert "one takes std_msgs/msg/Float32" in failure


def test_a_slow_simulation_is_followed_through_a_pause_and_a_reset(driver):
    from rosgraph_msgs.msg import Clock

    clock, simulated, last = driver.node.create_publisher(Clock, "clock", 10), [50.0], [0.0]

    def tick():
        if time.monotonic() - last[0] > 0.3:  # Three periods of the steady clock.
            simulated[0], last[0] = simulated[0] + 0.06, time.monotonic()
            driver.publish()
            message = Clock()
            message.clock.sec, message.clock.nanosec = divmod(driver.stamp(), 10**9)
            clock.publish(message)

    driver.tick, driver.stamp = tick, lambda: round(1e9 * simulated[0])
    remap = f"/clock:={driver.probe.namespace}/clock"
    driver.start("-r", remap, use_sim_time=True, duration=4.0).until_driven()
    count = len(driver.commands)
    driver.probe.spin(4.5)
    assert all(any(effort) for _, effort in driver.commands[count:])

    driver.tick = lambda: None
    assert driver.is_released()
    driver.tick, simulated[0] = tick, 1.0
    driver.until_driven()
    assert "stopped" not in driver.said
    driver.robot.terminate()
    assert driver.robot.wait(10) == 0


def test_use_sim_time_leaves_a_real_robots_watchdog_as_it_is(driver):
    driver.start("-r", f"/clock:={driver.probe.namespace}/clock", use_sim_time=True).until_driven()
    driver.tick = lambda: None
    driver.until_says("stopped: the state is stale")


def test_real_time_priority_is_taken_where_it_is_permitted(driver):
    trial = "import os; os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(40))"
    permitted = not subprocess.run([sys.executable, "-c", trial], capture_output=True).returncode
    driver.start().until(lambda: driver.reports)
    assert driver.value("real_time_priority") == str(permitted)
    assert os.sched_getparam(driver.robot.pid).sched_priority == 40 * permitted
