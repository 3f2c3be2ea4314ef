"""Leaves out the samples that are not the robot's, and cuts the log where a position jumps."""

from collections import Counter

import numpy as np

from empowerment_ros.evidence import slopes
from empowerment_ros.recordings.recording import RECEIVED, Recording, Stretch

MOST_LISTED = 5


def mend_samples(recording: Recording) -> None:
    intruded, jumped = Counter[str](), dict[str, list[float]]()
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
            jumps = slopes.follow(stretch.times, stretch.states[:, column]).jumps
            if jumps.any():
                breaks[1:] |= jumps
                jumped.setdefault(joint, []).extend(stretch.states[1:][jumps, RECEIVED] - start)
        return stretch.broken_before(breaks)

    recording.rewrite(mend)
    recording.dropped = +recording.dropped
    if intruded:
        recording.warnings.append(
            f"{recording.dropped['not of the robot']} samples are left out in which "
            f"{', '.join(intruded)} and comes straight back, as if from a second publisher"
        )
    for joint, times in jumped.items():
        listed = ", ".join(f"{time:.4g}" for time in times[:MOST_LISTED])
        more = f" and {len(times) - MOST_LISTED} more times" * (len(times) > MOST_LISTED)
        recording.warnings.append(
            f"the position of {joint} jumps at {listed} s{more}, and the log is cut there"
        )
