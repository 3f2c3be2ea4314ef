"""The launch files as part of a user's own, under the real `ros2 launch`."""

import os
import signal

import psutil
import pytest
from support import summary_of

PARENT = """
from launch import LaunchDescription
from launch.actions import *
from launch.event_handlers import OnProcessExit
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import PushRosNamespace, SetParameter, SetRemap
from launch_ros.substitutions import FindPackageShare

def include(scenario, **arguments):
    path = [FindPackageShare("empowerment_ros"), "launch", scenario + ".launch.py"]
    arguments = {{"out": {out!r}, **{{name: str(value) for name, value in arguments.items()}}}}
    return IncludeLaunchDescription(PathJoinSubstitution(path), launch_arguments=arguments.items())

def declare(**defaults):
    return [DeclareLaunchArgument(name, default_value=value) for name, value in defaults.items()]

def generate_launch_description():
    return LaunchDescription([{actions}])
"""


@pytest.fixture
def parent(probe, tmp_path):
    pytest.importorskip("launch_ros", reason="ros2 launch is not installed")

    def parent(actions, *arguments):
        path = tmp_path / "hardware.launch.py"
        path.write_text(PARENT.format(actions=actions, out=str(tmp_path / "run")))
        return probe.adopt(["ros2", "launch", path, *arguments])

    return parent


def interrupt(process):
    os.killpg(process.pid, signal.SIGINT)
    return process.communicate(timeout=60)[0]


@pytest.mark.parametrize("passed", [False, True])
def test_only_the_include_can_arm_the_motor(parent, driver, passed):
    from fake_robot import ROBOT

    values = {name: value for name, value in ROBOT.items() if name != "scenario"}
    values |= {"autostart": "true"} if passed else {}
    process = parent(
        "*declare(autostart='true', model='robot.urdf', mode='mapping', params_file='nav.yaml'),"
        "SetParameter('autostart', True), SetParameter('foreign', 1),"
        f"PushRosNamespace({driver.probe.namespace!r}), include('hardware', **{values})",
        "world:=office",
    )
    driver.probe.until(lambda: int(driver.value("steps") or 0) > 25 or process.poll() is not None)
    assert process.poll() is None, process.communicate()[0]
    assert driver.ever_driven() == passed
    assert "ignored the parent's model:=robot.urdf" in interrupt(process)


@pytest.mark.parametrize("ending", ["by itself", "killed"])
def test_the_parent_is_left_as_it_was(parent, probe, tmp_path, ending):
    from sensor_msgs.msg import JointState

    states, run = probe.listen(JointState, "pendulum/remapped"), tmp_path / "run"
    process = parent(
        "*declare(seed='7'), ExecuteProcess(cmd=['sleep', '300']),"
        f"GroupAction([PushRosNamespace({probe.namespace!r}), SetRemap('joint_states', 'remapped'),"
        f"include('pendulum', duration={2 if ending == 'by itself' else 200})], scoped=False),"
        "*declare(use_sim_time='true'),"
        "LogInfo(msg=['it is ', LaunchConfiguration('use_sim_time')])"
    )
    probe.until(lambda: len(states) > 10 or process.poll() is not None)
    children = psutil.Process(process.pid).children()
    if ending == "killed":
        next(each for each in children if "empowerment_controller" in each.cmdline()[1]).kill()
    probe.until((run / "report.html").exists)
    probe.spin(2.0)
    assert [each.name() for each in psutil.Process(process.pid).children()] == ["sleep"]
    assert summary_of(run)["completed"] == (ending == "by itself")
    assert summary_of(run)["settings"]["seed"] == 7
    assert "it is true" in interrupt(process)


def test_an_event_handler_can_include_it_and_an_unsuitable_value_is_dropped(parent, tmp_path):
    process = parent(
        "*declare(sensors='lidar'), first := ExecuteProcess(cmd=['sleep', '0.5']),"
        "RegisterEventHandler(OnProcessExit(target_action=first,"
        "on_exit=[include('pendulum', duration=0.2)]))"
    )
    assert "unknown sensor 'lidar'" in process.communicate(timeout=120)[0]
    assert summary_of(tmp_path / "run")["completed"]
