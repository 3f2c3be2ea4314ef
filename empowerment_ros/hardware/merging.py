"""Joins the samples of several topics, each at its own rate and on its own clock."""

import math
from collections import deque
from collections.abc import Sequence

from empowerment_ros.hardware.readings import Sample

KEPT = 200  # Samples of one topic, which covers one a hundred times as fast as the slowest.
DRIFT = (
    0.002  # s a second by which a topic's clock may run slow: a board's resonator, not a crystal
)
JUMP = 0.25  # s by which a message may be late. Any later, and its clock has been set.


class _Stream:
    """Its samples are stamped with the receiver's time, less the jitter of their way here."""

    def __init__(self, turns: Sequence[float]) -> None:
        self.samples: deque[Sample] = deque(maxlen=KEPT)
        self.fresh = False
        self._turns = turns
        self._lead = math.inf  # The least by which receipt has followed a stamp.

    def add(self, sample: Sample) -> None:
        time = sample.received
        if sample.stamp:
            lead = sample.received - sample.stamp
            waited = time - self.samples[-1].received if self.samples else 0.0
            self._lead = (
                lead if lead - self._lead > JUMP else min(self._lead + DRIFT * waited, lead)
            )
            time = sample.stamp + self._lead
        while self.samples and self.samples[-1].stamp >= time:
            self.samples.pop()
        self.samples.append(sample._replace(stamp=time))
        self.fresh = True

    def at(self, time: float) -> Sample:
        """Interpolated. What is older is dropped."""
        samples = self.samples
        while len(samples) > 1 and samples[1].stamp <= time:
            samples.popleft()
        if len(samples) == 1 or samples[0].stamp >= time:
            return samples[0]
        old, new = samples[0], samples[1]
        back = (new.stamp - time) / (new.stamp - old.stamp)
        positions = zip(old.positions, new.positions, self._turns, strict=True)
        velocities = zip(old.velocities, new.velocities, strict=True)
        return new._replace(
            positions=[b - back * math.remainder(b - a, turn) for a, b, turn in positions],
            velocities=[b - back * (b - a) for a, b in velocities],
        )


class Merger:
    """Gives a sample whenever every topic has a new one, for the latest moment that all cover.

    `turns` has, for each topic's channels, the reading that makes a whole turn, or infinity.
    """

    def __init__(self, turns: Sequence[Sequence[float]]) -> None:
        self._streams = [_Stream(each) for each in turns]

    def add(self, topic: int, sample: Sample) -> Sample | None:
        streams = self._streams
        if len(streams) == 1:
            return sample
        streams[topic].add(sample)
        if not all(stream.fresh for stream in streams):
            return None
        time = min(stream.samples[-1].stamp for stream in streams)
        parts = [stream.at(time) for stream in streams]
        for stream in streams:
            stream.fresh = False
        columns = zip(*((p.positions, p.velocities, p.efforts) for p in parts), strict=True)
        arrays = ([value for each in column for value in each] for column in columns)
        return Sample(sample.received, time, *arrays)

    def forget(self) -> None:
        for stream in self._streams:
            stream.samples.clear()
            stream.fresh = False
