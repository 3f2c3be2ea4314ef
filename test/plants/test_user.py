import numpy as np
import pytest
from support import PLANT_FILE, empowerment, summary_of

from empowerment_ros import InputError
from empowerment_ros.plants.catalogue import find_plant
from empowerment_ros.runs.lockstep import run_to_table
from empowerment_ros.studies.trials import lockstep

QUERY = np.array([[0.0, 0.0], [2.0, 1.0]]), np.ones((2, 1)), 0.1


def plant_file(tmp_path, jit="", body="pass", extra="", name="mine"):
    path = tmp_path / f"{name}.py"
    path.write_text(PLANT_FILE.format(length=1, jit=jit, body=body) + extra)
    return str(path)


def test_python_and_numba_steps_give_the_same_run(tmp_path):
    plants = plant_file(tmp_path), plant_file(tmp_path, "@numba.njit", name="fast")
    plain, fast = (run_to_table(lockstep("pendulum", plant=each, duration=0.5)) for each in plants)
    np.testing.assert_allclose(plain["angle"], fast["angle"])
    assert np.abs(plain["angle_rate"]).max() > 1


@pytest.mark.parametrize("jit", ["", "@numba.njit"])
@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("if angle > 1: raise ValueError('too far')", "raised ValueError"),
        ("if angle > 1: rate = math.nan", "nan"),
        ("if angle > 1: return np.zeros(3)", "not 2 finite numbers"),
    ],
)
def test_a_failing_step_names_the_plant_and_the_state(tmp_path, jit, body, cause):
    with pytest.raises(InputError, match=rf"mine\.py .*{cause}.* at state \[2.0, 1.0\]"):
        find_plant(plant_file(tmp_path, jit, body), 0.1).advance(*QUERY)


@pytest.mark.parametrize(
    ("extra", "cause"),
    [
        ("del step", "does not define step"),
        ("1 / 0", "could not be loaded: ZeroDivisionError"),
        ("PERIODS = {'angel': 6.28}", "not in STATE"),
        ("EFFORTS = {'u': -1}", "positive"),
        ("STATE = ['angle', 'time']", "names must differ"),
    ],
)
def test_a_badly_described_plant_is_refused(tmp_path, extra, cause):
    with pytest.raises(InputError, match=cause):
        find_plant(plant_file(tmp_path, extra=extra), 0.1)


def test_an_entry_point_offers_a_plant(tmp_path, monkeypatch):
    plant_file(tmp_path, name="offered")
    info = tmp_path / "offered-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: offered\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[empowerment_ros.plants]\nswing = offered\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert find_plant("swing", 0.1).advance(*QUERY)[0, 1] > 0


def test_it_runs_as_nodes_and_a_later_report_runs_no_code(ros, tmp_path):
    plant_file(tmp_path, "@numba.njit")
    options = ["-p", "plant:=mine.py", "--duration", 5, "--out", "out"]
    done = empowerment("run", "custom", "--fast", *options, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    plant_file(tmp_path, extra="raise SystemExit(7)")
    assert empowerment("report", tmp_path / "out").returncode == 0
    assert summary_of(tmp_path / "out")["steps"] == 100
