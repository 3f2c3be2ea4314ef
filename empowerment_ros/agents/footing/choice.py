"""Whether the rest that a local model has nearby is worth holding on to. Empowerment decides."""

import numpy as np

from empowerment_ros.agents.summit.agent import Senses
from empowerment_ros.agents.summit.rests import Rests, settle
from empowerment_ros.agents.summit.survey import empowerment_of
from empowerment_ros.arrays import Floats
from empowerment_ros.models.linearised import jacobians
from empowerment_ros.models.local.model import LocalModel
from empowerment_ros.planning.regulator import Regulator

NEARBY = 1.1  # `Body.scales` of tilt, within which a rest may be caught
FASTEST = 0.5  # e-folds a period. No loop holds a faster fall, and a young fit often shows one.
SLOWEST = 0.5  # e-folds a second. A rest that is left more slowly can wait for the full model.


def choose(model: LocalModel, state: Floats, senses: Senses, latency: float) -> Regulator | None:
    """Gravity has two rests, half a turn apart. None unless the near one is the more empowered."""
    body, joints = model.body, model.joints
    none, pushing = np.zeros((1, len(joints.driven))), np.array([len(joints.passive) > 0])
    near = settle(model, state[None], none, pushing)
    tilts = joints.places[joints.tilt]
    offsets = np.abs(body.wrap(near.states - state) / body.scales)[:, tilts]
    if not len(offsets) or offsets.max() > NEARBY:
        return None
    slopes = jacobians(model.turned_over(), near.states, 1, near.efforts)[1:]
    far = Rests(near.states, near.efforts, *slopes)
    here, there = empowerment_of(near.joined(far), model, senses.noise, senses.sensors)
    if (
        not here > there > -np.inf
        or not SLOWEST < near.poles(model.period).real.max() < FASTEST / model.period
    ):
        return None
    try:
        return Regulator(model, near.states[0], near.efforts[0] * body.effort_limits, latency)
    except (np.linalg.LinAlgError, ValueError):  # No feedback holds so young a model.
        return None
