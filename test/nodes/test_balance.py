"""The summit agent over DDS."""

import json

from support import COMMAND, diagnostic_values, empowerment, summary_of


def test_it_balances_and_tells_of_its_summit(probe, tmp_path):
    from visualization_msgs.msg import MarkerArray

    reports, markers = probe.diagnostics("controller"), probe.listen(MarkerArray, "markers")
    options = ["-p", "plant:=furuta", "-p", f"namespace:={probe.namespace}", "--duration", 20]
    process = probe.adopt([*COMMAND, "run", "balance", "--fast", *options, "--out", tmp_path])
    probe.until(lambda: process.poll() is not None)
    assert process.returncode == 0, process.communicate()[0]
    assert summary_of(tmp_path)["scores"]["upright_from"] < 5
    said = [diagnostic_values(report) for report in reports]
    assert said[-1]["phase"] == "holding"
    assert said[-1]["summit"].replace("-", "+") == "arm_position +0.000, pole_position +3.142"
    pole = [each.markers[0] for each in markers if each.markers[0].ns == "plant"][-1]
    assert 0.125 < pole.points[-1].z < 0.13
    assert len(json.loads((tmp_path / "summit.json").read_text())["rests"]) == 2
    assert "<th>summit</th>" in (tmp_path / "report.html").read_text()


def test_it_measures_how_long_its_messages_are_on_the_way(probe):
    from diagnostic_msgs.msg import DiagnosticArray
    from sensor_msgs.msg import JointState

    from empowerment_ros.nodes.messages import steps_message

    answers, reports = probe.listen(JointState, "stamped_commands"), probe.diagnostics("controller")
    states = probe.node.create_publisher(JointState, "joint_states", 1)
    steps = probe.node.create_publisher(DiagnosticArray, "steps", 10)
    probe.start("controller", scenario="balance", plant="pendulum")
    probe.until(lambda: reports and steps.get_subscription_count())
    state = JointState(name=["hinge"], position=[3.0], velocity=[0.0])
    state.header.stamp.sec = 1
    probe.until(lambda: states.publish(state) or answers)
    for latency in ("unknown", 0.25):
        steps.publish(steps_message(10**9, "simulator", {"latency": latency}))
    probe.until(lambda: 10 < float(diagnostic_values(reports[-1])["transit_ms"]) < 250, 10)


def test_lockstep_equals_one_process(ros, tmp_path):
    for mode in ("--fast", "--no-ros"):
        options = ["-p", "velocity_noise:=0.05", "--duration", 1, "--out", tmp_path / mode]
        assert empowerment("run", "balance", mode, *options).returncode == 0
    over_dds, alone = (path.read_text() for path in tmp_path.glob("*/trajectory.csv"))
    assert over_dds == alone
