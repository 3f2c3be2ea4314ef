"""Between the caller's states and efforts, and the agent's."""

import logging

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.hardware.calibration import Calibration
from empowerment_ros.hardware.readings import Sample
from empowerment_ros.hardware.turns import Turns
from empowerment_ros.mechanics.body import Body

LOG = logging.getLogger("empowerment_ros")


class Frame:
    """A simulation's, whose states and efforts are the agent's own."""

    fault: str | None = None  # Why the effort must stay zero.

    def __init__(self, body: Body) -> None:
        self._body = body

    def state(self, reading: Floats) -> Floats:
        return reading.copy()

    def allowed(self, effort: Floats) -> Floats:
        return effort.clip(-self._body.effort_limits, self._body.effort_limits)

    def command(self, effort: Floats) -> Floats:
        return effort.copy()

    def halt(self, reason: str) -> None:
        """A state or an effort was unusable, so the effort is now zero."""

    def reset(self) -> None:
        """Forget the last state and effort."""


class RobotFrame(Frame):
    """A driver's. Offsets and signs apply, a fault latches, and `step` limits the slew."""

    def __init__(self, body: Body, step: Floats) -> None:
        super().__init__(body)
        self._step = step
        self._joints = Calibration.of(body, body.joints)
        self._motors = Calibration.of(body, body.driven)
        self._turns = Turns(body)
        self.reset()

    def state(self, reading: Floats) -> Floats:
        positions, velocities = reading.reshape(2, -1).tolist()
        sample = self._joints.sample(Sample(0.0, 0.0, positions, velocities, velocities))
        sample = self._turns.unwrap(sample)
        while self._turns.notices:
            LOG.warning(self._turns.notices.pop())
        state = self._body.wrap(np.array([*sample.positions, *sample.velocities]))
        self.fault = self.fault or self._body.violation(state.tolist())
        return state

    def allowed(self, effort: Floats) -> Floats:
        slewed = effort.clip(self._effort - self._step, self._effort + self._step)
        self._effort: Floats = super().allowed(slewed)
        return self._effort

    def command(self, effort: Floats) -> Floats:
        return self._motors.directed(effort)

    def halt(self, reason: str) -> None:
        self.fault = self.fault or reason

    def reset(self) -> None:
        self.fault, self._effort = None, np.zeros(len(self._step))
        self._turns.skip()
