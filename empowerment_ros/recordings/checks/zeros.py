"""A position that jumps was moved, as by a reset, or given a new zero. Gravity shows which."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from empowerment_ros.recordings.checks.excerpt import excerpt_of
from empowerment_ros.recordings.checks.samples import Jump
from empowerment_ros.recordings.recording import RECEIVED, Recording, Stretch

BETTER = 0.7  # The factor on what is left unexplained, by which one zero must beat several.


def settle_zeros(
    recording: Recording, jumps: dict[str, list[Jump]], scales: Sequence[float]
) -> None:
    for joint, own in jumps.items():
        middle, joined = own[len(own) // 2].time, replace(recording)
        joined.rewrite(partial(_without, own, recording.joints.index(joint)))
        before, after = (_unexplained(each, scales, middle) for each in (recording, joined))
        if after < BETTER * before:
            recording.states = joined.states
            recording.warnings.append(
                f"the motion shows that {joint} got a new zero there, so its first zero is kept"
            )


def _without(jumps: list[Jump], joint: int, stretch: Stretch) -> Stretch:
    times, sizes = np.transpose(jumps)
    passed = np.searchsorted(times, stretch.states[:, RECEIVED], "right")
    stretch.states[:, 2 + joint] -= np.append(0, sizes.cumsum())[passed]
    return stretch


def _unexplained(recording: Recording, scales: Sequence[float], around: float) -> float:
    """The shares of the joints' accelerations that the state and the efforts leave."""
    excerpt = excerpt_of(recording, scales, around)
    if not (excerpt and excerpt.motion.is_long_enough):
        return np.nan
    return float(excerpt.motion.left(*map(excerpt.motion.posed, excerpt.causes.values())).sum())
