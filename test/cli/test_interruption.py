"""Ctrl-C ends any command at any moment, with one line, and leaves nothing behind."""

import os
import pty
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
from interrupting import ctrl_c_at, heed_ctrl_c, start_interruptible
from support import COMMAND, PATIENCE, alive, start, wait_until

import empowerment_ros
from empowerment_ros.nodes.abandon import SHOW_CURSOR
from empowerment_ros.nodes.signals import _Flag

ENDLESS_SWEEP = ["sweep", "pendulum", "--seeds", 2, "--duration", 1e5, "--workers", 2]
POOLS = {
    "refit": "from empowerment_ros.models.workers import BackgroundWorker as W\n"
    "worker = W(); print(worker.submit(abs, -7).result()); worker.close()",
    "study": "from empowerment_ros.studies.runner import Runner\n"
    "print(*Runner(1).map('', abs, [-7]))",
}
HELPED = """
import signal
from empowerment_ros.kernels.compiling import PROGRESS, meanwhile
with meanwhile(signal.pause):
    PROGRESS.begin()
    print(flush=True)
    signal.pause()
"""


def ending(process):
    try:
        lines = process.communicate(timeout=PATIENCE)[0].splitlines()
    except subprocess.TimeoutExpired:
        os.killpg(process.pid, signal.SIGKILL)
        raise
    return process.returncode, lines


def descendants(process, word=""):
    found = []
    for child in psutil.Process(process.pid).children(recursive=True):
        with suppress(psutil.Error):
            found += [child] * (word in " ".join(child.cmdline()))
    return found


@pytest.mark.parametrize("module", ["psutil", "difflib", "subprocess", "numba"])
def test_during_an_import(module, tmp_path):
    command = [*ctrl_c_at("import", module), "run", "pendulum", "--no-ros"]
    assert ending(start_interruptible(command, cwd=tmp_path)) == (1, ["interrupted"])


def test_nothing_slow_loads_before_it_is_taken_care_of():
    program = (
        "import collections.abc, contextlib, signal, sys; before = set(sys.modules); "
        "import empowerment_ros.cli.main; print(*set(sys.modules) - before)"
    )
    root = Path(empowerment_ros.__file__).parents[1]
    loaded = subprocess.check_output([sys.executable, "-S", "-c", program], text=True, cwd=root)
    assert {name.partition(".")[0] for name in loaded.split()} == {"empowerment_ros"}


def test_a_command_that_is_done_keeps_its_status():
    status, lines = ending(start_interruptible([*ctrl_c_at("shutdown"), "parameters"]))
    assert (status, lines[-1][0]) == (0, "|")


def test_a_job_in_the_background_goes_on():
    command = [*ctrl_c_at("import", "argparse"), "parameters"]
    process = start(command, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_IGN))
    assert ending(process)[0] == 0


def test_the_terminal_gets_its_cursor_back():
    screen, terminal = pty.openpty()
    with os.fdopen(screen, "rb", 0) as shown, os.fdopen(terminal, "wb") as stderr:
        command = list(map(str, [*ctrl_c_at("import", "argparse"), "parameters"]))
        subprocess.run(command, stderr=stderr, start_new_session=True, preexec_fn=heed_ctrl_c)
        assert shown.read(100).startswith(SHOW_CURSOR.encode())


def test_a_temporary_folder_is_removed(tmp_path):
    (tmp_path / "bag").mkdir()
    (tmp_path / "bag" / "metadata.yaml").touch()
    (tmp_path / "bag" / "bag_0.db3").touch()
    command = [*ctrl_c_at("open", "bag_0.db3"), "inspect", tmp_path / "bag"]
    process = start_interruptible(command, env=os.environ | {"TMPDIR": str(tmp_path)})
    assert ending(process) == (1, ["interrupted"])
    assert [path.name for path in tmp_path.iterdir()] == ["bag"]


def test_while_the_workers_of_a_sweep_start(tmp_path):
    process = start_interruptible([*COMMAND, *ENDLESS_SWEEP, "--out", tmp_path])
    wait_until(lambda: descendants(process, "LokyProcess"))
    os.killpg(process.pid, signal.SIGINT)
    status, lines = ending(process)
    assert (status, lines[1:]) == (1, ["interrupted"])


def test_while_the_controller_of_a_run_starts_its_worker(ros, tmp_path):
    process = start_interruptible([*COMMAND, "run", "exploration", "--out", tmp_path])
    wait_until(lambda: descendants(process, "spawn_main"))
    os.killpg(process.pid, signal.SIGINT)
    status, lines = ending(process)
    assert status == 1
    assert not [line for line in lines if "Traceback" in line or "leaked" in line]


@pytest.mark.parametrize("pool", POOLS)
def test_it_never_reaches_a_worker(pool):
    process = start_interruptible([sys.executable, "-c", POOLS[pool]])

    def pester():
        for child in descendants(process):
            with suppress(psutil.Error):
                child.send_signal(signal.SIGINT)
        return process.poll() is not None

    wait_until(pester)
    status, lines = ending(process)
    assert (status, lines[-1]) == (0, "7")


@pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="one core gets no helper")
def test_a_compiling_helper_ends_with_its_parent():
    with start([sys.executable, "-c", HELPED]) as process:
        process.stdout.readline()
        (helper,) = descendants(process)
        process.kill()
    try:
        wait_until(lambda: not alive([helper]), timeout=30)
    finally:
        with suppress(psutil.NoSuchProcess):
            helper.kill()


def test_a_second_signal_may_come_while_the_first_sets_its_flag():
    flag = _Flag()
    with flag._cond:
        assert flag._cond.acquire(blocking=False)
        flag.set()
        flag._cond.release()
    assert flag.wait(0)
