"""What a newly fitted model means for the summit agent. It is worked out beside the refit."""

import math
from typing import NamedTuple

import numpy as np

from empowerment_ros.agents.summit.agent import Destination, Senses, find_destination
from empowerment_ros.agents.summit.progress import STEADY
from empowerment_ros.agents.summit.rests import posture_mask
from empowerment_ros.agents.summit.survey import Survey, survey
from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.body import Body
from empowerment_ros.models.learned import LearnedModel
from empowerment_ros.models.mechanical import MechanicalModel, planned_on
from empowerment_ros.models.rigid.model import rigid_of
from empowerment_ros.planning.route import NEAR

USELESS = 10.0  # The relative doubt of a model's accelerations, above which it is not searched.
# While the likeliest model has no unstable summit, so many other plausible models are searched for
# one.
DRAWS = 3
CLEARLY = 2.0  # nats by which another summit must be better, for a standing robot to leave its own


class Assessment(NamedTuple):
    destination: Destination | None
    uncertainty: float
    # This is true if the data allows a summit with more empowerment than the likeliest model's.
    may_find_better: bool


def _is_a_peak(found: Survey | None, period: float) -> bool:
    return bool(found and found.rests.poles(period)[0].real.max() > 0.2 * found.slowest)


def _has_stood(model: LearnedModel, found: Survey) -> bool:
    body = model.body
    offsets = np.abs(body.wrap(model.data.states - found.rests.states[0])) / body.scales
    near = (offsets * (posture_mask(body) & ~found.indifferent)).max(axis=1) < NEAR
    return bool(near.sum() * model.period >= STEADY)


def assess_model(model: LearnedModel, senses: Senses, near: Floats, seed: int) -> Assessment:
    rigid = rigid_of(model)
    uncertainty = rigid.uncertainty(model.body.effort_limits) if rigid else 0.0
    if (rigid is None and not model.trained) or uncertainty > USELESS:
        return Assessment(None, math.inf, True)
    destination = find_destination(model, senses, near, seed, uncertainty)
    destination = destination and destination._replace(
        familiar=_has_stood(model, destination.survey)
    )
    may_find_better = not _is_a_peak(destination and destination.survey, model.period)
    if may_find_better and rigid and model.mechanism:
        drawn = (
            MechanicalModel(planned_on(model).body, model.period, each)
            for each in rigid.draws(DRAWS, seed)
        )
        may_find_better = any(
            _is_a_peak(survey(each, *senses[:2], near, seed), model.period) for each in drawn
        )
    return Assessment(destination, uncertainty, may_find_better)


def nearest_rest(found: Survey, body: Body, state: Floats) -> int:
    """Zero for the summit."""
    offsets = body.wrap(found.rests.states - state) * ~found.indifferent
    return int(np.abs(offsets).max(axis=1).argmin())


def is_outdone(found: Survey, rest: int) -> bool:
    """Whether the summit is clearly better, by the model's own ranking."""
    return bool(found.nats[0] - found.nats[rest] > CLEARLY)
