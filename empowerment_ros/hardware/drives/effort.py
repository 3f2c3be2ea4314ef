"""The plainest drive, which also says what the interlock asks of any other."""

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.body import Body


class Drive:
    """A motor that is told an effort: a torque, a current, volts or PWM. Zero lets it go."""

    brakes = False  # Whether `still` has yet to reach its last command.
    holds_by_itself = False  # Whether a motor that hears nothing more is still.
    problem: str | None = None

    def __init__(self, body: Body, period: float) -> None:
        self._body, self._period = body, period
        self._zero = np.zeros(len(body.actuators))
        self.effort = self._zero  # What the last command comes to; NaN for a sudden stop.

    def see(self, now: float, readings: Floats, positions: Floats) -> None:
        """Take the driven joints (K,), about once a period: as their encoders give them, and with
        the turns that their bounds count."""

    def follow(self, now: float, effort: Floats) -> Floats:
        """The command (K,) for the next period."""
        self.effort = effort
        return effort

    def still(self, now: float) -> Floats | None:
        """The command that stops the motors, which needs no fresh reading; None if silence does."""
        self.effort = self._zero
        return self._zero

    def disbelieve(self) -> None:
        """The readings may be wrong, or are about to end. They count again after a `follow`."""

    def forget(self) -> None:
        """The robot has been reset, so earlier commands say nothing of it."""
