"""The simulator and the controller, each alone with a probe."""

import math

import pytest
from support import diagnostic_values

from empowerment_ros.nodes.environment import local_discovery
from empowerment_ros.runs.assembly import build_agent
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
        ("jazzy", "SYSTEM_DEFAULT", {}),
        (None, "SUBNET", {}),
    ],
)
def test_simulations_stay_local_unless_the_user_chose(monkeypatch, distribution, given, added):
    for name, value in {"ROS_DISTRO": distribution, "ROS_AUTOMATIC_DISCOVERY_RANGE": given}.items():
        monkeypatch.setenv(name, value) if value else monkeypatch.delenv(name, raising=False)
    assert local_discovery() == added
