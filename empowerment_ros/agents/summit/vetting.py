"""Tests a learned model on the latest transitions, before a robot is handed to it."""

import numpy as np

from empowerment_ros.agents.health.recent import Recent
from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.dead_zone import effort_of
from empowerment_ros.models.learned import LearnedModel
from empowerment_ros.models.mechanical import planned_on
from empowerment_ros.models.rigid.model import rigid_of

ROWS = 60
SPAN = 5  # Transitions whose changes are added up, so that a weak force shows above the noise.
CLEAR = 8.0  # The ratio of a change's square to its noise's, from which it tests the model.
WRONG = 0.5  # The share of that square which a wrong model fails to explain.
FEWEST, PATIENCE = 10, 40  # Transitions before a verdict; and one that waits for no joint.
LEAST_NOISE = 0.02  # `Body.scales` a second


def _changes(model: LearnedModel, recent: Recent) -> tuple[Floats, Floats]:
    """The changes (n, D) that the planner's dynamics predict, and those that were seen."""
    states, efforts, ends = (each[-ROWS:] for each in recent.arrays())
    rigid, times = rigid_of(model), np.arange(len(efforts))
    acted = times - (rigid.delay / model.period if rigid else 0.0)
    efforts = effort_of(efforts, model.dead_zone)
    efforts = np.column_stack([np.interp(acted, times, each) for each in efforts.T])
    predicted = planned_on(model).predict(states, efforts)
    return model.body.wrap(predicted - states), model.body.wrap(ends - states)


def recent_error(model: LearnedModel, recent: Recent) -> float:
    predicted, seen = _changes(model, recent)
    return float(np.linalg.norm((predicted - seen) / model.body.scales))


def describes_the_robot(model: LearnedModel, recent: Recent) -> bool | None:
    """Whether a rigid body that was loaded still does; None while too little has happened to say.

    An encoder may have a new zero since, and a motor may be reversed or not connected.
    """
    rigid = rigid_of(model)
    assert rigid and recent.columns
    if recent.count < FEWEST:
        return None
    rates = recent.columns[len(rigid.zero) :]
    sums = (each[:, rates].cumsum(axis=0) for each in _changes(model, recent))
    predicted, seen = (each[SPAN:] - each[:-SPAN] for each in sums)
    noise = 2 * np.square(
        np.maximum(rigid.noise[len(rates) :], LEAST_NOISE * model.body.scales[rates])
    )
    size = np.maximum(np.square(predicted).mean(axis=0), np.square(seen).mean(axis=0))
    clear = size > CLEAR * noise
    if not (clear.all() or (clear.any() and recent.count >= PATIENCE)):
        return None
    return not np.any(clear & (np.square(predicted - seen).mean(axis=0) - noise > WRONG * size))
