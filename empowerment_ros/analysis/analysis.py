"""When did the robot have control, and what would empowerment have done?"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from empowerment_ros import __version__
from empowerment_ros.analysis.fitting import fit_best
from empowerment_ros.analysis.known import disagreement, known_plant
from empowerment_ros.analysis.log_setup import Prepared, checked_cut, prepare
from empowerment_ros.analysis.mechanics import coefficients, find_rests
from empowerment_ros.analysis.reading import account
from empowerment_ros.analysis.trust import dropped_too_much, objections
from empowerment_ros.arrays import Floats, Ints
from empowerment_ros.errors import InputError
from empowerment_ros.models import validation
from empowerment_ros.models.landscape import Landscape, make_axis, plane_states
from empowerment_ros.models.model import Model
from empowerment_ros.models.rigid.model import RigidModel
from empowerment_ros.models.storage import write_model
from empowerment_ros.models.training import Data
from empowerment_ros.recordings.recording import Recording, Track
from empowerment_ros.recordings.run_tables import Table, TableWriter
from empowerment_ros.recordings.text import write_json
from empowerment_ros.runs.assembly import (
    build_climber,
    build_empowerment,
    build_learned_model,
    build_recipe,
)
from empowerment_ros.settings.files import format_parameter_file
from empowerment_ros.settings.schema import Settings

FORMAT_VERSION = 1
FILES = (
    "empowerment.csv",
    "model.npz",
    "parameters.yaml",
    "summary.json",
    "report.html",
)
# For one joint, and divided by the square of their number. A longer log is sampled evenly.
MOST_STATES, MOST_DECISIONS, LANDSCAPE_STATES = 4000, 600, 1700
HELD_OUT_FOLD = 2
MOMENTS, MOMENTS_APART = 3, 1.0  # s


@dataclass
class Analysis:
    prepared: Prepared
    model: Model
    arrays: dict[str, Any]  # Of the model's file. A known model has none.
    table: Table
    landscape: Landscape
    summary: dict[str, Any]

    def save(self, folder: Path, named_joints: bool) -> None:
        table, model, parameters, summary, _ = (folder / name for name in FILES)
        writer = TableWriter(table, list(self.table))
        for row in np.column_stack(list(self.table.values())).tolist():
            writer.write(dict(zip(self.table, row, strict=True)))
        writer.close()
        if self.arrays:
            write_model(model, self.arrays | {"named_joints": named_joints})
        # Limits of effort are left out: those of a log are no permission to drive a motor.
        wanted = ("period", "hold", "stride", "horizon", "noise", "estimator", "load_model")
        settings = replace(self.prepared.settings, load_model=str(model) * bool(self.arrays))
        text = format_parameter_file(settings, only=(*wanted, "gp", "command_delay"))
        parameters.write_text(text, encoding="utf-8")
        write_json(summary, self.summary)


def analyse(
    recording: Recording, test: Recording | None, given: Mapping[str, Any], track: Track
) -> Analysis:
    known = known_plant(recording, given) if given.get("plant") else None
    prepared = prepare(recording, known.given if known else given, track, known)
    settings, cutting, delay, transitions = prepared
    body, data = cutting.body, Data(*transitions[1:4])
    if test:
        fitted, held = data, _test_data(test, prepared, track)
    else:
        fitted, held = map(data.take, validation.telling_split(data, HELD_OUT_FOLD))

    # Bad settings are refused before the work.
    build_empowerment(settings, build_learned_model(replace(settings, load_model=""), body))
    model: Model
    if known:
        held = held if test else data
        model, kind, arrays = known.model(body, settings.period), "known", dict[str, Any]()
        errors = _errors_of(model, settings, fitted if test else data, held)
        reasons = disagreement(model, held) + dropped_too_much(recording, prepared)
    else:
        best = fit_best(settings, body, (fitted, held, data), obey="gp" in given)
        model, kind, arrays, errors = best.model, best.gp, best.arrays, best.errors
        prepared = prepared._replace(settings=(settings := replace(settings, gp=kind)))
        reasons = objections(recording, prepared, best, data)
    found, compared = account(recording, prepared), {"linear_error": "linear", "model_error": kind}
    warnings = [f"not trusted: {reason}" for reason in reasons] + found["warnings"]
    trusted = not (reasons or recording.doubts)
    table = _along(prepared, model, track)
    summary = {
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "samples": recording.samples,
        "transitions": len(data.states),
        "joints": body.joints,
        **found,
        "trusted": trusted,
        "warnings": warnings + (test.warnings if test else []),
        "command_delay": delay,
        "held_out": "another log"
        if test
        else "the whole log"
        if known
        else "every fourth block of time",
        **{
            key: dict(zip(body.state_names, errors[each].tolist(), strict=True))
            for key, each in compared.items()
        },
        "highest": _moments(table, +1) if trusted else [],
        "lowest": _moments(table, -1) if trusted else [],
        "model": kind,
        "errors": {gp: float(each.mean()) for gp, each in errors.items()},
        "settings": settings.as_values(),
    }
    summary |= {"plant": known.plant.body.name} if known else {}
    if isinstance(model, RigidModel) and model.rigid:
        summary["rigid_body"] = coefficients(model.rigid, body)
        summary["summit"] = find_rests(model.rigid, body, settings, data.states)
    return Analysis(prepared, model, arrays, table, _landscape(prepared, model), summary)


def _errors_of(model: Model, settings: Settings, fitted: Data, held: Data) -> dict[str, Floats]:
    recipe = build_recipe(replace(settings, gp="shared"), model.body)
    predictions = {
        "known": validation.model_predictions(model, held),
        "linear": validation.linear_predictions(recipe, fitted, held),
    }
    return {kind: validation.relative_error(each, held) for kind, each in predictions.items()}


def _test_data(test: Recording, prepared: Prepared, track: Track) -> Data:
    body = prepared.cutting.body
    driven = {actuator.joint for actuator in body.actuators}
    if missing := (set(body.joints) - set(test.joints)) | (driven - set(test.driven)):
        raise InputError(f"the test log lacks the state or effort of {', '.join(sorted(missing))}")
    return Data(*checked_cut(test, prepared.cutting, prepared.delay, track)[1:4])


def _evenly(count: int, most: int, joints: int) -> Ints:
    return np.arange(0, count, math.ceil(count / max(most // joints**2, most // 20)))


def _along(prepared: Prepared, model: Model, track: Track) -> Table:
    """Empowerment, the model's uncertainty, and the greedy choice, along the recording."""
    settings, cutting, _, transitions = prepared
    body, joints = cutting.body, len(settings.joints)
    rows = _evenly(len(transitions.times), MOST_STATES, joints)
    states, efforts = transitions.states[rows], transitions.efforts[rows]
    empowerment, climber = build_empowerment(settings, model), build_climber(settings, model)
    chunks = np.array_split(states, math.ceil(len(states) / 50))
    nats = [empowerment(chunk) for chunk in track(chunks, len(chunks), "empowerment")]
    preferred, decided = np.full(efforts.shape, np.nan), _evenly(len(rows), MOST_DECISIONS, joints)
    for row in track(decided, len(decided), "preferred actions"):
        preferred[row] = climber.decide(states[row]).effort
    return {
        "time": transitions.times[rows],
        **dict(zip(body.state_names, states.T, strict=True)),
        **dict(zip(body.effort_names, efforts.T, strict=True)),
        "empowerment": np.concatenate(nats),
        "uncertainty": np.sqrt(model.variance(states, efforts).sum(axis=1)),
        **{f"preferred_{n}": each for n, each in zip(body.effort_names, preferred.T, strict=True)},
    }


def _moments(table: Table, sign: int) -> list[dict[str, float]]:
    """The rows of the highest or lowest empowerment, some time apart."""
    values = sign * table["empowerment"]
    moments: list[dict[str, float]] = []
    while len(moments) < MOMENTS and np.isfinite(values).any():
        row = values.argmax()
        moments.append(
            {n: float(c[row]) for n, c in table.items() if not n.startswith("preferred_")}
        )
        values = np.where(
            np.abs(table["time"] - table["time"][row]) < MOMENTS_APART, -np.inf, values
        )
    return moments


def _landscape(prepared: Prepared, model: Model) -> Landscape:
    """Over the position and velocity of the joint that moves most, through a typical state."""
    body, states, count = model.body, prepared.transitions.states, len(model.body.joints)
    joint = int(states[:, count:].std(axis=0).argmax())
    typical: Floats = states[np.abs(states - np.median(states, axis=0)).sum(axis=1).argmin()]
    x, y = (
        make_axis(
            body,
            body.state_names[index],
            (states[:, index].min() - 0.01, states[:, index].max() + 0.01),
            max(15, math.isqrt(LANDSCAPE_STATES // count**2)),
        )
        for index in (joint, count + joint)
    )
    empowerment = build_empowerment(prepared.settings, model)
    nats = _where_possible(empowerment, plane_states(body, x, y, typical))
    return Landscape(x, y, typical, nats.reshape(len(y.values), -1))


def _where_possible(empowerment: Callable[[Floats], Floats], states: Floats) -> Floats:
    """Far from where the log has been, a model may run away. Such a state gets NaN."""
    try:
        return empowerment(states)
    except InputError:
        if len(states) == 1:
            return np.full(1, np.nan)
    halves = np.array_split(states, 2)
    return np.concatenate([_where_possible(empowerment, half) for half in halves])
