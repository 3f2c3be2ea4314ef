"""A position beside its own neighbours, and beside a velocity that is said to be its slope."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from empowerment_ros.arrays import Floats

Flags = NDArray[np.bool_]

WINDOW = 8  # Samples over which an encoder's steps no longer hide a slope.
READINGS = 4  # Of a slow sensor, that a window must also hold.
FEWEST_WINDOWS = 10
# A jump is so many times the usual miss of a step, and so large a share of the joint's travel.
SUDDEN, LARGE = 10.0, 0.05
FEWEST_INTRUSIONS = 5


class Path(NamedTuple):
    steps: Floats  # (N - 1,) from each position to the next, without whole turns
    jumps: Flags  # The steps that the motion around them does not explain.
    misses: Floats  # By how much it does not.


def follow(times: Floats, positions: Floats) -> Path:
    """A step is expected to have the middle slope of the five steps around it."""
    steps, seconds = np.diff(positions), np.diff(times)
    if len(steps) < 5:
        return Path(steps, np.zeros(len(steps), bool), 0 * steps)
    usual = np.median(seconds)
    slopes = np.nan_to_num(steps / np.maximum(seconds, usual / 2 + 1e-12))
    around = np.lib.stride_tricks.sliding_window_view(np.pad(slopes, 2, "reflect"), 5)
    misses = np.nan_to_num(steps - np.sort(around)[:, 2] * seconds)
    turns = math.tau * np.sign(misses) * (np.abs(np.abs(misses) - math.tau) < 1)
    steps, signed = steps - turns, misses - turns
    misses = np.abs(signed)
    travel = min(np.ptp(np.nan_to_num(steps).cumsum()), math.tau)
    least = max(SUDDEN * np.quantile(misses, 0.95), LARGE * travel)
    # A coarse encoder's single step is sudden too.
    least = max(least, 4 * np.min(np.abs(steps), initial=np.inf, where=np.abs(steps) > 0))
    sudden = misses > np.maximum(least, 3 * np.sort(np.abs(around))[:, 2] * usual)
    explained = _catching_up(steps) | _stairs(steps)
    return Path(steps, sudden & (seconds < 3 * usual) & ~explained, signed)


def _catching_up(steps: Floats) -> Flags:
    """The steps that only make up for a sensor's stall, at the speed that follows them."""
    rows = np.arange(len(steps))
    stalled = rows - 1 - np.append(-1, np.maximum.accumulate(np.where(steps == 0, -1, rows))[:-1])
    following = np.convolve(np.abs(np.nan_to_num(steps)), np.full(4, 1 / 4))[4:]
    return np.asarray(np.abs(steps) < 3 * stalled * np.append(following, 0.0))


def _stairs(steps: Floats) -> Flags:
    """The steps of a sensor that is slower than the log, if they are like those beside them."""
    rows, found = np.flatnonzero(np.nan_to_num(steps)), np.zeros(len(steps), bool)
    sizes, held = np.pad(np.abs(steps[rows]), 1), np.diff(rows, prepend=-2, append=len(steps)) > 1
    found[rows] = held[:-1] & held[1:] & (sizes[1:-1] < 3 * np.maximum(sizes[:-2], sizes[2:]))
    return found


def window_for(steps: Floats) -> int:
    """So many samples that a slope shows, also where each reading is logged several times."""
    apart = np.diff(np.flatnonzero(np.nan_to_num(steps)))
    repeats = int(np.median(apart)) if len(apart) >= 4 * FEWEST_WINDOWS else 1
    return min(max(WINDOW, READINGS * repeats), 1 + len(steps) // (4 * FEWEST_WINDOWS))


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
    steps, jumps, _ = follow(times, positions)
    seconds, size = np.diff(times), window_for(steps)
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
