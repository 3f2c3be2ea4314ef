"""A model that is a mechanism and nothing else."""

from dataclasses import replace

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.body import Body
from empowerment_ros.mechanics.forms import Rigid
from empowerment_ros.mechanics.integration import confine
from empowerment_ros.mechanics.mechanism import Mechanism
from empowerment_ros.mechanics.robot import Joint, robot_body
from empowerment_ros.models.model import Model

LONGEST_STEP = 0.005  # s; short, so that dry friction sticks


class MechanicalModel(Model):
    """It knows of no bounds."""

    mechanism: Rigid

    def __init__(self, body: Body, period: float, mechanism: Rigid) -> None:
        self.body = body
        self.period = period
        self.mechanism = mechanism

    def predict(self, states: Floats, efforts: Floats, steps: int = 1) -> Floats:
        return self.coast(states, efforts, steps * self.period)

    def coast(self, states: Floats, efforts: Floats, seconds: float) -> Floats:
        return self.body.wrap(self.mechanism.advance(states, efforts, seconds, LONGEST_STEP))


def planned_on(model: Model) -> Model:
    """The dynamics that a route is planned with: the mechanism alone, if there is one.

    Its efforts, and their limits, are what is left beyond the dead zone.
    """
    body = model.body
    if np.any(model.dead_zone):
        limits = zip(body.actuators, (body.effort_limits - model.dead_zone).tolist(), strict=True)
        body = replace(body, actuators=tuple(replace(each, limit=most) for each, most in limits))
    return MechanicalModel(body, model.period, model.mechanism) if model.mechanism else model


def smoothed(model: Model) -> Model:
    """As `planned_on`, without dry friction, which near a rest would look like heavy damping."""
    if model.mechanism is None:
        return model
    smooth = replace(model.mechanism, dry=0 * model.mechanism.dry)
    return MechanicalModel(planned_on(model).body, model.period, smooth)


class Sliding(Model):
    """As `smoothed`, and kept within the body's bounds."""

    def __init__(self, model: Model) -> None:
        self.body, self.period = model.body, model.period
        self._smoothed = smoothed(model)
        self._left = self._smoothed.body.effort_limits / self.body.effort_limits

    def predict(self, states: Floats, efforts: Floats, steps: int = 1) -> Floats:
        for count in [1] * steps if np.isfinite(self.body.bounds).any() else [steps]:
            before, states = states, self._smoothed.predict(states, efforts * self._left, count)
            confine(states.T, before.T, self.body.space)
        return states


def rehearse_kernels() -> MechanicalModel:
    """Compile or load the kernels that move a mechanism, on a made-up one, which is returned."""
    body, states = robot_body([Joint("any", 1.0)]), np.zeros((2, 2))
    mechanism = Mechanism({(0,): np.eye(1)}, {(2,): np.ones(())}, np.zeros(1), np.zeros(1), (0,))
    model = MechanicalModel(body, 0.1, mechanism)
    for rows in (1, 2):  # One row is contiguous in both orders, and numba tells them apart.
        confine(model.predict(states[:rows], np.zeros((rows, 1))).T, states[:rows].T, body.space)
    return model
