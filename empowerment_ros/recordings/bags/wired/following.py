"""A joint that is told a motion moves so. If it does not, the parameters are not the robot's."""

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.evidence.slopes import follow
from empowerment_ros.recordings.bags.wired.robot import Robot
from empowerment_ros.recordings.recording import Recording

SPAN = 0.2  # s over which motions are compared: long beside a drive's lag, and an encoder's steps.
DELAYS = np.arange(0, 0.16, 0.01)  # s. The live run allows as much.
MOST_MISSED = 0.3  # The share of the told motion that may be missed, as in the live run.
FEWEST = 10  # Comparisons


def _bends(grid: Floats, times: Floats, path: Floats) -> Floats:
    before, middle, after = (np.interp(grid + each, times, path) for each in (-SPAN, 0, SPAN))
    return before - 2 * middle + after


def _missed(times: Floats, positions: Floats, asked: Floats) -> float:
    """The share that is not carried out of what is `asked`, in rows of time and acceleration."""
    known = np.isfinite(positions)
    if len(asked) < FEWEST or known.sum() < FEWEST:
        return 0.0
    grid, held = times[known], np.searchsorted(asked[:, 0], times[known], "right") - 1
    path = np.append(0, follow(grid, positions[known]).steps.cumsum())
    steps, values = np.diff(grid, prepend=grid[0]), np.nan_to_num(asked[:, 1])
    gained = np.append(0, (np.diff(asked[:, 0]) * values[:-1]).cumsum())
    speeds = gained[held.clip(0)] + values[held] * (grid - asked[held, 0]) * (held >= 0)
    unknown = ((held < 0) | np.isnan(asked[held, 1]) | (steps > SPAN / 2)).cumsum()
    whole = np.interp(grid - SPAN - DELAYS[-1], grid, unknown) == np.interp(
        grid + SPAN, grid, unknown
    )
    whole &= (grid > grid[0] + SPAN + DELAYS[-1]) & (grid < grid[-1] - SPAN)
    if whole.sum() < FEWEST:
        return 0.0
    moved, planned = _bends(grid[whole], grid, path), (steps * speeds).cumsum()
    told = [_bends(grid[whole] - delay, grid, planned) for delay in DELAYS]
    size = np.abs(told[0]).mean()
    return min(np.abs(moved - each).mean() for each in told) / size if size else 0.0


def check_following(recording: Recording, robot: Robot) -> None:
    stretch = max(recording.stretches(), key=lambda each: len(each.efforts), default=None)
    if robot.drive == "effort" or stretch is None:
        return
    for place, (joint, motor) in enumerate(zip(robot.driven, robot.motors, strict=True)):
        positions = stretch.states[:, 2 + motor] * robot.scales[place]
        missed = _missed(stretch.states[:, 0], positions, stretch.efforts[:, [0, 1 + place]])
        if missed > MOST_MISSED:
            recording.doubts.append(
                f"{joint} does not move as its commands of {robot.drive} in "
                f"{recording.effort_source} tell it to, and misses by {missed:.0%}; check drive, "
                "scales and which joint is driven"
            )
