"""The folder that a run leaves."""

import itertools
import json
from collections.abc import Mapping
from dataclasses import asdict, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from empowerment_ros.errors import InputError
from empowerment_ros.mechanics.body import Actuator, Body, Variable
from empowerment_ros.mechanics.robot import with_skeleton
from empowerment_ros.mechanics.skeleton import Pivot, Skeleton, Stroke
from empowerment_ros.recordings.run_tables import TableWriter
from empowerment_ros.recordings.text import write_json
from empowerment_ros.runs.files import RunFiles
from empowerment_ros.settings.files import format_parameter_file, read_parameter_file
from empowerment_ros.settings.scenarios import part_settings
from empowerment_ros.settings.schema import Settings

TELEMETRY_COLUMNS = ("time", "decision_time", "latency", "prediction_error", "uncertainty", "last")


def check_unused(out: Path | None, files: list[str]) -> None:
    for file in files:
        if out and (out / file).exists():
            raise InputError(f"{out} already holds {file}; choose another output folder")


def new_folder(out: Path | None, name: str, files: list[str]) -> Path:
    """Make a folder that holds none of `files`: `out`, or else a dated one under `runs/`."""
    try:
        if out is None:
            return _dated_folder(name)
        check_unused(out, files)
        out = out.resolve()
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {error.filename}: {error.strerror}") from None
    return out


def _dated_folder(name: str) -> Path:
    runs = Path("runs").resolve()
    runs.mkdir(exist_ok=True)
    stem = f"{name}-{datetime.now():%Y%m%d-%H%M%S}"
    for attempt in itertools.count(1):
        folder = runs / (stem if attempt == 1 else f"{stem}-{attempt}")
        try:
            folder.mkdir()
        except FileExistsError:
            continue
        break
    return folder


class RunFolder(RunFiles):
    @classmethod
    def create(cls, settings: Settings, out: Path | None) -> "RunFolder":
        """Claim a folder for a new run, and store its settings there."""
        files = [path.name for path in vars(cls(Path())).values() if path.name]
        parts = part_settings(settings)
        folder = cls(new_folder(out, settings.scenario, [*files, *parts]))
        try:
            with folder.parameters.open("x", encoding="utf-8") as file:
                file.write(format_parameter_file(settings))
        except OSError as error:
            raise InputError(f"cannot write {folder.parameters}: {error.strerror}") from None
        for name, part in parts.items():
            (folder.path / name).mkdir()
            cls(folder.path / name).parameters.write_text(format_parameter_file(part), "utf-8")
        return folder

    def parts(self) -> dict[str, "RunFolder"]:
        """The folders of the runs that go on side by side in this one, if there are any."""
        return {name: RunFolder(self.path / name) for name in part_settings(self.read_settings())}

    def read_body(self) -> Body:
        """The body as it was recorded. Making it from the settings would run a plant's code."""
        try:
            stored = json.loads(self.body.read_text(encoding="utf-8"))
            variables = tuple(Variable(**fields) for fields in stored["variables"])
            actuators = tuple(Actuator(**fields) for fields in stored["actuators"])
            body = Body(stored["name"], variables, actuators, np.array(stored["actions"]))
            if not stored.get("skeleton"):
                return body
            pivots, strokes = stored["skeleton"]
            skeleton = Skeleton(
                [Pivot(*each) for each in pivots], [Stroke(*each) for each in strokes]
            )
            # Earlier releases stored no unit for a bounded joint. Only its shape tells it.
            return replace(with_skeleton(body, skeleton), actuators=actuators)
        except (OSError, KeyError, TypeError, ValueError) as error:
            raise InputError(f"cannot read {self.body}: {error!r}") from None

    def write_body(self, body: Body) -> None:
        def finite(part: Variable | Actuator) -> dict[str, Any]:
            return {name: x for name, x in asdict(part).items() if x not in (-np.inf, np.inf)}

        stored = {
            "name": body.name,
            "variables": list(map(finite, body.variables)),
            "actions": body.actions.tolist(),
            "actuators": list(map(finite, body.actuators)),
            "skeleton": body.skeleton,
        }
        write_json(self.body, stored)

    def read_findings(self) -> dict[str, Any] | None:
        """The summit agent's rests, if it got as far as looking for them."""
        try:
            return dict(json.loads(self.summit.read_text(encoding="utf-8")))
        except FileNotFoundError:
            return None
        except (OSError, TypeError, ValueError) as error:
            raise InputError(f"cannot read {self.summit}: {error!r}") from None

    def read_failure(self) -> str | None:
        """Why the run failed, if it did."""
        return self.failure.read_text(encoding="utf-8").strip() if self.failure.exists() else None

    def read_settings(self) -> Settings:
        return Settings.checked(read_parameter_file(self.parameters))


class RunWriter:
    """Splits each period's figures between the trajectory and the telemetry."""

    def __init__(self, folder: RunFolder, settings: Settings, body: Body) -> None:
        columns = ["time", *body.state_names, *body.effort_names, "empowerment"]
        columns += ["episode"] * settings.is_episodic(body.can_absorb)
        telemetry = [*TELEMETRY_COLUMNS, *["holding"] * (settings.agent == "summit")]
        self._tables = [TableWriter(folder.trajectory, columns)]
        folder.write_body(body)
        self._tables.append(TableWriter(folder.telemetry, telemetry))

    def write(self, row: Mapping[str, float]) -> None:
        for table in self._tables:
            table.write(row)

    def close(self) -> None:
        for table in self._tables:
            table.close()
