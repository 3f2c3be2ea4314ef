"""Whole hardware runs, ended in unfriendly ways under either launcher."""

import os
import signal

import numpy as np
import psutil
import pytest
from support import COMMAND, alive, empowerment, summary_of


@pytest.fixture(params=["empowerment run", "ros2 launch"])
def run(request, driver, tmp_path):
    """The launcher of a run that is driving, and its nodes by name."""
    from fake_robot import ROBOT

    values = {**ROBOT, "namespace": driver.probe.namespace, "autostart": "true"}
    words = [f"{name}:={value}" for name, value in values.items() if name != "scenario"]
    if request.param == "ros2 launch":
        pytest.importorskip("launch_ros", reason="ros2 launch is not installed")
        command = ["ros2", "launch", "empowerment_ros", "hardware.launch.py", f"out:={tmp_path}"]
    else:
        command, words = [*COMMAND, "run", "hardware", "--out", tmp_path], [f"-p{w}" for w in words]
    driver.obey()
    launcher = driver.probe.adopt([*command, *words])
    driver.probe.until(driver.ever_driven)
    children = psutil.Process(launcher.pid).children()
    names = ("robot", "controller", "recorder")
    nodes = {n: c for n in names for c in children if any(w.endswith(n) for w in c.cmdline()[:4])}
    yield launcher, nodes
    for node in alive(nodes.values()):
        node.kill()


def test_suspending_the_launcher_stops_the_motor(run, driver):
    launcher, _ = run
    # SIGSTOP does as Ctrl-Z would: the kernel drops SIGTSTP where there is no shell.
    launcher.send_signal(signal.SIGSTOP)
    driver.until_says("the launcher was suspended")
    assert driver.is_released()
    assert not driver.trigger("clear_stop").success
    launcher.send_signal(signal.SIGCONT)
    assert driver.stays_stopped()
    os.killpg(launcher.pid, signal.SIGINT)
    driver.until(lambda: launcher.poll() is not None)


@pytest.mark.parametrize("name", ["SIGTERM", "SIGKILL"])
def test_nodes_do_not_outlive_their_launcher(run, driver, tmp_path, name):
    launcher, nodes = run
    launcher.send_signal(getattr(signal, name))
    driver.until(lambda: not alive(nodes.values()))
    assert driver.is_released()
    assert (tmp_path / "bag" / "metadata.yaml").exists()
    if name == "SIGKILL":
        assert empowerment("report", tmp_path).returncode == 0
        assert not summary_of(tmp_path)["completed"]


def test_a_killed_controller_leaves_its_model_and_a_run_that_is_not_complete(run, driver, tmp_path):
    launcher, nodes = run
    driver.until((tmp_path / "model.npz").exists)
    nodes["controller"].kill()
    driver.until(lambda: launcher.poll() is not None)
    assert launcher.returncode != 0
    assert driver.is_released()
    assert len(np.load(tmp_path / "model.npz")["states"])
    summary = summary_of(tmp_path)
    assert not summary["completed"]
    assert summary["failure"] == "the controller node was killed by SIGKILL"


def test_a_run_ends_after_its_duration_with_every_step_recorded(driver, tmp_path):
    from fake_robot import ROBOT

    values = {**ROBOT, "namespace": driver.probe.namespace, "autostart": "true", "duration": 1}
    words = [f"-p{name}:={value}" for name, value in values.items() if name != "scenario"]
    launcher = driver.probe.adopt([*COMMAND, "run", "hardware", "--out", tmp_path, *words])
    driver.until(lambda: launcher.poll() is not None)
    log = launcher.communicate()[0]
    assert launcher.returncode == 0, log
    assert summary_of(tmp_path)["completed"]
    assert "has not confirmed" not in log
    assert driver.ever_driven()


def test_a_node_does_not_outlive_ros2_run(driver):
    from fake_robot import ROBOT

    pytest.importorskip("ros2run", reason="ros2 run is not installed")
    values = {**ROBOT, "namespace": driver.probe.namespace, "autostart": "true"}
    words = [word for name, value in values.items() for word in ("-p", f"{name}:={value}")]
    driver.control()
    command = ["ros2", "run", "empowerment_ros", "empowerment_robot", "--ros-args", *words]
    wrapper = driver.probe.adopt(command)
    driver.until_driven()
    nodes = psutil.Process(wrapper.pid).children()
    wrapper.terminate()
    assert driver.is_released()
    driver.until(lambda: not alive(nodes))
