"""Fits each kind of model to a log, and keeps the one that does best on held-out data."""

from dataclasses import replace
from typing import Any, NamedTuple

from empowerment_ros.arrays import Floats
from empowerment_ros.errors import InputError
from empowerment_ros.models import validation
from empowerment_ros.models.learned import LearnedModel
from empowerment_ros.models.rigid.fit import MOST_JOINTS, joint_columns
from empowerment_ros.models.rigid.model import RigidModel
from empowerment_ros.models.storage import model_arrays
from empowerment_ros.models.training import Data, thin
from empowerment_ros.plants.body import Body
from empowerment_ros.runs.assembly import build_learned_model, build_recipe
from empowerment_ros.settings.schema import Settings


class Fitted(NamedTuple):
    """`errors` has the held-out error (D,) of each kind, by its value of `gp`, and of `linear`."""

    gp: str
    model: LearnedModel
    errors: dict[str, Floats]
    arrays: dict[str, Any]  # Of the model's file. They serve every kind that was fitted.


def _fit(settings: Settings, body: Body, gp: str, data: Data) -> LearnedModel | None:
    model = build_learned_model(replace(settings, load_model="", gp=gp), body)
    if isinstance(model, RigidModel):
        return model if model.fit_log(data) else None
    validation.fit_offline(model, data, settings.memory, settings.seed)
    return model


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
    return Fitted(best, model, errors, arrays | model_arrays(model, model.data))
