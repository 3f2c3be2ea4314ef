"""Keeps the readings in which a robot moves by itself, as the live run does."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.recordings.bags.wired.robot import Robot
from empowerment_ros.recordings.spool import Spool

FALLS_WITHIN = 0.5  # s. A small robot that cannot hang stays up no longer on one command.


def _followed_round(read: Spool, robot: Robot) -> Iterator[Floats]:
    """Blocks of states. A reading that wraps in ticks or degrees would pass for one that jumps."""
    turns = {
        column: turn
        for column, parts in enumerate(robot.wiring.parts, 2)
        if (turn := robot.turn(parts[0])) not in (math.tau, math.inf)
        and read.high[column] - read.low[column] <= turn
    }
    last = {column: np.empty(0) for column in turns}
    for rows in read.blocks():
        for column, turn in turns.items():
            known = np.isfinite(rows[:, column])
            path = np.unwrap(np.append(last[column], rows[known, column]), period=turn)
            rows[known, column], last[column] = path[len(last[column]) :], path[-1:]
        yield rows


def free_motion(read: Spool, commands: Spool, robot: Robot, dropped: Counter[str]) -> Spool:
    """A stretch in which it is past a bound, or is held up, becomes one break."""
    told = commands.rows(0, commands.count)
    changed = np.any(np.diff(np.nan_to_num(told[:, 1:]), axis=0, prepend=np.inf), axis=1)
    changes = np.sort([read.low[0], *told[changed, 0], read.high[0]])
    unchanged_for = np.append(np.diff(changes), 0.0)
    states, was_out = read.emptied(), False
    for rows in _followed_round(read, robot):
        held = unchanged_for[np.searchsorted(changes, rows[:, 0], "right") - 1] > FALLS_WITHIN
        held &= robot.cannot_hang and len(told) > 0
        out = held | robot.is_past_a_bound(rows[:, 2 : 2 + len(robot.joints)])
        dropped["held or lying, with no new command"] += int(held.sum())
        dropped["past a bound of position"] += int((out & ~held).sum())
        rows[out, 2:] = np.nan
        states.extend(rows[~(out & np.append(was_out, out[:-1]))])
        was_out = out[-1]
    states.absurd = read.absurd
    return states
