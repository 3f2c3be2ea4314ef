import csv
import os
import signal

import distributed
import pytest
from interrupting import ctrl_c_at, start_interruptible
from support import COMMAND, PATIENCE, PLANT_FILE, empowerment, start, wait_until

SWEEP = ["sweep", "pendulum", "--seeds", 6, "-p", "start_spread:=0.3", "--vary", "hold:=[3,4]"]
SWEEP += ["--start", "[3,0]", "--start", "[1,0]", "--duration", 10]
ONCE_STORED = ctrl_c_at("open", "/results/.", occurrence=3)  # As the third result is begun.


def stored(folder):
    return list(folder.glob("results/*.json"))


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    done = empowerment(*SWEEP, "--out", folder)
    assert done.returncode == 0, done.stderr
    assert (folder / "sweep.png").exists()
    return (folder / "sweep.csv").read_text()


def test_there_is_a_row_for_every_combination(table):
    rows = list(csv.DictReader(table.splitlines()))
    assert len({(row["hold"], row["initial_state"], row["seed"]) for row in rows}) == 24
    assert len({row["cost"] for row in rows}) == 24


def test_an_interrupted_sweep_resumes(table, tmp_path):
    process = start_interruptible([*ONCE_STORED, *SWEEP, "--out", tmp_path])
    output = process.communicate(timeout=PATIENCE)[0]
    assert (process.returncode, output.splitlines()[1:]) == (1, ["interrupted"])
    before = {path: path.stat().st_mtime_ns for path in stored(tmp_path)}
    assert len(before) == 2
    assert empowerment(*SWEEP, "--out", tmp_path).returncode == 0
    assert (tmp_path / "sweep.csv").read_text() == table
    assert before == {path: path.stat().st_mtime_ns for path in before}
    assert "other settings" in empowerment(*SWEEP, "-p", "horizon:=2", "--out", tmp_path).stderr


@pytest.mark.thorough
def test_a_dask_cluster_gives_the_same_table_when_a_worker_is_killed(table, tmp_path):
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with distributed.LocalCluster(host="127.0.0.1", **options) as cluster:
        address = cluster.scheduler_address
        process = start([*COMMAND, *SWEEP, "--scheduler", address, "--out", tmp_path])
        wait_until(lambda: stored(tmp_path))
        os.kill(cluster.workers[0].pid, signal.SIGKILL)
        assert len(stored(tmp_path)) < 24
        output = process.communicate(timeout=200)[0]
    assert process.returncode == 0, output
    assert (tmp_path / "sweep.csv").read_text() == table


def test_a_run_that_fails_or_crashes_loses_no_other(tmp_path):
    body = "if rate == 7.5: raise ValueError\n    if rate == 8.5: __import__('os')._exit(1)"
    (tmp_path / "p.py").write_text(PLANT_FILE.format(length=1, jit="", body=body))
    starts = [word for rate in (0, 7.5, 8.5, 1) for word in ("--start", f"[1,{rate}]")]
    options = ["-p", f"plant:={tmp_path / 'p.py'}", "--duration", 0.1, "--out", tmp_path]
    assert empowerment("sweep", "custom", *options, *starts).returncode == 1
    rows = list(csv.DictReader((tmp_path / "sweep.csv").read_text().splitlines()))
    assert [bool(row["error"]) for row in rows] == [False, True, True, False]
