"""Surveys a scenario's landscape, on many cores."""

import math
from functools import partial

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.body import Body
from empowerment_ros.models.landscape import Axis, Landscape, plane_states
from empowerment_ros.runs.assembly import build_empowerment, build_model, typical_state
from empowerment_ros.settings.schema import Settings
from empowerment_ros.studies.runner import Runner

_STATES_A_JOB = 2000


def survey(settings: Settings, body: Body, x: Axis, y: Axis, runner: Runner) -> Landscape:
    """The landscape through the scenario's initial state."""
    state = typical_state(settings, build_model(settings))
    states = plane_states(body, x, y, state)
    jobs = np.array_split(states, math.ceil(len(states) / _STATES_A_JOB))
    nats = np.concatenate(runner.map("landscape", partial(_empowerment, settings), jobs))
    return Landscape(x, y, state, nats.reshape(len(y.values), -1))


def _empowerment(settings: Settings, states: Floats) -> Floats:
    return build_empowerment(settings)(states)
