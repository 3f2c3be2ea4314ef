"""An IMU's tilts and their rates: from its orientation, or fused from its raw sensors."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.errors import InputError

TILTS = ("roll", "pitch")
LONGEST_GAP = 0.5  # s between readings, across which nothing is integrated
# A gyroscope's bias is its steady excess over the tilt's slope: the seconds over which that is
# taken, those of no excess that it begins with, and the most in rad/s. Any more is a wrong unit.
MEMORY, PRIOR, MOST_BIAS = 8.0, 0.5, 0.15
FAST = 3.0  # rad/s, past which an error of scale would pass for a bias
TICK = 0.001  # s. The filter needs an even clock, so it is given one of its own.
# s over which the accelerometer is averaged, and so a robot's own accelerations cancel.
AVERAGING = 1.5
_TUNING = {"tauAcc": AVERAGING} | dict.fromkeys(
    ("biasClip", "biasSigmaInit"), math.degrees(MOST_BIAS)
)
Vector = Sequence[float]


def _vqf() -> Any:
    try:
        import vqf
    except ImportError:
        raise InputError(
            "it has no orientation, and fusing one needs the package vqf; pip install vqf"
        ) from None
    return vqf


def fused_in_hindsight(times: Floats, readings: Floats) -> Floats:
    """(N, 4) orientations from (N, 6) rates and accelerations, or NaN where there can be none.

    A recording may begin in motion, which misleads a filter that only looks back, for seconds.
    """
    orientations = np.full((len(times), 4), np.nan)
    known = np.flatnonzero(np.isfinite(readings).all(axis=1) & readings[:, 3:].any(axis=1))
    steps = np.diff(times[known])
    for rows in np.split(known, 1 + np.flatnonzero((steps < 0) | (steps > LONGEST_GAP))):
        if len(rows) > 1 and (span := np.ptp(own := times[rows])):
            grid = np.linspace(own[0], own[-1], len(rows))
            even = np.column_stack([np.interp(grid, own, each) for each in readings[rows].T])
            vectors = (np.ascontiguousarray(each) for each in np.hsplit(even, 2))
            turns = _vqf().offlineVQF(*vectors, None, span / (len(rows) - 1), _TUNING)["quat6D"]
            for axis, values in enumerate(np.roll(turns, -1, axis=1).T):
                orientations[rows, axis] = np.interp(own, grid, values)
    return orientations


class _Fusion:
    """VQF, by Laidig and Seel, which also estimates the gyroscope's bias while the body moves."""

    def __init__(self) -> None:
        self._filter = _vqf().VQF(TICK, **_TUNING)
        self._owed = 0.0  # ticks

    def orientation(self, seconds: float, rates: Vector, acceleration: Vector) -> Vector:
        """(x, y, z, w), after turning at `rates` for so long; NaN seconds after a break."""
        if not any(acceleration):
            raise InputError("it has neither an orientation nor an acceleration to find one from")
        if math.isnan(seconds):
            self._filter.resetState()
            seconds, self._owed = TICK, 0.0
        ticks, self._owed = divmod(self._owed + seconds / TICK, 1)
        if ticks:
            rows = (
                np.tile(np.array(each, float), (int(ticks), 1)) for each in (rates, acceleration)
            )
            self._filter.updateBatch(*rows)
        w, *axis = self._filter.getQuat6D().tolist()
        return (*axis, w)


class Inclinometer:
    """For the readings of one IMU, in order."""

    def __init__(self) -> None:
        self._fusion: _Fusion | None = None
        self._time = math.nan
        self._tilts, self._rates = (0.0, 0.0), (0.0, 0.0, 0.0)
        self._excess, self._watched = [0.0, 0.0], [PRIOR, PRIOR]  # rad, and s

    def read(
        self, time: float, orientation: Vector | None, rates: Vector, acceleration: Vector
    ) -> dict[str, tuple[float, float]]:
        """Each of `TILTS` with its rate. A reading that is not finite gives NaN, and is dropped."""
        if not math.isfinite(sum(orientation or (*rates, *acceleration))):
            return dict.fromkeys(TILTS, (math.nan, math.nan))
        seconds = time - self._time if 0 <= time - self._time <= LONGEST_GAP else math.nan
        mean = [(old + new) / 2 for old, new in zip(self._rates, rates, strict=True)]
        if orientation is None:
            self._fusion = self._fusion or _Fusion()
            orientation = self._fusion.orientation(seconds, mean, acceleration)
        tilts, read = _tilts(orientation), {}
        for axis, name in enumerate(TILTS):
            if seconds > 0 and abs(mean[axis]) < FAST:
                turned = math.remainder(tilts[axis] - self._tilts[axis], math.tau)
                self._learn(axis, seconds, mean[axis] * seconds - turned)
            bias = min(max(self._excess[axis] / self._watched[axis], -MOST_BIAS), MOST_BIAS)
            read[name] = tilts[axis], rates[axis] - bias
        self._time, self._tilts, self._rates = time, tilts, (rates[0], rates[1], rates[2])
        return read

    def _learn(self, axis: int, seconds: float, excess: float) -> None:
        kept = math.exp(-seconds / MEMORY)
        self._excess[axis] = kept * self._excess[axis] + excess
        self._watched[axis] = kept * self._watched[axis] + seconds


def _tilts(orientation: Vector) -> tuple[float, float]:
    """By where "up" lies in the sensor's frame. That goes round a whole turn, whatever the yaw."""
    x, y, z, w = orientation
    up = 2 * (x * z - w * y), 2 * (y * z + w * x), w * w - x * x - y * y + z * z
    return math.atan2(up[1], up[2]), math.atan2(-up[0], up[2])
