"""A bag's times of receipt, which go back whenever a simulation that gives them is reset."""

import itertools
import math

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.hardware.clock import BACK

EPISODE = 20  # Messages in a row that make an episode, and not a few that are out of order.


def goes_back(times: Floats) -> bool:
    return bool(np.any(np.diff(times) < -BACK))


def has_episodes(times: Floats) -> bool:
    """Whether one topic's times, as written, pass twice through the same stretch.

    Parts that were only written out of order do not, and they can be sorted.
    """
    runs = np.split(times, 1 + np.flatnonzero(np.diff(times) < -BACK))
    spans = sorted((run[0], run[-1]) for run in runs if len(run) >= EPISODE)
    return any(start < end - BACK for (_, end), (start, _) in itertools.pairwise(spans))


class Timeline:
    """Makes the time run on across resets, by adding `shift` seconds."""

    def __init__(self) -> None:
        self.shift, self.resets = 0.0, 0
        self._latest: dict[str, float] = {}  # Topics may be written one after the other.

    def place(self, topic: str, time: float) -> float:
        if time < self._latest.get(topic, -math.inf) - BACK:
            self.shift += max(self._latest.values()) + BACK - time
            self.resets += 1
            self._latest.clear()
        self._latest[topic] = time
        return time + self.shift

    def moved(self, stamp: float) -> float:
        """The stamp of the message that was placed last. Zero is none."""
        return stamp and stamp + self.shift
