"""Shows how a model file has been read."""

import sys
from contextlib import redirect_stdout
from typing import Any

from empowerment_ros.cli.log_options import print_table
from empowerment_ros.errors import printable
from empowerment_ros.plants.files.names import MODEL_FILES
from empowerment_ros.settings.schema import Settings


def findings_of(settings: Settings) -> dict[str, Any]:
    from empowerment_ros.plants.files.model_file import ModelFile
    from empowerment_ros.plants.files.table import joint_records
    from empowerment_ros.runs.simulation import build_plant, plant_as_named

    plant = plant_as_named(settings)
    assert isinstance(plant, ModelFile)
    return {"joints": joint_records(build_plant(settings).body), "notes": plant.notes}


def print_findings(findings: dict[str, Any]) -> None:
    from empowerment_ros.plants.files.table import TITLES, row_of

    print_table(TITLES, map(row_of, findings["joints"]))
    print(*(printable(f"note: {note}") + "\n" for note in findings["notes"]), sep="", end="")


def announce(settings: Settings) -> None:
    """On standard error, since a run's own output may be read by a program."""
    if settings.plant.lower().endswith(MODEL_FILES):
        with redirect_stdout(sys.stderr):
            print_findings(findings_of(settings))
