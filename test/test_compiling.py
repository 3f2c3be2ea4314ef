"""Kernels are compiled once, for the sources as they are now, and the user is told."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from support import empowerment

import empowerment_ros

FALL = """
import numpy as np
from empowerment_ros.kernels.compiling import PROGRESS
from empowerment_ros.plants.pendulum import Pendulum
PROGRESS.shown = True
print(Pendulum().advance(np.array([[1.0, 0.0]]), np.zeros((1, 1)), 0.05)[0, 1])
"""


def test_a_change_to_a_called_function_reaches_its_callers(tmp_path):
    package = tmp_path / "empowerment_ros"
    shutil.copytree(
        Path(empowerment_ros.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__")
    )

    def fall(times=1):
        environment = os.environ | {
            "PYTHONPATH": str(tmp_path),
            "NUMBA_CACHE_DIR": str(tmp_path / "cache"),
        }
        options = {
            "env": environment,
            "cwd": tmp_path,
            "stdout": subprocess.PIPE,
            "stderr": subprocess.PIPE,
        }
        started = [
            subprocess.Popen([sys.executable, "-c", FALL], text=True, **options)
            for _ in range(times)
        ]
        speeds, said = zip(*(process.communicate(timeout=200) for process in started), strict=True)
        (speed,) = set(map(float, speeds))
        return speed, "".join(said).count("compiling")

    speed, compilers = fall(times=2)
    assert speed > 0
    assert compilers == 1
    assert fall() == (speed, 0)
    source = package / "mechanics" / "integration.py"
    source.write_text(source.read_text().replace("return sign * rest *", "return -sign * rest *"))
    speed, compilers = fall()
    assert speed < 0
    assert compilers == 1
    for index in (tmp_path / "cache").rglob("*.nbi"):
        index.write_bytes(b"")
    assert fall() == (speed, 1)


def test_after_compile_a_run_has_nothing_to_compile(tmp_path):
    done = empowerment("compile")
    assert done.returncode == 0, done.stderr
    assert "summit" not in done.stderr
    for name, *options in (["acrobot"], ["balance", "-p", "model:=learned"]):
        done = empowerment(
            "run", name, *options, "--no-ros", "--duration", 1, "--out", tmp_path / name
        )
        assert done.returncode == 0, done.stderr
        assert "compiling" not in done.stderr
