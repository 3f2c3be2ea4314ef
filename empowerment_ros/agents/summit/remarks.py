"""What a user should know of a known model's summit, before a run that would only seem to work."""

import math
from dataclasses import replace

import numpy as np

from empowerment_ros.agents.summit.rests import INSIDE, middle_and_reach, posture_mask
from empowerment_ros.agents.summit.survey import EQUAL, ROOMY, Survey, empowerment_of, survey
from empowerment_ros.arrays import Floats, Ints
from empowerment_ros.models.mechanical import MechanicalModel
from empowerment_ros.models.model import Model

THERE = 0.02  # `Body.scales` from the summit, within which a run has nothing to do
NOTHING_FALLS = (
    "nothing here can fall from a state that can be held, so there is nothing to balance"
)
ON_THE_SUMMIT = "this run starts on its summit, so it only stays there; initial_state sets a start"
NO_PLAN_YET = (
    "no plan reaches the summit yet, so the robot may flail while the search goes on; a motor may "
    "be too weak, the bounds too tight, or `period` too long for a light link"
)


def remarks(model: Model, found: Survey, noise: Floats, sensors: Ints, start: Floats) -> list[str]:
    body = model.body
    offsets = body.wrap(start - found.rests.states[0]) / body.scales * ~found.indifferent
    falls = found.rests.poles(model.period).real.max() > 0.2 * found.slowest
    said = [_cut_off(model, found, noise, sensors)]
    said += [ON_THE_SUMMIT] * bool(falls and np.abs(offsets).max() < THERE)
    return list(filter(None, said + [NOTHING_FALLS] * (not falls and not said[0])))


def _cut_off(model: Model, found: Survey, noise: Floats, sensors: Ints) -> str | None:
    """Whether the summit would be clearly better if the hinges that it crowds turned freely."""
    body, summit = model.body, found.rests.take([0])
    if not (model.mechanism and body.skeleton):
        return None
    middle, reach = middle_and_reach(body)
    hinges = np.tile([not pivot.slides for pivot in body.skeleton.pivots], 2) & posture_mask(body)
    if not (crowded := hinges & (np.abs(summit.states[0] - middle) > ROOMY * reach)).any():
        return None
    variables = tuple(
        replace(each, period=math.tau, low=-math.inf, high=math.inf) if freed else each
        for each, freed in zip(body.variables, crowded, strict=True)
    )
    free = MechanicalModel(replace(body, variables=variables), model.period, model.mechanism)
    if (better := survey(free, noise, sensors, summit.states, 0)) is None:
        return None
    own, other = empowerment_of(summit.joined(better.rests.take([0])), free, noise, sensors)
    beyond = crowded & (np.abs(free.body.wrap(better.rests.states[0] - middle)) > INSIDE * reach)
    if other < own + EQUAL or not beyond.any():
        return None
    names = ", ".join(body.variables[index].joint for index in np.flatnonzero(beyond))
    return (
        f"the range of {names} cuts off a better rest; if it turns freely, make its position_min "
        "and position_max equal"
    )
