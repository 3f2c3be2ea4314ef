"""Gathers joint readings, in any order and from any number of publishers, into whole samples."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

MAX_NAMES_KEPT = 100


class Sample(NamedTuple):
    """Every joint at one moment. A velocity or an effort that is not reported is NaN.

    `received` is on the clock that also times the commands. `stamp` is the robot's own, or zero.
    """

    received: float
    stamp: float
    positions: Sequence[float]
    velocities: Sequence[float]
    efforts: Sequence[float]


class JointGatherer:
    """Matches by name in every message."""

    def __init__(self, joints: Sequence[str]) -> None:
        self._joints = joints
        self._index = {joint: index for index, joint in enumerate(joints)}
        self._readings: dict[int, tuple[float, float, float]] = {}
        self._stamp = 0.0
        self.names_seen: set[str] = set()
        self.dropped: Counter[str] = Counter()

    @property
    def never_seen(self) -> list[str]:
        return [joint for joint in self._joints if joint not in self.names_seen]

    def add(
        self,
        received: float,
        stamp: float,
        names: Sequence[str],
        positions: Sequence[float],
        velocities: Sequence[float],
        efforts: Sequence[float],
    ) -> Sample | None:
        """Take one message. Returns a sample once every joint has a new, finite position."""
        for slot, name in enumerate(names):
            index = self._index.get(name)
            if index is not None or len(self.names_seen) < MAX_NAMES_KEPT:
                self.names_seen.add(name)
            if index is None:
                continue
            position = _finite(positions, slot, len(names))
            if math.isnan(position):
                self.dropped["no finite position"] += 1
                return None
            self._readings[index] = (
                position,
                _finite(velocities, slot, len(names)),
                _finite(efforts, slot, len(names)),
            )
            if index == 0:  # Two publishers' stamps would seem to go back and forth.
                self._stamp = stamp
        if len(self._readings) < len(self._joints):
            return None
        rows = [self._readings.pop(index) for index in range(len(self._joints))]
        return Sample(received, self._stamp, *zip(*rows, strict=True))


def _finite(values: Sequence[float], slot: int, count: int) -> float:
    """An array of another length than the names cannot be matched to them."""
    return values[slot] if len(values) == count and math.isfinite(values[slot]) else math.nan
