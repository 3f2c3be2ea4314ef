"""Half a minute of a log, evenly sampled."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.evidence.motion import Motion
from empowerment_ros.evidence.slopes import follow
from empowerment_ros.mechanics.robot import MAX_JOINTS
from empowerment_ros.recordings.recording import RECEIVED, Recording, Signal, Stretch
from empowerment_ros.recordings.spool import ABSURD

LENGTH, FINEST, COARSEST = 30.0, 0.01, 0.25  # s, and its steps' bounds
# The share of a signal that may follow from the state, if it is to be tried as a cause. A function
# of the state, once it is delayed, holds the acceleration itself and would seem to explain it.
FREE = 0.8
FEWEST = 10  # rows
GAP = 3  # steps between two samples, across which nothing is known


class Excerpt(NamedTuple):
    """`causes` has the term of each effort that varies, by its place in the recording's."""

    joints: list[str]
    motion: Motion
    efforts: dict[int, Floats]
    causes: dict[int, Floats]
    free: list[int]  # The efforts that are more than a function of the state.
    as_efforts: dict[Signal, Floats]  # The signals that are not read, and that vary.
    as_positions: dict[Signal, Floats]


def _busiest_rows(stretch: Stretch, count: int) -> tuple[float, slice]:
    """By how much the joints' slopes change, which neither rest nor a steady turn does."""
    rows = min(len(stretch.states), max(count, 1))
    lag = 1 + rows // 600
    positions = stretch.states[::lag, 2 : 2 + (stretch.states.shape[1] - 2) // 2]
    bends = np.nan_to_num(np.abs(np.diff(positions, 2, axis=0)))
    if not len(bends):
        return 0.0, slice(rows)
    busy = np.append(0, np.minimum(bends, np.quantile(bends, 0.99, axis=0)).sum(axis=1).cumsum())
    width = min(rows // lag, len(bends))
    totals = busy[width:] - busy[: len(busy) - width]
    return float(totals.max()), slice(lag * totals.argmax(), lag * totals.argmax() + rows)


def _followed(times: Floats, values: Floats, grid: Floats) -> Floats:
    known = np.isfinite(values)
    if known.sum() < 2:
        return np.full(len(grid), np.nan)
    path = np.append(0, follow(times[known], values[known]).steps.cumsum()) + values[known][0]
    return np.interp(grid, times[known], path)


def _held(times: Floats, values: Floats, grid: Floats, step: float) -> Floats:
    """The mean over each step of values that hold until the next."""
    known = np.isfinite(values)
    if known.sum() < 2 or np.ptp(values[known]) == 0:
        return np.zeros(len(grid))
    times, values = np.append(times[known], max(grid[-1], times[-1]) + step), values[known]
    area = np.append(0, (np.diff(times) * values).cumsum())
    return np.diff(np.interp(np.append(grid, grid[-1] + step) - step / 2, times, area)) / step


def _rows_around(stretch: Stretch, count: int, time: float) -> tuple[float, slice]:
    apart = np.abs(stretch.states[:, RECEIVED] - time)
    first = max(int(apart.argmin()) - count // 2, 0)
    return -float(apart.min()), slice(first, first + count)


def _closed_up(stretch: Stretch, step: float) -> tuple[Floats, Floats, Floats]:
    """The times of states and of efforts, with each break made short, and where the breaks are."""
    ticks = np.diff(stretch.times, prepend=stretch.times[0])
    broken = ~np.isfinite(stretch.states[:, 2]) | ~((ticks >= 0) & (ticks < GAP * step))
    times = np.where(broken, GAP * step, ticks).cumsum()
    received = np.fmax.accumulate(stretch.states[:, RECEIVED])
    return times, np.interp(stretch.efforts[:, 0], received, times), broken.astype(float)


def excerpt_of(
    recording: Recording, scales: Sequence[float], around: float | None = None
) -> Excerpt | None:
    """The busiest, or that `around` a time of receipt. `scales` turn readings into rad or m."""
    if not (interval := recording.interval) <= COARSEST or len(recording.moving) > MAX_JOINTS:
        return None
    count, step = round(LENGTH / interval), interval * max(1, round(FINEST / interval))
    choose = _busiest_rows if around is None else partial(_rows_around, time=around)
    candidates = ((*choose(each, count), each) for each in recording.stretches())
    _, rows, stretch = max(candidates, key=lambda found: found[0])
    times, effort_times, broken = _closed_up(stretch, step)
    times, states, spare, broken = (each[rows] for each in (times, *stretch[:2], broken))
    if len(grid := np.arange(times[0], times[-1], step)[: round(LENGTH / step)]) < FEWEST:
        return None
    joints = [j for j in recording.moving if np.nanstd(states[:, 2 + recording.joints.index(j)])]
    if not joints:
        return None
    positions = np.column_stack(
        [_followed(times, states[:, 2 + recording.joints.index(j)], grid) for j in joints]
    )
    positions[np.interp(grid, times, broken) > 0] = np.nan
    if len(scales) in (1, len(recording.joints)):
        positions *= [scales[recording.joints.index(joint) % len(scales)] for joint in joints]
    motion = Motion(step, positions)
    if len(motion.accelerations) < FEWEST:
        return None
    held = (_held(effort_times, each, grid, step) for each in stretch.efforts[:, 1:].T)
    efforts = {place: each for place, each in enumerate(held) if each.any()}
    spare = np.where(np.abs(spare) < ABSURD, spare, np.nan)
    signals = dict(zip(recording.signals, spare.T, strict=True))
    as_efforts = {
        s: found for s in signals if (found := _held(times, signals[s], grid, step)).any()
    }
    return Excerpt(
        joints,
        motion,
        efforts,
        motion.causes(efforts),
        [place for place, each in efforts.items() if motion.follows_from_state(each) < FREE],
        as_efforts,
        {signal: _followed(times, signals[signal], grid) for signal in as_efforts},
    )
