"""Leaves out the samples that are not the robot's, and cuts the log where a position jumps."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from empowerment_ros.evidence import slopes
from empowerment_ros.recordings.recording import RECEIVED, Recording, Stretch

MOST_LISTED = 5


class Jump(NamedTuple):
    time: float  # Of receipt, of the first sample after it.
    size: float


def mend_samples(recording: Recording) -> dict[str, list[Jump]]:
    """Returns each joint's jumps."""
    intruded, jumped = Counter[str](), dict[str, list[Jump]]()
    columns = {joint: 2 + recording.joints.index(joint) for joint in recording.moving}
    start = recording.states.low[RECEIVED]

    def mend(stretch: Stretch) -> Stretch:
        foreign = np.zeros(len(stretch.states), bool)
        for joint, column in columns.items():
            if (found := slopes.intrusions(stretch.states[:, column])).any():
                foreign |= found
                intruded[f"{joint} drops to {stretch.states[found, column][0]:g}"] += 1
        recording.dropped["not of the robot"] += int(foreign.sum())
        stretch = stretch.without(foreign)
        breaks = np.zeros(len(stretch.states), bool)
        for joint, column in columns.items():
            _, jumps, sizes = slopes.follow(stretch.times, stretch.states[:, column])
            if jumps.any():
                breaks[1:] |= jumps
                times = stretch.states[1:][jumps, RECEIVED]
                jumped.setdefault(joint, []).extend(map(Jump, times, sizes[jumps]))
        return stretch.broken_before(breaks)

    recording.rewrite(mend)
    recording.dropped = +recording.dropped
    if intruded:
        recording.warnings.append(
            f"{recording.dropped['not of the robot']} samples are left out in which "
            f"{', '.join(intruded)} and comes straight back, as if from a second publisher"
        )
    for joint, own in jumped.items():
        listed = ", ".join(f"{jump.time - start:.4g}" for jump in own[:MOST_LISTED])
        more = f" and {len(own) - MOST_LISTED} more times" * (len(own) > MOST_LISTED)
        recording.warnings.append(
            f"the position of {joint} jumps at {listed} s{more}, and the log is cut there"
        )
    return jumped
