"""A position beside its own neighbours, and beside a velocity that is said to be its slope."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from empowerment_ros.arrays import Floats

Flags = NDArray[np.bool_]

WINDOW = 8  # Samples over which an encoder's steps no longer hide a slope.
FEWEST_WINDOWS = 10
# A jump is so many times the usual miss of a step, and so large a share of the joint's travel.
SUDDEN, LARGE = 10.0, 0.05
FEWEST_INTRUSIONS = 5


class Path(NamedTuple):
    steps: Floats  # (N - 1,) from each position to the next, without whole turns
    jumps: Flags  # The steps that the motion around them does not explain.


def follow(times: Floats, positions: Floats) -> Path:
    """A step is expected to have the middle slope of the five steps around it."""
    steps, seconds = np.diff(positions), np.diff(times)
    if len(steps) < 5:
        return Path(steps, np.zeros(len(steps), bool))
    usual = np.median(seconds)
    slopes = np.nan_to_num(steps / np.maximum(seconds, usual / 2 + 1e-12))
    around = np.lib.stride_tricks.sliding_window_view(np.pad(slopes, 2, "reflect"), 5)
    misses = np.nan_to_num(steps - np.sort(around)[:, 2] * seconds)
    turns = math.tau * np.sign(misses) * (np.abs(np.abs(misses) - math.tau) < 1)
    steps, misses = steps - turns, np.abs(misses - turns)
    travel = min(np.ptp(np.nan_to_num(steps).cumsum()), math.tau)
    least = max(SUDDEN * np.quantile(misses, 0.95), LARGE * travel)
    # A coarse encoder's single step is sudden too, and a sensor that stalls must catch up.
    least = max(least, 4 * np.min(np.abs(steps), initial=np.inf, where=np.abs(steps) > 0))
    stalled = np.append(False, steps[:-1] == 0)
    sudden = misses > np.maximum(least, 3 * np.sort(np.abs(around))[:, 2] * usual)
    return Path(steps, sudden & (seconds < 3 * usual) & ~stalled)


def intrusions(positions: Floats) -> Flags:
    """The samples at which a position drops to one fixed value and comes straight back."""
    values, counts = np.unique(positions, return_counts=True, equal_nan=False)
    fixed = positions == values[counts.argmax()]
    others = np.flatnonzero(~fixed)
    if len(others) < 2 * FEWEST_INTRUSIONS:
        return np.zeros(len(positions), bool)
    apart, steps = np.diff(others), np.abs(np.diff(positions[others]))
    away = np.abs(positions[others[:-1]] - values[counts.argmax()])
    finest = np.min(steps, initial=np.inf, where=steps > 0)
    returns = (away > 3 * (steps + finest))[apart > 1]
    brief = apart <= 3 * np.quantile(apart, 0.95)
    if returns.sum() < max(FEWEST_INTRUSIONS, len(returns) / 2):
        return np.zeros(len(positions), bool)
    gap = (np.searchsorted(others, np.arange(len(positions))) - 1).clip(0, len(apart) - 1)
    return fixed & brief[gap]


class Slope(NamedTuple):
    """A velocity, over the slope of a position."""

    ratio: float
    agreement: float  # Their correlation, once any lag of the velocity is allowed for.
    travel: float  # How far the position ranges.
    steadiness: float  # The correlation of its slope from one window to the next.


def _aliases(steps: Floats, said: Floats) -> bool:
    """Whether the steps are as the velocities say, but for whole turns that they cannot show."""
    fast = np.abs(said) > 2
    return bool(fast.any() and np.nanmean(np.cos(steps - said)[fast]) > 0.8)


def compare(times: Floats, positions: Floats, velocities: Floats) -> Slope | None:
    """None if there are too few samples to tell, or if the joint may turn unseen between them."""
    steps, jumps = follow(times, positions)
    seconds, size = np.diff(times), min(WINDOW, 1 + len(steps) // (4 * FEWEST_WINDOWS))
    if len(steps) < FEWEST_WINDOWS:
        return None
    steps[jumps | ~(seconds < 3 * np.median(seconds))] = np.nan
    said = seconds * (velocities[1:] + velocities[:-1]) / 2
    if np.ptp(np.nan_to_num(positions)) < 1.01 * math.tau and _aliases(steps, said):
        return None
    parts = np.stack([steps, said, np.diff(velocities)])[:, : len(steps) // size * size]
    windows = parts.reshape(3, -1, size).sum(axis=2)
    moved, said, gained = windows[:, np.isfinite(windows).all(axis=0)]
    if len(moved) < FEWEST_WINDOWS or not moved.any():
        return None
    travel = float(np.ptp(moved.cumsum()))
    moved, said = (each.clip(*np.quantile(each, [0.01, 0.99])) for each in (moved, said))
    steadiness = float(moved[1:] @ moved[:-1] / (moved @ moved + 1e-300))
    # A filtered velocity trails the true one by a multiple of its own change.
    lag = moved @ gained / (gained @ gained + 1e-300)
    moved = moved - lag * (lag * (moved @ said) > 0) * gained
    sizes = np.linalg.norm(moved) + 1e-300, np.linalg.norm(said) + 1e-300
    agreement = float(moved @ said / sizes[0] / sizes[1])
    return Slope(float(sizes[1] / sizes[0]), agreement, travel, steadiness)
