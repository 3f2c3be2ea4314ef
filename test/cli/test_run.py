"""`empowerment run` in one process, and its refusals."""

import re
import signal
import subprocess
import sys

import pytest
from support import COMMAND, empowerment, start, summary_of, wait_for_rows

from empowerment_ros.cli.main import main


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    done = empowerment("run", "pendulum", "--no-ros", "--duration", 4, "--out", folder)
    assert done.returncode == 0, done.stderr
    return folder


def test_a_run_leaves_its_trajectory_and_summary(run):
    header, first, *rest = (run / "trajectory.csv").read_text().splitlines()
    assert header == "time,angle,velocity,torque,empowerment"
    assert first.startswith("0.0,3.141592653589793,0.0,")
    assert len(rest) == 79
    assert summary_of(run).items() >= {"format_version": 1, "completed": True}.items()


def test_the_report_stands_alone(run):
    page = (run / "report.html").read_text()
    assert "<canvas" in page
    assert "horizon" in page
    assert re.findall(r'(?:src|href)="(\w+:)', page) == ["data:", "data:"]


def test_stored_parameters_repeat_the_run(run, tmp_path):
    file = run / "parameters.yaml"
    empowerment("run", "pendulum", "--no-ros", "--params-file", file, "--out", tmp_path)
    assert (tmp_path / "trajectory.csv").read_text() == (run / "trajectory.csv").read_text()


def test_an_earlier_run_is_never_overwritten(run):
    before = {path: path.read_bytes() for path in run.iterdir()}
    done = empowerment("run", "pendulum", "--no-ros", "--out", run)
    assert (done.returncode, "already holds" in done.stderr) == (2, True)
    assert {path: path.read_bytes() for path in run.iterdir()} == before


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("run pendulm", "did you mean 'pendulum'"),
        ("run pendulum -p horizon:=9", "limit"),
        ("run pendulum --duration nan", "NaN"),
        ("run pendulum --params-file absent.yaml", "cannot read absent.yaml"),
        ("run pendulum --quickly", "unrecognized"),
        ("report absent", "cannot read"),
    ],
)
def test_bad_input_gives_one_line_and_leaves_no_folder(
    arguments, cause, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    assert main(arguments.split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert not list(tmp_path.iterdir())


def test_ctrl_c_keeps_what_was_recorded(tmp_path):
    process = start([*COMMAND, "run", "pendulum", "--no-ros", "--duration", 1e5, "--out", tmp_path])
    wait_for_rows(tmp_path, 10)
    process.send_signal(signal.SIGINT)
    assert "Traceback" not in process.communicate(timeout=60)[0]
    assert summary_of(tmp_path)["steps"] >= 10
    assert not summary_of(tmp_path)["completed"]


def test_without_rclpy_it_says_so_and_runs_in_one_process(tmp_path):
    hidden = "import sys; sys.modules['rclpy'] = None; import empowerment_ros.cli.main as m; "
    arguments = ["run", "pendulum", "--duration", "1", "--out", str(tmp_path)]
    command = [sys.executable, "-c", hidden + "sys.exit(m.main())", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "runs in one process" in done.stderr
    assert summary_of(tmp_path)["steps"] == 20


def test_runs_are_animated_side_by_side(tmp_path):
    from PIL import Image

    assert main(["run", "balance", "--no-ros", "--duration", "0.4", "--out", str(tmp_path)]) == 0
    arguments = ["animate", str(tmp_path), str(tmp_path), "--out", str(tmp_path / "both.gif")]
    assert main(arguments) == 0
    with Image.open(tmp_path / "both.gif") as gif:
        assert (gif.n_frames, gif.width) == (10, 400)
    assert main(arguments) == 2
