"""What the real recorder notes of stops, and of the messages that it loses."""

import itertools
import json
import math
import signal
import sqlite3
import sys
from contextlib import closing

import numpy as np
import pytest
from giving_up import REASON, GivingUp
from support import wait_until

from empowerment_ros.recordings.run_tables import read_table
from empowerment_ros.runs.files import RunFiles
from empowerment_ros.runs.losses import read_losses
from empowerment_ros.runs.stops import read_stops

# Its disk takes 20 ms a message while the file `slow` is there.
SLOW_DISK = """
import os, time
from empowerment_ros.nodes import entry, recorder

recorder.OUTLAST, recorder.LONGEST_ENDING = 0.1, 0.5
write = recorder.BagWriter.write
recorder.BagWriter.write = lambda *a: (time.sleep(0.02 * os.path.exists("slow")), write(*a))
entry.recorder()
"""


def in_bag(folder, topic):
    query = "SELECT count(*) FROM messages JOIN topics ON topic_id = topics.id WHERE name = ?"
    with closing(sqlite3.connect(folder / "bag" / "bag_0.db3")) as bag:
        return bag.execute(query, [topic]).fetchone()[0]


def test_every_message_is_in_the_bag_or_counted_as_lost_after_ctrl_c(probe, tmp_path):
    from rclpy.duration import Duration
    from rclpy.utilities import get_rmw_implementation_identifier
    from std_msgs.msg import Float64

    from empowerment_ros.nodes.tap import Tap

    values = probe.node.create_publisher(Float64, "empowerment", 2000)
    topic, files, tap = values.topic_name, RunFiles(tmp_path), Tap(probe.node)
    queue = tap.subscribe(Float64, topic, 1)
    heard = []
    probe.until(lambda: values.publish(Float64()) or heard.extend(Tap.take(queue)) or heard)
    tap.close()
    if heard[0].speaker is None or "fastrtps" not in get_rmw_implementation_identifier():
        pytest.skip("this middleware does not say who sent a message")
    words = ["--ros-args", "-r", f"__ns:={probe.namespace}", "-p", f"out:={tmp_path}"]
    recorder = probe.adopt([sys.executable, "-c", SLOW_DISK, *words])

    probe.until(lambda: files.bag.exists() and values.get_subscription_count())
    probe.until(lambda: values.publish(Float64()) or probe.spin(0.3) or in_bag(tmp_path, topic))
    assert not files.lost.exists()
    before = in_bag(tmp_path, topic)
    (tmp_path / "slow").touch()
    for _ in range(1500):  # Its queue holds 1000.
        values.publish(Float64())
    assert values.wait_for_all_acked(Duration(seconds=20))
    probe.until(files.lost.exists, 10)
    assert 0 < read_losses(files, 0)["messages"][topic] <= 500
    recorder.send_signal(signal.SIGINT)
    assert "messages were lost" in recorder.communicate(timeout=5)[0]
    assert recorder.returncode == 0
    assert in_bag(tmp_path, topic) - before + read_losses(files, 0)["messages"][topic] == 1500


def test_what_an_executor_took_from_a_shared_queue_is_not_lost(probe):
    from std_msgs.msg import Float64

    from empowerment_ros.nodes.intake import Intake

    kept, heard = [], []
    intake = Intake(lambda *message: kept.append(message))
    values = probe.node.create_publisher(Float64, "values", 10)
    intake.add("values", probe.node.create_subscription(Float64, "values", heard.append, 10), True)
    wait_until(values.get_subscription_count)
    for count in (1, 2):
        values.publish(Float64())
        wait_until(lambda count=count: intake.take(math.inf) and len(kept) == count)
        values.publish(Float64())
        probe.until(lambda count=count: len(heard) == count)
    assert not intake.lost


def test_an_agents_problem_is_noted_at_the_time_of_its_step(probe, tmp_path):
    from diagnostic_msgs.msg import DiagnosticArray

    from empowerment_ros.nodes.agent_outputs import AgentOutputs
    from empowerment_ros.nodes.messages import steps_message

    agent, state, stamps = GivingUp(), np.zeros(2), itertools.count(1)
    outputs = AgentOutputs(probe.node, agent, agent.body, 0.05)
    steps = probe.node.create_publisher(DiagnosticArray, "steps", 100)
    recorder = probe.start("recorder", out=tmp_path)

    def step(time, decision):
        outputs.publish(stamp := next(stamps), state, decision, 0.0)
        steps.publish(steps_message(stamp, "simulator", {"time": time}))

    def both_are_heard():
        step(-1, GivingUp().decide(state))
        probe.spin(0.1)
        return (tmp_path / "bag").exists() and 0 in read_table(tmp_path / "telemetry.csv")[
            "decision_time"
        ]

    probe.until(both_are_heard)
    for index in range(6):
        step(10 * index, agent.decide(state))
    probe.until(lambda: 50 in read_table(tmp_path / "trajectory.csv")["time"], 10)
    assert read_stops(tmp_path / "stops.csv") == [(20, 40, "agent", REASON)]
    recorder.kill()  # It would wait for these publishers to end.


def test_a_simulator_that_is_interrupted_notes_every_step_that_it_sent(probe, tmp_path):
    from diagnostic_msgs.msg import DiagnosticArray

    steps = probe.listen(DiagnosticArray, "steps")
    simulator = probe.start("simulator", duration=600, out=tmp_path)
    probe.until(lambda: steps)
    simulator.send_signal(signal.SIGINT)
    probe.until(lambda: simulator.poll() is not None)
    sent = json.loads((tmp_path / "sent.json").read_text())["steps"]
    probe.until(
        lambda: float(steps[-1].status[0].values[0].value) == round(0.05 * (sent - 1), 9), 2
    )


def test_a_robots_stop_is_noted_though_no_state_follows_it(driver, tmp_path):
    from fake_robot import PERIOD, ROBOT

    from empowerment_ros.nodes.graph import takers_of

    recorder = driver.probe.start("recorder", out=tmp_path, **ROBOT)
    driver.start(out=tmp_path).until_driven()
    commands = driver.subscription.topic_name
    driver.until(lambda: driver.node.count_subscribers(commands) == 2)
    driver.probe.spin(5 * PERIOD)
    assert [each.node_name for each in takers_of(driver.node, commands)] == ["probe"]
    driver.tick = lambda: None
    driver.until(lambda: read_stops(tmp_path / "stops.csv"))
    driver.robot.send_signal(signal.SIGINT)
    recorder.send_signal(signal.SIGINT)
    assert (driver.robot.wait(30), recorder.wait(30)) == (0, 0)
    (stop,), times = (
        read_stops(tmp_path / "stops.csv"),
        read_table(tmp_path / "trajectory.csv")["time"],
    )
    assert (stop.source, stop.until) == ("interlock", None)
    assert "the state is stale" in stop.reason
    assert 2.5 * PERIOD < stop.time - times[-1] < 8 * PERIOD
    assert commands not in str(read_losses(RunFiles(tmp_path), len(times)))
    assert json.loads((tmp_path / "sent.json").read_text())["steps"] >= len(times)
