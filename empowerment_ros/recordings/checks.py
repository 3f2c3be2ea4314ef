"""Checks on the values of a log, whatever its format."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.recordings.recording import ABSURD, Recording

FOLLOWED = 0.3  # Commands this near a position, in units of their spread, are positions.
WINDOW, BLOCKS = 8, 30  # Samples over which a slope is taken, and blocks that are looked at.
MOVES = 0.05  # rad or m
AGREES = 0.5  # The correlation of a velocity with its position's slope, below which it is wrong.
VISIBLE = 0.3  # The least slope, beside the velocity's own size, that can show that.
STRAY = 1.0  # s


def is_stray(before: Any, time: Any, after: Any) -> Any:
    """Whether `time` lies far outside two neighbours that are in order. They may be arrays."""
    return (before <= after) & ((time < before - STRAY) | (time > after + STRAY))


def note_absurd_values(recording: Recording) -> None:
    if count := recording.states.absurd + recording.efforts.absurd:
        recording.warnings.append(f"{count} sample(s) with a value past {ABSURD:g} are left out")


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


def wrong_velocities(recording: Recording) -> list[str]:
    """The joints whose velocities are not their positions' slope, as where a driver sends zeros."""
    count, pairs = len(recording.joints), []
    for number, block in enumerate(recording.states.blocks()):
        if number % (1 + recording.states.count // (4096 * BLOCKS)) == 0 and len(block) > WINDOW:
            steps = np.diff(block[:, 2 : 2 + count], axis=0)
            steps[~(np.abs(steps) < math.pi)] = np.nan  # A wrap.
            means = (block[1:, 2 + count :] + block[:-1, 2 + count :]) / 2
            both = np.stack([steps, means * recording.interval])[:, : len(steps) // WINDOW * WINDOW]
            pairs.append(both.reshape(2, -1, WINDOW, count).sum(axis=2))
    wrong = []
    for joint, both in (
        zip(recording.joints, np.concatenate(pairs, axis=1).T, strict=True) if pairs else ()
    ):
        moved, expected = both[np.abs(both).max(axis=1) < ABSURD].T
        sizes = np.linalg.norm(moved), np.linalg.norm(expected)
        telling = (
            len(moved) >= 10 and np.ptp(moved.cumsum()) > MOVES and sizes[0] > VISIBLE * sizes[1]
        )
        if telling and moved @ expected <= AGREES * sizes[0] * sizes[1]:
            wrong.append(joint)
    return wrong


def check_velocities(recording: Recording, chosen: bool) -> None:
    """Use the slope in place of a wrong velocity, unless the user has `chosen` that one."""
    for joint in wrong_velocities(recording):
        source = recording.sources[joint]
        text = f"the velocity of {joint} in {source.velocity} is not the slope of its position"
        recording.warnings.append(text if chosen else f"{text}, which is used instead")
        if not chosen:
            recording.sources[joint] = source._replace(velocity="")
            recording.states.blanked.append(
                2 + len(recording.joints) + recording.joints.index(joint)
            )
