"""Ubuntu's `coverage` lacks the types that numba imports from it."""

import os
import subprocess
import sys

import pytest
from support import empowerment


@pytest.mark.parametrize(
    "source", ["", "import types as _t; types = _t.ModuleType('coverage.types')"]
)
def test_an_old_coverage_is_named_in_one_line(tmp_path, source):
    (tmp_path / "coverage.py").write_text(source)
    path = os.pathsep.join([str(tmp_path), *filter(None, [os.environ.get("PYTHONPATH")])])
    env = os.environ | {"PYTHONPATH": path}
    if not subprocess.run(
        [sys.executable, "-c", "import numba"], env=env, capture_output=True
    ).returncode:
        pytest.skip("this numba does not mind an old coverage")
    done = empowerment("run", "pendulum", "--no-ros", "--out", tmp_path / "run", env=env)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 1
    assert "pip install 'coverage>=7.6.1'" in line
