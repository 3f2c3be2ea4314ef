"""A motor's heat budget, as a drive's I²t limit keeps it."""

import math

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.body import Body

# s: the time constant of a winding's temperature. Small motors have about this, and larger ones
# more, so it errs on the safe side. From cold, twice the rated effort lasts for 2.9 s.
WARMING = 10.0
COOLED = 0.8  # The share of the budget to which a motor that has passed it must fall again.


class Heat:
    """The running mean of each effort's square, over the square of `rated` (K,)."""

    def __init__(self, body: Body, rated: Floats) -> None:
        self._joints = body.driven
        self._rated = rated
        self._budgeted = bool(np.isfinite(rated).any())
        self._used = np.zeros(len(rated))
        self._hot = np.zeros(len(rated), bool)
        self._time = math.nan
        self.problem: str | None = None

    def advance(self, now: float, effort: Floats) -> None:
        """`effort` has acted since the last call."""
        elapsed, self._time = now - self._time, now
        if not (self._budgeted and elapsed > 0):
            return
        self._used -= math.expm1(-elapsed / WARMING) * (
            np.square(effort / self._rated) - self._used
        )
        self._hot = self._used > np.where(self._hot, COOLED, 1.0)
        self.problem = None
        if self._hot.any():
            motor = int(self._hot.argmax())
            self.problem = (
                f"the motor of {self._joints[motor]} has spent the heat budget of rated_effort "
                f"{self._rated[motor]:g}, and must cool"
            )
