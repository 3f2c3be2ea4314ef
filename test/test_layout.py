"""The import check catches what it is there for."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize(
    ("learner", "truth"),
    [("models/rigid/fit.py", "plants.rigs"), ("planning/route.py", "models.known")],
)
def test_a_learner_that_imports_a_true_plant_fails_the_import_check(tmp_path, learner, truth):
    ignored = shutil.ignore_patterns("__pycache__")
    package = shutil.copytree(
        ROOT / "empowerment_ros", tmp_path / "empowerment_ros", ignore=ignored
    )
    with (package / learner).open("a") as source:
        source.write(f"import empowerment_ros.{truth}\n")
    command = [Path(sys.executable).with_name("lint-imports"), "--config", ROOT / "pyproject.toml"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "No learner imports a true plant BROKEN" in done.stdout
