"""What a newly fitted model means for the summit agent. It is worked out beside the refit."""

import math
from typing import NamedTuple

import numpy as np

from empowerment_ros.agents.summit.agent import Bearing, Senses, take_bearing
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
DRAWS = 3  # Plausible models that are searched for a summit, while the likeliest has only a valley.
CLEARLY = 2.0  # nats by which another summit must be better, for a standing robot to leave its own


class Outlook(NamedTuple):
    bearing: Bearing | None
    uncertainty: float
    hopeful: bool  # Whether a summit with more empowerment than the likeliest model's is plausible.


def _is_a_peak(found: Survey | None, period: float) -> bool:
    return bool(found and found.rests.poles(period)[0].real.max() > 0.2 * found.slowest)


def _has_stood(model: LearnedModel, found: Survey) -> bool:
    body = model.body
    offsets = np.abs(body.wrap(model.data.states - found.rests.states[0])) / body.scales
    near = (offsets * (posture_mask(body) & ~found.indifferent)).max(axis=1) < NEAR
    return bool(near.sum() * model.period >= STEADY)


def look_out(model: LearnedModel, senses: Senses, near: Floats, seed: int) -> Outlook:
    rigid = rigid_of(model)
    uncertainty = rigid.uncertainty(model.body.effort_limits) if rigid else 0.0
    if (rigid is None and not model.trained) or uncertainty > USELESS:
        return Outlook(None, math.inf, True)
    bearing = take_bearing(model, senses, near, seed, uncertainty)
    bearing = bearing and bearing._replace(familiar=_has_stood(model, bearing.survey))
    hopeful = not _is_a_peak(bearing and bearing.survey, model.period)
    if hopeful and rigid and model.mechanism:
        drawn = (
            MechanicalModel(planned_on(model).body, model.period, each)
            for each in rigid.draws(DRAWS, seed)
        )
        hopeful = any(
            _is_a_peak(survey(each, *senses[:2], near, seed), model.period) for each in drawn
        )
    return Outlook(bearing, uncertainty, hopeful)


def nearest_rest(found: Survey, body: Body, state: Floats) -> int:
    """Zero for the summit."""
    offsets = body.wrap(found.rests.states - state) * ~found.indifferent
    return int(np.abs(offsets).max(axis=1).argmin())


def is_outdone(found: Survey, rest: int) -> bool:
    """Whether the summit is clearly better, by the model's own ranking."""
    return bool(found.nats[0] - found.nats[rest] > CLEARLY)
