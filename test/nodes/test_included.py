"""The launch files as part of a user's own, under the real `ros2 launch`."""

import os
import signal

import psutil
import pytest
from support import summary_of, wait_until

from empowerment_ros.settings.files import read_parameter_file

PARENT = """
from launch import LaunchDescription
from launch.actions import *
from launch.event_handlers import OnProcessExit
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution, ThisLaunchFileDir
from launch_ros.actions import PushRosNamespace, SetParameter, SetParametersFromFile, SetRemap
from launch_ros.substitutions import FindPackageShare

def include(scenario, **arguments):
    path = [FindPackageShare("empowerment_ros"), "launch", scenario + ".launch.py"]
    arguments = {{"out": {out!r}, **{{name: str(value) for name, value in arguments.items()}}}}
    return IncludeLaunchDescription(PathJoinSubstitution(path), launch_arguments=arguments.items())

def rig(out, **arguments):
    path = [FindPackageShare("empowerment_ros"), "launch", "hardware.launch.py"]
    arguments = {{"out": out, "joints": "[hinge]", "max_effort": "[1.5]", **arguments}}
    arguments = [(name, value) for name, value in arguments.items() if value is not None]
    return IncludeLaunchDescription(PathJoinSubstitution(path), launch_arguments=arguments)

def other(file="driver.xml", **arguments):
    return IncludeLaunchDescription(file, launch_arguments=arguments.items())

def made(*actions):
    return OpaqueFunction(function=lambda context: list(actions))

def later(*actions):
    return TimerAction(period=0.1, actions=actions)

def declare(**defaults):
    return [DeclareLaunchArgument(name, default_value=value) for name, value in defaults.items()]

def generate_launch_description():
    return LaunchDescription([{actions}])
"""


@pytest.fixture
def parent(probe, tmp_path, monkeypatch):
    pytest.importorskip("launch_ros", reason="ros2 launch is not installed")

    monkeypatch.chdir(tmp_path)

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


HARDWARE = "$(find-pkg-share empowerment_ros)/launch/hardware.launch.py"
RIG = f"""<include file="{HARDWARE}"><arg name="out" value="$(var side)"/>
    <arg name="namespace" value="$(var side)"/>
    <arg name="joints" value="[hinge]"/><arg name="max_effort" value="[1.5]"/></include>"""
FILES = {
    "driver.xml": '<launch><log message="a driver starts"/></launch>',
    "limits.xml": '<launch><arg name="max_velocity" default="[5]"/></launch>',
    "rig.xml": f"<launch>{RIG}</launch>",
    "late_rig.xml": f'<launch><timer period="0.1">{RIG}</timer></launch>',
    "parent.yaml": """launch:
- arg: {name: max_velocity, default: "[5]"}
- include:
    file: driver.xml
    arg: [{name: max_velocity, value: "[40]"}, {name: signs, value: "[-1]"}]
- include: {file: rig.xml, arg: [{name: side, value: b}]}
""",
    "loose.yaml": "/**:\n  ros__parameters: {max_velocity: [40.0], require_stop: false}",
    "tight.yaml": "/**:\n  ros__parameters: {max_velocity: [5.0], require_stop: true}",
    "left.yaml": "/**:\n  ros__parameters: {signs: [-1.0], command_topic: /left/commands}",
    "rigs.yaml": "/right/robot:\n  ros__parameters: {signs: [-1.0]}\n"
    "left:\n  '*':\n    robot:\n      ros__parameters: {max_velocity: [5.0]}",
}
LEFT = "signs='[-1]', command_topic='/left/commands', max_velocity='[40]'"
LIMIT = "*declare(max_velocity='[5]')"


@pytest.fixture
def settings_of(parent, tmp_path):
    """Launch, and return the settings of the run that writes to `b`, if it starts, and the log."""

    def settings_of(actions, *arguments):
        for name, text in FILES.items():
            (tmp_path / name).write_text(text)
        process, path = parent(actions, *arguments), tmp_path / "b" / "parameters.yaml"
        wait_until(lambda: process.poll() is not None or (path.exists() and path.stat().st_size))
        log = interrupt(process) if process.poll() is None else process.communicate()[0]
        return read_parameter_file(path) if path.exists() else None, log

    return settings_of


CASES = {
    "files": "SetParametersFromFile('loose.yaml'), SetParametersFromFile('tight.yaml'), rig('b')",
    "value, file": "SetParameter('max_velocity', [40.0]), SetParametersFromFile('tight.yaml'),"
    "rig('b')",
    "file, value": "SetParametersFromFile('loose.yaml'), SetParameter('max_velocity', [5.0]),"
    "rig('b')",
    "blocks": "PushRosNamespace('left'), rig('b', namespace='arm', params_file='rigs.yaml')",
    "sibling": f"{LIMIT}, rig('a', namespace='left', {LEFT}), rig('b')",
    "sibling by a function": f"made(rig('a', namespace='left', {LEFT})), {LIMIT}, rig('b')",
    "another's include": f"{LIMIT}, other({LEFT}, params_file='left.yaml'), rig('b')",
    "declared too late": f"other({LEFT}), {LIMIT}, GroupAction([rig('b')])",
    "forwarded": f"{LIMIT}, other({LEFT}),"
    "rig('b', max_velocity=LaunchConfiguration('max_velocity'))",
    "conditional": f"{LIMIT}, GroupAction([other({LEFT})], scoped=False,"
    "condition=IfCondition('true')), rig('b')",
    "timer": f"later(rig('b')), {LIMIT}, other({LEFT})",
    "handler": f"{LIMIT}, other({LEFT}), first := ExecuteProcess(cmd=['true']),"
    "RegisterEventHandler(OnProcessExit(target_action=first, on_exit=[rig('b')]))",
    "handler's function": f"{LIMIT}, rig('a', namespace='left', {LEFT}),"
    "first := ExecuteProcess(cmd=['true']),"
    "RegisterEventHandler(OnProcessExit(target_action=first, on_exit=lambda *_: [rig('b')]))",
    "wrappers": f"other('rig.xml', side='a', {LEFT}),"
    "other('rig.xml', side='b', max_velocity='[5]')",
    "wrapper's timer": f"other('late_rig.xml', side='b', max_velocity='[5]'), other({LEFT})",
    "yaml": "other('parent.yaml')",
    "group's file": "SetParametersFromFile('tight.yaml'),"
    "GroupAction([SetParametersFromFile('left.yaml')]), rig('b')",
    "shared declarations": "other('limits.xml'), rig('b')",
    "beside the parent": "*declare(params_file=[ThisLaunchFileDir(), '/tight.yaml']), rig('b')",
}


@pytest.mark.parametrize("case", CASES)
def test_a_rig_gets_the_settings_meant_for_it_and_no_others(settings_of, case):
    settings, log = settings_of(CASES[case])
    assert settings, log
    seen = [settings[name] for name in ("max_velocity", "signs", "command_topic")]
    assert seen == [[5.0], [1.0], "commands"], log


def test_a_limit_from_the_command_line_outlasts_an_include_that_overwrote_it(settings_of):
    settings, log = settings_of(f"other({LEFT}), rig('b')", "max_velocity:=[5]")
    assert settings["max_velocity"] == [5.0]
    assert "ignored max_velocity:=[40], which belongs to another include" in log


def test_the_parent_has_its_own_arguments_again_after_the_include(settings_of):
    _, log = settings_of(
        f"{LIMIT}, rig('a', namespace='left', {LEFT}), LogInfo(msg=['it has ',"
        "LaunchConfiguration('max_velocity'), LaunchConfiguration('signs', default=' alone')]),"
        "rig('b')"
    )
    assert "it has [5] alone" in log
    assert "ignored signs:=[-1], which belongs to another include" in log


def test_a_safeguard_that_cannot_be_traced_is_refused(settings_of):
    settings, log = settings_of("made(other(command_topic='/left/commands')), rig('b')")
    assert not settings
    assert "cannot tell whether command_topic:=/left/commands is the parent's" in log
