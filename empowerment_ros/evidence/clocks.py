"""Whether a clock can tell a log's samples apart, and times for those that it cannot."""

import math
from typing import NamedTuple

import numpy as np

from empowerment_ros.arrays import Floats

UNEVEN = 0.5  # Intervals by which a clock's usual step misses the interval, if it comes in lumps.
LONGEST_RUN = 1000  # Samples over which an interval is measured: two seconds at 500 Hz.
SMOOTHER = 0.5  # The factor by which a motion must be less rough in one timing than in another.
KNOTS_APART = 0.25  # s. Over this long, a clock's rounding matters little.


class Ticking(NamedTuple):
    """How a clock ticks. `interval` is NaN for one that stands still."""

    interval: float  # s between samples, on average and without pauses
    uneven: bool  # As a coarse clock is, or samples that come in bursts.
    coarse: bool  # Whether most samples have the same time as the one before.


def ticking(times: Floats) -> Ticking:
    run = min(LONGEST_RUN, len(times) // 3)
    if run < 3 or not (interval := float(np.median(times[run:] - times[:-run])) / run) > 0:
        return Ticking(math.nan, False, False)
    steps = np.diff(times)
    usual = float(np.median(steps))
    return Ticking(interval, usual < UNEVEN * interval, usual == 0)


def are_evenly_spaced(times: Floats, positions: Floats) -> bool:
    """Whether `positions` (N, J) are smoother row by row than they are by the clock."""
    before, after = np.diff(times[:-1]), np.diff(times[1:])
    share = np.divide(before, before + after, np.zeros(len(before)), where=before + after > 0)
    first, second = np.diff(positions[:-1], axis=0), np.diff(positions[1:], axis=0)

    def roughness(shares: Floats | float) -> Floats:
        misses = np.abs(first - shares * (first + second))
        return np.nanmean(np.minimum(misses, np.nanquantile(misses, 0.99, axis=0)), axis=0)

    return bool(np.any(roughness(0.5) < SMOOTHER * roughness(share[:, None])))


def spread_evenly(times: Floats, interval: float) -> Floats:
    """Times that rise steadily from each tick of a lumpy clock to the next. Pauses are kept."""
    steps, spread = np.diff(times), times.copy()
    tick = np.median(steps[steps > interval / 2])
    pauses = 1 + np.flatnonzero(~(np.abs(steps) < 2.5 * tick))
    for rows in np.split(np.arange(len(times)), pauses):
        knots = rows[1:][steps[rows[:-1]] > interval / 2][:: math.ceil(KNOTS_APART / tick)]
        knots = knots if len(knots) else rows[:1]
        beyond = rows - rows.clip(knots[0], knots[-1])
        spread[rows] = np.interp(rows, knots, times[knots]) + interval * beyond
    return spread
