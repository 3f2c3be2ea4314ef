import numpy as np
import pytest
from support import PLANT_FILE, empowerment

from empowerment_ros.runs.lockstep import run_to_table
from empowerment_ros.settings.files import read_parameter_file
from empowerment_ros.studies.trials import lockstep


def tuned(folder, scenario, *options):
    done = empowerment("tune", scenario, *options, "--out", folder / "tuned")
    assert done.returncode == 0, done.stderr
    assert "never left" not in done.stderr
    assert "sustained" in (folder / "tuned" / "report.html").read_text()
    return lockstep(scenario, **read_parameter_file(folder / "tuned" / "tuned.yaml"))


def test_a_short_pendulum_balances_with_the_proposal_unedited(tmp_path):
    (tmp_path / "p.py").write_text(PLANT_FILE.format(length=0.25, jit="@numba.njit", body=""))
    run = run_to_table(tuned(tmp_path, "custom", "-p", f"plant:={tmp_path / 'p.py'}"))
    assert np.abs(run["angle"][-200:]).max() < 0.25


@pytest.mark.thorough
def test_a_saved_model_can_be_tuned(tmp_path):
    empowerment("run", "exploration", "--no-ros", "--duration", 6, "--out", tmp_path)
    options = ["-p", f"load_model:={tmp_path / 'model.npz'}", "-p", "duration:=10", "--seconds", 8]
    run = run_to_table(tuned(tmp_path, "exploration", *options))
    assert np.abs(run["angle"][-50:]).max() < 0.25


def test_a_body_with_no_plant_needs_a_saved_model():
    done = empowerment("tune", "gymnasium")
    assert (done.returncode, "load_model" in done.stderr) == (2, True)


def test_a_winner_that_stays_hanging_is_warned_of(tmp_path):
    (tmp_path / "p.py").write_text(
        PLANT_FILE.format(length=1, jit="@numba.njit", body="effort[0] *= 0.01; rate *= 0.9")
    )
    options = ["-p", f"plant:={tmp_path / 'p.py'}", "--seconds", 1, "--workers", 1]
    done = empowerment("tune", "custom", *options, "--out", tmp_path)
    assert done.returncode == 0, done.stderr  # Compiling the plant takes longer than that second.
    assert "never left the start" in done.stderr
    assert "never left the start" in (tmp_path / "report.html").read_text()
