"""The launch files under the real `ros2 launch`, from a sourced colcon build."""

import os
import signal
import subprocess
import sys

import psutil
import pytest
from support import alive, start, summary_of, wait_for_rows
from synthetic import motion, write_bag

from empowerment_ros.recordings.run_tables import read_table


@pytest.fixture
def launch(tmp_path):
    pytest.importorskip("launch_ros", reason="ros2 launch is not installed")
    processes = []

    def launch(scenario, *arguments):
        command = ["ros2", "launch", "empowerment_ros", f"{scenario}.launch.py", f"out:={tmp_path}"]
        processes.append(start([*command, *arguments]))
        return processes[-1]

    yield launch
    for process in processes:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)


def finish(process):
    output = process.communicate(timeout=300)[0]
    assert "Traceback" not in output, output
    return output


def test_the_pendulum_launch_ends_by_itself(launch, tmp_path):
    process = launch("pendulum", "duration:=20", "fast:=true")
    output = finish(process)
    assert process.returncode == 0, output
    assert summary_of(tmp_path)["scores"]["upright_from"] <= 3.0
    assert (tmp_path / "report.html").exists()
    assert (tmp_path / "bag" / "metadata.yaml").exists()


def test_a_misspelt_argument_is_refused(launch):
    process = launch("pendulum", "horizn:=3")
    assert "did you mean 'horizon'" in finish(process)
    assert process.returncode != 0


@pytest.mark.parametrize("victim", ["ctrl-c", "controller"])
def test_an_interrupted_launch_keeps_the_recording(launch, tmp_path, victim):
    process = launch("pendulum", "duration:=600")
    wait_for_rows(tmp_path, 10)
    nodes = psutil.Process(process.pid).children()
    if victim == "ctrl-c":
        os.killpg(process.pid, signal.SIGINT)
    else:
        next(node for node in nodes if "empowerment_controller" in node.cmdline()[1]).kill()
    finish(process)
    assert victim == "ctrl-c" or process.returncode != 0
    assert not alive(nodes)
    assert summary_of(tmp_path)["steps"] >= 10


def test_what_a_launch_file_imports_needs_no_numba():
    modules = "import empowerment_ros.launching.ending, empowerment_ros.launching.arguments, sys; "
    modules += "sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", modules]).returncode == 0


@pytest.mark.parametrize(
    "scenario",
    ["balance", "bicycle", "acrobot", "exploration", "rmax_comparison", "gymnasium", "custom"],
)
def test_the_other_simulations_launch(launch, tmp_path, scenario):
    process = launch(
        scenario, "duration:=2", "seed:=3", *["plant:=bicycle"] * (scenario == "custom")
    )
    finish(process)
    assert (process.returncode, summary_of(tmp_path)["completed"]) == (0, True)


def test_the_hardware_launch_drives_the_stand_in(launch, probe, tmp_path):
    probe.start("stand_in")
    topics = [
        f"state_topic:={probe.namespace}/joint_states",
        f"command_topic:={probe.namespace}/effort_controller/commands",
    ]
    robot = ["joints:=[hinge]", "max_effort:=[1.5]", "autostart:=true"]
    process = launch("hardware", *robot, *topics, "duration:=3")
    output = finish(process)
    assert process.returncode == 0
    assert read_table(tmp_path / "trajectory.csv")["hinge_velocity"].max() > 1, output


def test_the_replay_launch_ends_with_its_bag(launch, tmp_path):
    process = launch("replay", f"bag:={write_bag(tmp_path / 'log', motion())}", "rate:=2")
    finish(process)
    assert process.returncode == 0
    assert summary_of(tmp_path)["steps"] > 140
