"""The simulator and the controller, each alone with a probe."""

import itertools
import math
import os
import subprocess
import sys

import pytest
from support import diagnostic_values

from empowerment_ros.nodes.environment import local_discovery
from empowerment_ros.recordings.run_tables import read_table
from empowerment_ros.runs.assembly import build_agent
from empowerment_ros.settings.files import format_parameter_file
from empowerment_ros.settings.scenarios import load_settings


def test_the_simulator_obeys_commands_refuses_bad_ones_and_resets(probe):
    from sensor_msgs.msg import JointState
    from std_msgs.msg import Float64MultiArray
    from std_srvs.srv import Trigger

    states, reports = probe.listen(JointState, "joint_states"), probe.diagnostics("simulator")
    commands = probe.node.create_publisher(Float64MultiArray, "commands", 10)
    probe.start("simulator", duration=600, initial_state=[0, 0])
    probe.until(lambda: states and commands.get_subscription_count())
    for data in ([math.nan], [1.0, 1.0], [5.0]):
        commands.publish(Float64MultiArray(data=data))
    probe.until(lambda: states[-1].velocity[0] > 1)
    probe.until(lambda: reports and diagnostic_values(reports[-1])["refused_commands"] == "2")
    assert probe.call(Trigger, "reset").success
    probe.until(lambda: (states[-1].position[0], states[-1].velocity[0]) == (0, 0), 10)


def test_the_controller_finds_its_joint_skips_stale_states_and_ends_on_zero(probe):
    import numpy as np
    from sensor_msgs.msg import JointState
    from std_msgs.msg import Float64MultiArray

    slow = {"depth": 30, "width": 10}
    answers, reports = probe.listen(JointState, "stamped_commands"), probe.diagnostics("controller")
    commands = probe.listen(Float64MultiArray, "commands")
    states = probe.node.create_publisher(JointState, "joint_states", 100)
    controller = probe.start("controller", **slow)
    probe.until(lambda: reports and states.get_subscription_count())

    states.publish(JointState(name=["other"], position=[0.0], velocity=[0.0]))
    probe.until(lambda: "'hinge'" in reports[-1].message and "other" in reports[-1].message)
    assert not commands

    for second in range(1, 31):
        state = JointState(name=["other", "hinge"], position=[0.0, 2.0], velocity=[0.0, -1.0])
        state.header.stamp.sec = second
        states.publish(state)
    probe.until(lambda: answers and answers[-1].header.stamp.sec == 30)
    assert len(answers) < 10
    expected = build_agent(load_settings("pendulum", slow)).decide(np.array([2.0, -1.0])).effort
    assert list(answers[-1].effort) == expected.tolist() != [0.0]

    controller.terminate()
    probe.until(lambda: commands and list(commands[-1].data) == [0.0], 10)


SLOW_RECORDER = """
import time
from empowerment_ros.nodes import entry
from empowerment_ros.recordings.bags.writer import BagWriter

write = BagWriter.write
BagWriter.write = lambda *arguments: (time.sleep(0.08), write(*arguments))
entry.recorder()
"""


def test_a_recorder_that_has_fallen_behind_catches_up_before_it_ends(probe, tmp_path):
    from diagnostic_msgs.msg import DiagnosticArray

    from empowerment_ros.nodes.messages import steps_message

    steps = probe.node.create_publisher(DiagnosticArray, "steps", 100)
    words = ["--ros-args", "-r", f"__ns:={probe.namespace}", "-p", f"out:={tmp_path}"]
    recorder = probe.adopt([sys.executable, "-c", SLOW_RECORDER, *words])
    probe.until(steps.get_subscription_count)
    stamps = itertools.count(1)

    def send(last):
        stamp = next(stamps)
        steps.publish(
            steps_message(stamp, "robot", {"time": stamp, "decision_time": 0, "last": last})
        )

    def rows():
        return read_table(tmp_path / "telemetry.csv")

    while not len(rows()["time"]):
        send(0)
        probe.spin(0.2)
    for last in [0] * 20 + [1]:
        send(last)
    probe.spin(0.3)
    recorder.terminate()
    probe.node.destroy_publisher(steps)
    assert recorder.wait(30) == 0
    assert rows()["last"][-1] == 1


def test_parameters_are_typed_and_described(probe):
    from rcl_interfaces.srv import DescribeParameters, GetParameters

    probe.start("simulator", period=1, duration=600)
    (value,) = probe.call(GetParameters, "simulator/get_parameters", names=["period"]).values
    described = probe.call(DescribeParameters, "simulator/describe_parameters", names=["period"])
    assert value.double_value == 1.0
    assert described.descriptors[0].additional_constraints == "0.001 to 10 s"


def test_a_node_refuses_a_misspelt_parameter(probe):
    controller = probe.start("controller", horizn=3)
    output = controller.communicate(timeout=60)[0]
    assert controller.returncode == 2
    assert output == "error: unknown parameter 'horizn'; did you mean 'horizon'?\n"


@pytest.mark.parametrize(
    ("distribution", "given", "added"),
    [
        (None, None, {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}),
        ("jazzy", "SUBNET", {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}),
        ("humble", None, {"ROS_LOCALHOST_ONLY": "1"}),
        ("humble", "LOCALHOST", {"ROS_LOCALHOST_ONLY": "1"}),
        ("jazzy", "SYSTEM_DEFAULT", {}),
        (None, "SUBNET", {}),
    ],
)
def test_simulations_stay_local_unless_the_user_chose(monkeypatch, distribution, given, added):
    for name, value in {"ROS_DISTRO": distribution, "ROS_AUTOMATIC_DISCOVERY_RANGE": given}.items():
        monkeypatch.setenv(name, value) if value else monkeypatch.delenv(name, raising=False)
    assert local_discovery() == added


def test_lone_nodes_take_their_namespace_from_the_parameter(probe):
    from std_msgs.msg import Float64MultiArray

    commands = probe.listen(Float64MultiArray, "commands")
    for name in ("simulator", "controller"):
        probe.start(name, namespace=probe.namespace, duration=600)
    probe.until(lambda: commands)
    assert not probe.node.count_publishers("/commands")


@pytest.mark.parametrize(("prefix", "effort"), [("/", []), ("", [0.0])])
def test_a_simulations_controller_does_not_answer_a_robot(probe, prefix, effort):
    from sensor_msgs.msg import JointState
    from std_msgs.msg import Float64MultiArray

    commands = probe.listen(Float64MultiArray, f"{prefix}commands")
    states = probe.node.create_publisher(JointState, f"{prefix}joint_states", 10)
    state = JointState(name=["hinge"], position=[2.0], velocity=[0.0], effort=effort)
    probe.node.create_timer(0.01, lambda: states.publish(state))
    reports = probe.diagnostics("controller", "" if prefix else None)
    controller = probe.start("controller", **{"namespace": "''"} if prefix else {})
    probe.until(lambda: reports and "may be a robot's" in reports[-1].message)
    controller.terminate()
    probe.until(lambda: controller.poll() is not None)
    assert not commands


def test_a_lone_controller_spares_an_earlier_model(probe, tmp_path):
    (tmp_path / "model.npz").write_text("earlier")
    reports = probe.diagnostics("controller")
    controller = probe.start("controller", scenario="exploration", out=tmp_path)
    probe.until(lambda: reports)
    controller.terminate()
    assert "model-2.npz" in controller.communicate(timeout=60)[0]
    assert (tmp_path / "model.npz").read_text() == "earlier"
    assert (tmp_path / "model-2.npz").exists()


@pytest.mark.parametrize("source", ["words", "own file", "written file"])
def test_lists_that_ros_would_misread_work_in_an_unwritable_home(probe, tmp_path, source):
    from rcl_interfaces.srv import GetParameters

    values, path = {"joints": "[x,y]", "max_effort": "[0,1.5]"}, tmp_path / "p.yaml"
    settings = load_settings("hardware", {"joints": ["x", "y"], "max_effort": [0, 1.5]})
    own = "robot:\n  ros__parameters:\n    joints: [x,y]\n    max_effort: [0,1.5]\n"
    text = own.replace("robot", f"{probe.namespace}/robot")
    path.write_text(text if source == "own file" else format_parameter_file(settings))
    env = {k: v for k, v in os.environ.items() if k not in ("ROS_HOME", "ROS_LOG_DIR")}
    env["HOME"] = str(path)  # Not even root can make a folder in a file.
    if source == "words":
        probe.start("robot", env=env, sensors="[]", **values)
    else:
        probe.start("robot", "--params-file", path, env=env)
    joints, efforts = probe.call(GetParameters, "robot/get_parameters", names=list(values)).values
    assert joints.string_array_value == ["x", "y"]
    assert list(efforts.double_array_value) == [0, 1.5]


def test_what_ros_cannot_parse_is_one_line(probe):
    node = probe.start("simulator", "-r", "a b:=c")
    output = node.communicate(timeout=60)[0]
    assert (node.returncode, "Traceback" in output) == (2, False)
    assert "error: ROS could not start" in output


@pytest.mark.parametrize(
    "start", ["nodes.entry import controller as main", "cli.main import main as run"]
)
def test_an_interpreter_without_numba_is_named_in_one_line(ros, start):
    call = "main()" if start.endswith("main") else "run(['run', 'pendulum'])"
    code = f"import sys; sys.modules['numba'] = None; from empowerment_ros.{start}; exit({call})"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 1
    assert done.stderr.count("\n") == 1
    assert f"{sys.executable} cannot import numba" in done.stderr


def test_remapped_topics_do_not_hang_a_run(probe, tmp_path):
    remaps = [
        w for t in ("stamped_commands", "steps", "joint_states") for w in ("-r", f"{t}:=x{t}")
    ]
    simulator = probe.start("simulator", *remaps, duration=0.5, wait_for_peers=True)
    for name in ("controller", "recorder"):
        probe.start(name, *remaps, out=tmp_path)
    assert simulator.wait(60) == 0
    assert (tmp_path / "trajectory.csv").read_text().count("\n") == 11


def test_a_run_says_so_if_its_recorder_has_not_kept_up(probe):
    from std_msgs.msg import UInt64
    from trajectory_msgs.msg import JointTrajectory

    probe.listen(JointTrajectory, "transitions")
    receipts = probe.node.create_publisher(UInt64, "recorded_steps", 1)
    probe.start("controller")
    simulator = probe.start("simulator", duration=0.5, wait_for_peers="true")
    probe.until(lambda: receipts.publish(UInt64(data=4)) or simulator.poll() is not None)
    assert "has not confirmed the last 6 steps" in simulator.communicate()[0]
