"""Many runs in one table: seeds × starts × parameter values."""

import csv
import hashlib
import io
import itertools
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from empowerment_ros.errors import InputError
from empowerment_ros.recordings.text import inert, write_atomically, write_json
from empowerment_ros.runs.assembly import build_warm_agent, check_runnable
from empowerment_ros.runs.lockstep import as_table, run_steps
from empowerment_ros.runs.scoring import score
from empowerment_ros.runs.summary import own_scores
from empowerment_ros.settings.scenarios import find_scenario, load_settings
from empowerment_ros.settings.schema import Settings
from empowerment_ros.studies.runner import Runner

FORMAT_VERSION = 1
MAX_RUNS = 100_000
TABLE, FIGURE, MANIFEST, RESULTS = "sweep.csv", "sweep.png", "sweep.json", "results"

Row = dict[str, Any]


class Case(NamedTuple):
    """One run: the values that set it apart, and all of its settings."""

    varied: Row
    settings: Settings

    @property
    def key(self) -> str:
        text = json.dumps(self.varied, sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()[:20]


def make_cases(scenario: str, fixed: Row, axes: Mapping[str, Sequence[Any]]) -> list[Case]:
    """Every combination of the `axes`, each checked before any runs."""
    if find_scenario(scenario).parts or not find_scenario(scenario).simulated:
        raise InputError(f"a sweep needs a scenario with one simulator, which {scenario} is not")
    if (count := np.prod([float(len(values)) for values in axes.values()])) > MAX_RUNS:
        raise InputError(f"that is {count:.0f} runs, past the limit of {MAX_RUNS}")
    cases, checked = [], set()
    for values in itertools.product(*axes.values()):
        varied = dict(zip(axes, values, strict=True))
        settings = load_settings(scenario, {**fixed, **varied, "fast": True})
        if (kind := repr({**varied, "seed": 0})) not in checked:
            check_runnable(settings)
            checked.add(kind)
        cases.append(Case(varied, settings))
    return cases


def measure(settings: Settings) -> Row:
    """What a run achieved. It holds no timing, so it is the same wherever it runs."""
    agent = build_warm_agent(settings)
    run = as_table(list(run_steps(settings, agent)))
    empowerment = float(run["empowerment"].mean())
    return {
        "mean_empowerment": empowerment if np.isfinite(empowerment) else None,
        **score(settings.plant, run),
        **own_scores(run),
        **{f"final_{name}": float(run[name][-1]) for name in agent.body.state_names},
    }


def claim(folder: Path, scenario: str, fixed: Row) -> None:
    """Mark `folder` as this sweep's, or check that it is. More seeds or values may be added."""
    manifest = {"format_version": FORMAT_VERSION, "scenario": scenario, "parameters": fixed}
    if (folder / MANIFEST).exists():
        if _read(folder / MANIFEST) != json.loads(json.dumps(manifest)):
            raise InputError(f"{folder} holds a sweep with other settings; choose another folder")
    elif (folder / TABLE).exists():
        raise InputError(f"{folder} already holds {TABLE}; choose another output folder")
    (folder / RESULTS).mkdir(exist_ok=True)
    write_json(folder / MANIFEST, manifest)


def run_cases(folder: Path, cases: list[Case], runner: Runner) -> list[Row]:
    """Run what has no stored result, storing each as it comes. A failure is tried again later."""
    paths = [folder / RESULTS / f"{case.key}.json" for case in cases]
    results = list(map(_read, paths))
    waiting = [index for index, result in enumerate(results) if result is None]
    for job, result in runner.each("sweep", measure, [cases[i].settings for i in waiting]):
        if isinstance(result, Exception):
            results[waiting[job]] = {
                "error": " ".join(f"{type(result).__name__}: {result}".split())
            }
        else:
            write_json(paths[waiting[job]], result)
            results[waiting[job]] = result
    return [{**case.varied, **(result or {})} for case, result in zip(cases, results, strict=True)]


def write_table(path: Path, rows: list[Row]) -> None:
    columns = dict.fromkeys(name for row in rows for name in row if name != "error")
    text = io.StringIO()
    writer = csv.DictWriter(text, [*columns, "error"], lineterminator="\n")
    writer.writeheader()
    for row in rows:
        writer.writerow({k: inert(v) if isinstance(v, str) else v for k, v in row.items()})
    write_atomically(path, text.getvalue())


def _read(path: Path) -> Row | None:
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None
    return content if isinstance(content, dict) else None
