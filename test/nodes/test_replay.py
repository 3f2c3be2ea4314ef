import numpy as np
import pytest
from support import COMMAND, empowerment, start, summary_of, wait_until
from synthetic import motion, write_bag

from empowerment_ros.recordings.run_tables import read_table

ROWS = motion()


def assert_learned_the_pendulum(folder):
    """The model's transitions obey the equation of motion, so efforts met the right states."""
    model = np.load(folder / "model.npz")
    middle = model["states"] + model["changes"] / 2
    acceleration = model["efforts"][:, 0] + 9.81 * np.sin(middle[:, 0]) - 0.05 * middle[:, 1]
    assert np.median(np.abs(model["changes"][:, 1] / 0.04 - acceleration)) < 0.3
    # One transition from the log's end back to its start would be a leap.
    assert np.abs(model["changes"][:, 0] - 0.04 * middle[:, 1]).max() < 0.02


@pytest.mark.alone
def test_a_looped_replay_is_scored_on_the_clock_and_commands_nothing(probe, tmp_path):
    from rosgraph_msgs.msg import Clock

    clock = probe.listen(Clock, "/clock")
    options = [
        "-p",
        f"bag:={write_bag(tmp_path / 'log', ROWS)}",
        "-p",
        "rate:=2",
        "-p",
        "loop:=true",
    ]
    process = start([*COMMAND, "run", "replay", *options, "--duration", 9, "--out", tmp_path])
    probe.until(lambda: len(clock) > 50 or process.poll() is not None)
    for topic in ("/drive/commands", "/commands", "/replay/commands", "/joint_states"):
        assert not probe.node.count_publishers(topic)
    probe.until(lambda: process.poll() is not None)
    assert process.returncode == 0, process.communicate()[0]
    assert clock[0].clock.sec == 1000
    run = read_table(tmp_path / "trajectory.csv")
    assert 210 < len(run["time"]) < 230
    assert np.nanmax(run["empowerment"]) > 1
    assert summary_of(tmp_path)["completed"]
    assert_learned_the_pendulum(tmp_path)


def test_nothing_is_played_until_the_robot_node_is_under_way(probe, tmp_path):
    from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
    from sensor_msgs.msg import JointState
    from std_msgs.msg import UInt64

    states = probe.listen(JointState, "joint_states")
    reports = probe.node.create_publisher(DiagnosticArray, "/diagnostics", 1)
    receipts = probe.node.create_publisher(UInt64, "recorded_steps", 1)
    probe.node.create_timer(0.05, lambda: receipts.publish(UInt64()))
    probe.start("player", bag=write_bag(tmp_path / "log", ROWS), joints="[hinge]", max_effort=5)
    probe.until(receipts.get_subscription_count)
    probe.spin(1.5)
    assert not states
    ready = [KeyValue(key="under_way", value="True")]
    status = DiagnosticStatus(name=f"{probe.namespace}/robot", values=ready)
    probe.until(lambda: reports.publish(DiagnosticArray(status=[status])) or states, 3.5)


@pytest.mark.thorough
def test_another_player_can_be_the_source(probe, tmp_path):
    """The probe publishes what `ros2 bag play --clock` would."""
    from rosgraph_msgs.msg import Clock
    from sensor_msgs.msg import JointState
    from std_msgs.msg import Float64MultiArray

    kinds = {"/clock": Clock, "/joint_states": JointState, "/drive/commands": Float64MultiArray}
    clock, states, commands = (probe.node.create_publisher(k, t, 10) for t, k in kinds.items())
    options = ["-p", f"bag:={write_bag(tmp_path / 'log', ROWS)}", "-p", "play:=false"]
    process = start([*COMMAND, "run", "replay", *options, "--out", tmp_path])
    rows = iter(ROWS.tolist())

    def play():
        if row := next(rows, None):
            message = JointState(name=["hinge"], position=[row[1]], velocity=[row[2]])
            message.header.stamp.sec, message.header.stamp.nanosec = divmod(
                round((row[0] + 5) * 1e9), 10**9
            )
            clock.publish(Clock(clock=message.header.stamp))
            states.publish(message)
            commands.publish(Float64MultiArray(data=[row[3]]))

    try:
        wait_until(lambda: probe.node.count_publishers("/replay/stamped_commands"))
        probe.spin(1.0)
        probe.node.create_timer(0.01, play)
        probe.spin(6.5)
        assert probe.node.count_publishers("/drive/commands") == 1
    finally:
        process.terminate()
        output = process.communicate(timeout=60)[0]
    assert process.returncode == 0, output
    assert summary_of(tmp_path)["steps"] > 100
    assert_learned_the_pendulum(tmp_path)


def test_a_replay_cannot_be_made_to_drive():
    done = empowerment("run", "replay", "-p", "shadow:=false")
    assert (done.returncode, "never sends commands" in done.stderr) == (2, True)
