"""What a number on some topic did while a robot was moved by hand."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from empowerment_ros.arrays import Floats

FINEST, KEPT = 0.01, 60_000  # s between the points of a trace, and how many are kept
REST = 100  # Points at each end of a trace that show where it rested.
SMOOTH = 15.0  # A joint's travel, over the roughness of its readings, that no noise gives.
WRAP = 0.7  # The share of all that it has shown, which a reading jumps by where it wraps.
ALIKE, SAME = 0.9, 0.9995  # The correlation of a rate with a slope, and of a number with its copy.
SPAN = 0.1  # s over which slopes are taken
# What a whole turn usually reads: by unit, and as the counts of encoders, also in quadrature.
UNITS = {"rad": math.tau, "degrees": 360.0, "turns": 1.0}
COUNTS = sorted(
    {2**power for power in range(6, 21)}
    | {
        lines * edges
        for lines in (100, 200, 360, 400, 500, 600, 1000, 2000, 2500)
        for edges in (1, 2, 4)
    }
    | {3200, 6400, 36000}
)
NEAR_UNIT, NEAR_COUNT = 0.08, 0.012  # Any wider, and 2000 counts would be taken for 2048.


class Trace:
    """`rates` are those that came with the `values`, and NaN where none did."""

    def __init__(self) -> None:
        self._rows: deque[tuple[float, float, float]] = deque(maxlen=KEPT)
        self.latest, self.low, self.high = math.nan, math.inf, -math.inf

    def add(self, time: float, value: float, rate: float) -> None:
        if math.isfinite(value) and not (self._rows and time - self._rows[-1][0] < FINEST):
            self._rows.append((time, value, rate))
            self.latest, self.low, self.high = value, min(self.low, value), max(self.high, value)

    def motion(self) -> "Motion | None":
        """None if it only stood, was noise, or counted time."""
        if len(self._rows) < 10 or self.high == self.low:
            return None
        times, values, rates = np.array(self._rows).T
        steps = np.diff(values)
        jumps = np.abs(steps) > WRAP * (self.high - self.low)
        beside = np.abs(np.convolve(steps * ~jumps, [0.5, 0, 0.5], "same"))
        wrap = float(np.median((np.abs(steps) + beside)[jumps])) if jumps.any() else 0.0
        path = values - wrap * np.append(0, (np.sign(steps) * jumps).cumsum())
        rough = max(np.quantile(np.abs(np.diff(path, 2)), 0.9), np.abs(steps[steps != 0]).min())
        steady = np.ptp(path - np.polyval(np.polyfit(times - times[0], path, 1), times - times[0]))
        if self.high - self.low < SMOOTH * rough or steady < 0.02 * np.ptp(path):
            return None
        return Motion(times, path, rates, wrap)


class Motion(NamedTuple):
    """`path` is the readings, without their jumps by `wrap`, which is zero if there were none."""

    times: Floats
    path: Floats
    rates: Floats
    wrap: float

    @property
    def net(self) -> float:
        """How far it ended from where it began."""
        ends = min(REST, len(self.path) // 10)
        return abs(float(np.median(self.path[-ends:]) - np.median(self.path[:ends])))

    def turn(self, turns: float = 1.0) -> tuple[float, str] | None:
        """The reading of one whole turn and its unit, if it made so many of a usual one.

        Encoders lie so close together that a swing at either end would be taken for another.
        """
        found, ends = _whole_turn(self.wrap or self.net / turns), min(REST, len(self.path) // 10)
        unrest = np.ptp(self.path[:ends]) + np.ptp(self.path[-ends:])
        blurred = found and found[1] == "counts" and unrest > NEAR_COUNT * found[0]
        return None if blurred and not self.wrap else found

    @property
    def travel(self) -> float:
        return float(np.ptp(self.path))

    def on(self, times: Floats) -> Floats:
        return np.interp(times, self.times, self.path)

    def rate_factor(self, times: Floats, values: Floats) -> float | None:
        """What its slope must be multiplied by to give `values`, if they are like it at all."""
        slopes = (self.on(times + SPAN / 2) - self.on(times - SPAN / 2)) / SPAN
        if not np.isfinite(values).all() or not abs(_correlation(slopes, values)) > ALIKE:
            return None
        return float(slopes @ values / (slopes @ slopes))

    def is_copy_of(self, other: "Motion") -> bool:
        return abs(_correlation(other.on(self.times), self.path)) > SAME


def _correlation(first: Floats, second: Floats) -> float:
    first, second = first - first.mean(), second - second.mean()
    return float(first @ second / (np.linalg.norm(first) * np.linalg.norm(second) + 1e-300))


def _whole_turn(reading: float) -> tuple[float, str] | None:
    """The usual reading of a whole turn that this is close to, and its unit."""
    count = min(COUNTS, key=lambda each: abs(reading / each - 1))
    for unit, turn in UNITS.items():
        if abs(reading / turn - 1) < NEAR_UNIT and abs(reading - turn) <= abs(reading - count):
            return turn, unit
    return (count, "counts") if abs(reading / count - 1) < NEAR_COUNT else None
