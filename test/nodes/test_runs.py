"""Whole runs over DDS."""

import os
import signal
import sqlite3
from contextlib import closing

import numpy as np
import psutil
import pytest
from rosbags.highlevel import AnyReader
from support import COMMAND, alive, empowerment, start, summary_of, wait_for_rows, wait_until

from empowerment_ros.recordings.run_tables import read_table

pytestmark = pytest.mark.usefixtures("ros")


def test_lockstep_equals_one_process_and_the_bag_holds_every_step(tmp_path):
    ros, alone = tmp_path / "with: ros #1", tmp_path / "alone"
    for mode, folder in (("--fast", ros), ("--no-ros", alone)):
        done = empowerment("run", "pendulum", mode, "-p", "start_spread:=0.3", "--out", folder)
        assert done.returncode == 0, done.stderr
    assert (ros / "trajectory.csv").read_text() == (alone / "trajectory.csv").read_text()
    with AnyReader([(ros / "bag").rename(tmp_path / "bag")]) as bag:
        messages = {}
        for connection, _, data in bag.messages():
            message = bag.deserialize(data, connection.msgtype)
            messages.setdefault(connection.topic.split("/")[-1], []).append(message)
    assert messages.keys() >= {"joint_states", "commands", "markers", "action_scores"}
    run = read_table(ros / "trajectory.csv")
    assert [m.data for m in messages["empowerment"]] == run["empowerment"].tolist()
    assert [m.points[0].effort[0] for m in messages["transitions"]] == run["torque"].tolist()
    assert [m.points[1].positions[0] for m in messages["transitions"]][:-1] == [*run["angle"][1:]]


@pytest.mark.parametrize("sim_time", ["false", "true"])
def test_in_real_time_the_pendulum_swings_up(tmp_path, sim_time):
    options = ["--duration", 5, "-p", f"use_sim_time:={sim_time}", "--out", tmp_path]
    done = empowerment("run", "pendulum", *options)
    assert done.returncode == 0, done.stderr
    assert summary_of(tmp_path)["scores"]["upright_from"] <= 3.0
    with AnyReader([tmp_path / "bag"]) as bag:
        times = [t for c, t, _ in bag.messages() if c.topic.endswith("transitions")]
        assert ("/clock" in bag.topics) == (sim_time == "true")
    assert np.median(np.diff(times)) == pytest.approx(0.05e9, rel=0.2)


@pytest.fixture
def running(tmp_path):
    """A run under way, and its nodes by name."""
    process = start([*COMMAND, "run", "pendulum", "--duration", 600, "--out", tmp_path])
    wait_for_rows(tmp_path, 10)
    nodes = {child.cmdline()[3]: child for child in psutil.Process(process.pid).children()}
    yield process, nodes
    process.kill()
    for node in alive(nodes.values()):
        node.kill()


@pytest.mark.parametrize("victim", ["ctrl-c", "controller", "simulator", "recorder"])
def test_an_interruption_ends_the_run_cleanly_and_keeps_the_recording(running, tmp_path, victim):
    process, nodes = running
    if victim == "ctrl-c":
        os.killpg(process.pid, signal.SIGINT)
    else:
        nodes[victim].kill()
    output = process.communicate(timeout=60)[0]
    assert process.returncode == 1
    assert "Traceback" not in output
    assert victim == "ctrl-c" or f"the {victim} node was killed" in output
    assert not alive(nodes.values())
    assert summary_of(tmp_path)["steps"] >= 10
    assert (tmp_path / "report.html").exists()
    with closing(sqlite3.connect(tmp_path / "bag" / "bag_0.db3")) as bag:
        assert bag.execute("SELECT count(*) FROM messages").fetchone()[0] > 40


def test_a_killed_run_in_one_process_leaves_its_model(tmp_path):
    process = start(
        [*COMMAND, "run", "exploration", "--no-ros", "--duration=9e3", "--out", tmp_path]
    )
    try:
        wait_until((tmp_path / "model.npz").exists)
        assert process.poll() is None
    finally:
        process.kill()
    assert len(np.load(tmp_path / "model.npz")["states"])


def test_nodes_do_not_outlive_a_killed_command(running, tmp_path):
    process, nodes = running
    process.kill()
    wait_until(lambda: not alive(nodes.values()), 20)
    assert empowerment("report", tmp_path).returncode == 0
    assert summary_of(tmp_path)["steps"] >= 10


def test_a_second_run_takes_its_own_namespace(running, tmp_path):
    done = empowerment("run", "pendulum", "--fast", "--duration", 1, "--out", tmp_path / "second")
    assert (done.returncode, "/pendulum_2" in done.stderr) == (0, True)


@pytest.mark.parametrize(
    ("scenario", "header"),
    [
        ("bicycle", "time,roll,roll_rate,steer,steer_rate,displacement,torque,empowerment"),
        ("acrobot", "time,shoulder,elbow,shoulder_rate,elbow_rate,torque,empowerment"),
    ],
)
@pytest.mark.thorough
def test_every_plant_runs_alike_in_lockstep_and_in_one_process(tmp_path, scenario, header):
    for mode in ("--fast", "--no-ros"):
        done = empowerment("run", scenario, mode, "--duration", 3, "--out", tmp_path / mode)
        assert done.returncode == 0, done.stderr
    ros, alone = ((tmp_path / m / "trajectory.csv").read_text() for m in ("--fast", "--no-ros"))
    assert ros == alone
    assert ros.splitlines()[0] == header


@pytest.mark.thorough
def test_with_a_time_budget_commands_come_no_sooner_than_it(tmp_path):
    done = empowerment(
        "run", "acrobot", "--duration", 2, "-p", "time_budget:=0.1", "--out", tmp_path
    )
    assert done.returncode == 0, done.stderr
    assert np.nanmedian(read_table(tmp_path / "telemetry.csv")["latency"]) > 0.097
