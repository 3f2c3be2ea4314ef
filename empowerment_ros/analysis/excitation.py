"""Whether a log's efforts are more than a function of its states."""

from typing import Any

import numpy as np

from empowerment_ros.analysis.log_setup import Prepared
from empowerment_ros.arrays import Floats, Ints
from empowerment_ros.hardware.calibration import Calibration
from empowerment_ros.models.training import Data, Recipe
from empowerment_ros.recordings.recording import Recording

EXCITED = 0.15  # The share of an effort's spread that the state must leave unexplained.
MOST_ROWS, STRETCHES = 2000, 8
MOST_CURVED = 9  # Inputs, of three joints. Beyond that only a linear law is looked for.


def _unexplained(inputs: Floats, effort: Floats) -> float:
    """The share of an effort's spread that other stretches of time do not predict from the state:
    by a linear or a cubic law that saturates, or by trees."""
    from sklearn.ensemble import ExtraTreesRegressor
    from sklearn.linear_model import Ridge
    from sklearn.model_selection import cross_val_predict
    from sklearn.preprocessing import PolynomialFeatures

    def left(regressor: Any, design: Floats, values: Floats) -> float:
        errors = cross_val_predict(regressor, design, values, cv=STRETCHES) - values
        return float(errors.std() / (values.std() + 1e-12))

    inputs = (inputs - inputs.mean(axis=0)) / (inputs.std(axis=0) + 1e-12)
    free = np.abs(effort) < 0.98 * np.abs(effort).max()
    rows = free if free.sum() > max(len(free) / 2, STRETCHES) else np.ones(len(free), bool)
    shares = [left(Ridge(1e-6), inputs[rows], effort[rows])]
    if inputs.shape[1] <= MOST_CURVED:
        cubic = PolynomialFeatures(3).fit_transform(inputs[rows])
        shares += [left(Ridge(1e-6, solver="svd"), cubic, effort[rows])]
        shares += [
            left(ExtraTreesRegressor(20, min_samples_leaf=2, random_state=0), inputs, effort)
        ]
    return min(shares)


def _telling_rows(efforts: Floats, count: int) -> Ints:
    """From all over, and where efforts change most, so that no short excitation is missed."""
    changes = np.nan_to_num(np.abs(np.diff(efforts, axis=0, prepend=efforts[:1]))).sum(axis=1)
    even = np.arange(0, len(changes), 1 + len(changes) // count)
    return np.union1d(even, np.argsort(-changes)[: count // 2])


def _as_logged(recording: Recording, prepared: Prepared) -> Data:
    """Some efforts, each with the last sample before it: what a controller would have seen."""
    body, spool = prepared.cutting.body, recording.efforts
    chosen = np.vstack(
        [b[_telling_rows(b[:, 1:], 1 + MOST_ROWS * len(b) // spool.count)] for b in spool.blocks()]
    )
    slots = 2 + np.array([recording.joints.index(joint) for joint in body.joints])
    states = np.full((len(chosen), len(body.variables)), np.nan)
    for block in recording.states.blocks():
        rows = np.searchsorted(block[:, 0], chosen[:, 0], "right") - 1
        states[rows >= 0] = block[rows[rows >= 0]][:, [*slots, *(slots + len(recording.joints))]]
    states[:, : len(slots)] = Calibration.of(body, body.joints).positions(states[:, : len(slots)])
    efforts = chosen[:, [1 + recording.driven.index(joint) for joint in body.driven]]
    return Data(states, efforts, states).take(
        np.flatnonzero(np.isfinite(np.hstack([states, efforts])).all(axis=1))
    )


def unexcited_joints(recording: Recording, prepared: Prepared, data: Data) -> list[str]:
    """Judged on the transitions, and on the samples, whose noise a controller passes on."""
    body, found = prepared.cutting.body, set()
    recipe = Recipe(body.periods, body.effort_limits, body.actions, per_action=True)
    views = [data.take(_telling_rows(data.efforts, MOST_ROWS))]
    views += [] if recording.exact_efforts else [_as_logged(recording, prepared)]
    for view in views:
        for joint, effort in zip(body.driven, view.efforts.T, strict=True):
            if (
                len(effort) > 10
                and joint not in found
                and not _unexplained(recipe.inputs(view), effort) > EXCITED
            ):
                found.add(joint)
    return [joint for joint in body.driven if joint in found]
