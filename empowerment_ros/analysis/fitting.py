"""Fits each kind of model to a log, and keeps the one that does best on held-out data."""

import copy
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.errors import InputError
from empowerment_ros.mechanics.body import Body
from empowerment_ros.models import validation
from empowerment_ros.models.learned import LearnedModel
from empowerment_ros.models.model import Model
from empowerment_ros.models.rigid.fit import MOST_JOINTS, joint_columns
from empowerment_ros.models.rigid.model import RigidModel
from empowerment_ros.models.storage import model_arrays
from empowerment_ros.models.training import Data, thin
from empowerment_ros.runs.assembly import build_learned_model, build_recipe
from empowerment_ros.settings.schema import Settings

CLOSE = 1.1  # The factor on the winner's error within which a rigid body is its rival.
HALVES, STRETCH = 6, 5  # models, and transitions


class Fitted(NamedTuple):
    """`errors` has the held-out error (D,) of each kind, by its value of `gp`, and of `linear`."""

    gp: str
    model: LearnedModel
    rival: LearnedModel | None  # A rigid body that predicts all but as well as the GP that won.
    errors: dict[str, Floats]
    arrays: dict[str, Any]  # Of the model's file. They serve every kind that was fitted.


def _fit(settings: Settings, body: Body, gp: str, data: Data) -> LearnedModel | None:
    model = build_learned_model(replace(settings, load_model="", gp=gp), body)
    if isinstance(model, RigidModel):
        return model if model.fit_log(data) else None
    validation.fit_offline(model, data, settings.memory, settings.seed)
    return model


def plausible_models(model: LearnedModel, seed: int) -> Iterator[tuple[Model, float]]:
    """Models with weights. Their squared differences from this one add up to its variance.

    A rigid body is moved a standard error along each axis of its posterior. A GP is fitted to half
    of its data, in random short stretches.
    """
    if isinstance(model, RigidModel) and (rigid := model.rigid):
        kept = np.flatnonzero(rigid.theta)
        sizes = np.sqrt(rigid.covariance.diagonal()[kept])
        values, axes = np.linalg.eigh(rigid.covariance[np.ix_(kept, kept)] / np.outer(sizes, sizes))
        for step in (axes * np.sqrt(values.clip(0))).T * sizes:
            moved, theta = copy.copy(model), rigid.theta.copy()
            theta[kept] += step
            moved.rigid = replace(rigid, theta=theta)
            moved.mechanism = model.mechanism and moved.rigid.mechanism
            yield moved, 1.0
        return
    rng, stretches = np.random.default_rng(seed), np.arange(len(model.data.states)) // STRETCH
    for _ in range(HALVES):
        other, rows = copy.copy(model), rng.permutation(stretches[-1] + 1)[stretches] % 2
        other.resume(model.data.take(np.flatnonzero(rows)), [fit.tuning for fit in model.fits])
        yield other, 1 / HALVES


def fit_best(settings: Settings, body: Body, parts: tuple[Data, Data, Data], obey: bool) -> Fitted:
    """`parts` are the data to fit, to hold out, and to fit in the end. If it is to `obey`, only
    the settings' own `gp` is tried."""
    fitted, held, everything = parts
    kinds = [settings.gp] if obey or not joint_columns(body) else [settings.gp, "rigid"]
    models = {gp: model for gp in kinds if (model := _fit(settings, body, gp, fitted))}
    if not models:
        raise InputError(f"no rigid body of up to {MOST_JOINTS} joints fits; leave out gp:=rigid")
    predictions = {gp: validation.model_predictions(model, held) for gp, model in models.items()}
    recipe = build_recipe(replace(settings, gp="shared"), body)
    predictions["linear"] = validation.linear_predictions(recipe, fitted, held)
    errors = {gp: validation.relative_error(each, held) for gp, each in predictions.items()}
    best = min(models, key=lambda gp: errors[gp].mean())
    model = models.pop(best)
    if everything is not fitted:
        model = _fit(settings, body, best, everything) or model
    if isinstance(model, RigidModel) and len(model.data.states) > settings.memory:
        model.data = thin(model.recipe, model.data, settings.memory)
    arrays = model_arrays(models["shared"], model.data) if "shared" in models else {}
    close = "rigid" in models and errors["rigid"].mean() < CLOSE * errors[best].mean()
    return Fitted(
        best,
        model,
        models["rigid"] if close else None,
        errors,
        arrays | model_arrays(model, model.data),
    )
