"""A simulated hand, which holds a two-wheeler until it is driven and stands it up after a fall."""

import math

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.body import Body
from empowerment_ros.plants.tipping import LET_GO

LYING, LIFTING, HOLDING = 0.5, 1.0, 2.0  # s after a fall, one after the other


class Hand:
    """The body's state is its positions and then its velocities. `tilt` is a position's index."""

    def __init__(self, body: Body, tilt: int, seed: int) -> None:
        self._body, self._tilt = body, tilt
        self._rng = np.random.default_rng([seed, 6])
        self.falls = 0
        self._begin(None)
        self._seconds, self._patience = LYING + LIFTING, math.inf

    def _begin(self, fallen: Floats | None) -> None:
        self._upright = np.zeros(len(self._body.joints))
        self._upright[self._tilt] = self._rng.uniform(-LET_GO, LET_GO)
        self._fallen = self._upright if fallen is None else fallen[: len(self._upright)]
        self._seconds, self._patience, self._holds = 0.0, LYING + LIFTING + HOLDING, True

    def state(self, free: Floats, driven: bool, seconds: float) -> Floats:
        """Where the robot is after a step, which would have ended in the state `free`."""
        if not self._holds and self._body.absorbed(free):
            self.falls += 1
            self._begin(free)
        self._seconds += seconds
        share = min(max((self._seconds - LYING) / LIFTING, 0.0), 1.0)
        self._holds &= share < 1 or not (driven or self._seconds > self._patience)
        if not self._holds:
            return free
        way, angle = self._upright - self._fallen, math.pi * share
        speed = way * math.pi / 2 / LIFTING * math.sin(angle)
        return np.append(self._fallen + way * (1 - math.cos(angle)) / 2, speed)
