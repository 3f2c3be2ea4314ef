"""Tests on raw values that the readers of bags and of tables share."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from empowerment_ros.arrays import Floats

FOLLOWED = 0.3  # Commands this near a position, in units of their spread, are positions.
STRAY = 1.0  # s
FAR = 1e6  # Steps of a clock. No recorder pauses so long after its first sample: hours, at 50 Hz.
MOST_STRAYS, WITNESSES = 3, 300  # The first times that may be stray, and those that show it.


def is_stray(before: Any, time: Any, after: Any) -> Any:
    """Whether `time` lies far outside two neighbours that are in order. They may be arrays."""
    return (before <= after) & ((time < before - STRAY) | (time > after + STRAY))


@np.errstate(all="ignore")
def leading_strays(times: Floats) -> int:
    """How many of the first `times`, in any unit, lie far from all those that follow."""
    rest = times[MOST_STRAYS:WITNESSES]
    rest = rest[np.isfinite(rest)]
    if len(rest) < 10 or not len(steps := np.diff(rest)[np.diff(rest) > 0]):
        return 0
    reach = FAR * max(np.median(steps), np.ptp(rest) / len(rest))
    return int((np.abs(times[:MOST_STRAYS] - rest[0]) > reach).cumprod().sum())


def commands_positions(commands: Floats, positions: Iterable[Floats]) -> bool:
    """Whether some joint follows `commands`. Each array has rows of a time and a value."""
    commands = commands[np.isfinite(commands).all(axis=1)]
    for position in positions:
        if len(position := position[np.isfinite(position).all(axis=1)]):
            times, wanted = commands[commands[:, 0] <= position[-1, 0]].T
            misses = np.abs(wanted - np.interp(times, position[:, 0], position[:, 1]))
            if len(times) >= 10 and misses.mean() < FOLLOWED * wanted.std():
                return True
    return False
