"""Tests on raw values that the readers of bags and of tables share."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from empowerment_ros.arrays import Floats

FOLLOWED = 0.3  # Commands this near a position, in units of their spread, are positions.
STRAY = 1.0  # s


def is_stray(before: Any, time: Any, after: Any) -> Any:
    """Whether `time` lies far outside two neighbours that are in order. They may be arrays."""
    return (before <= after) & ((time < before - STRAY) | (time > after + STRAY))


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
