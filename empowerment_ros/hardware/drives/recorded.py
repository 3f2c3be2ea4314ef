"""The accelerations that a drive was asked for, found again from the commands that it was sent.

Rows are a time, and a value for each motor that holds until the next row. NaN is unknown.
"""

import numpy as np

from empowerment_ros.arrays import Floats

SUPERSEDED = 0.25  # Intervals within which the next command comes, so that this one never acted.
LATE = 1.5  # Intervals after which a command has been held, and not just followed late.
ONE_LOST = 2.5  # Intervals within which a position still follows on from the last, past a lost one.
PAST_THE_LIMIT = 1.5  # A change this many times the limit is a stop, which no action can make.
BRIEFEST = 0.02  # s over which a change is held against the limit. Fast commands are rough.


def accelerations(
    drive: str, commands: Floats, period: float, limits: Floats
) -> tuple[Floats, int]:
    """Also returns how many changes are unknown for being past the `limits`."""
    gaps = np.diff(commands[:, 0])
    if drive == "acceleration":
        return commands, 0
    if not np.any(gaps > 0):
        return commands[:0], 0
    interval = min(float(np.median(gaps[gaps > 0])), period)
    is_break = np.isnan(commands[:, 1:]).all(axis=1)
    commands = commands[np.append(gaps > SUPERSEDED * interval, True) | is_break]
    if drive == "position":
        commands = _velocities(commands, interval)
    return _ramps(commands, interval, limits)


def _in_order(*parts: Floats) -> Floats:
    rows = np.concatenate(parts)
    return rows[np.argsort(rows[:, 0], kind="stable")]


def _velocities(positions: Floats, interval: float) -> Floats:
    """Each step takes a whole number of intervals, since jitter would pass for acceleration."""
    times, gaps = positions[:, 0], np.diff(positions[:, 0]) / interval
    seconds = interval * np.where(gaps < ONE_LOST, np.rint(gaps).clip(1), 1)
    moving = np.column_stack([times[1:], np.diff(positions[:, 1:], axis=0) / seconds[:, None]])
    resting = positions[np.append(gaps >= ONE_LOST, True)]
    return _in_order(moving, np.column_stack([resting[:, 0] + interval, 0 * resting[:, 1:]]))


def _ramps(velocities: Floats, interval: float, limits: Floats) -> tuple[Floats, int]:
    """A velocity is its path's mean, so the path changes from the middle of one to the next's."""
    times, gaps = velocities[:, 0], np.append(np.diff(velocities[:, 0]), np.inf)
    held = gaps > LATE * interval
    halves = np.where(held, interval, gaps) / 2
    starts, ends = times[1:] - halves[:-1], times + halves
    seconds = (ends[1:] - starts).clip(SUPERSEDED * interval)[:, None]
    changes = np.diff(velocities[:, 1:], axis=0)
    stops = np.abs(changes) > PAST_THE_LIMIT * limits * seconds.clip(max(interval, BRIEFEST))
    ramps = np.column_stack([starts, np.where(stops, np.nan, changes / seconds)])
    levels = np.column_stack([ends[held], 0 * velocities[held, 1:]])
    return _in_order(levels, ramps), int(stops.any(axis=1).sum())
