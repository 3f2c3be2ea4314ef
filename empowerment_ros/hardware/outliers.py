"""Keeps one wild sample from the agent."""

import math

from empowerment_ros.hardware.readings import Sample

# A sample is wild if it misses where the last one was heading by this many times the most that any
# has lately, and by more than a coarse encoder's step or a gentle knock could explain.
SURPRISE = 5.0
LEAST_JUMP, LEAST_KNOCK = 0.05, 1.0  # in a joint's scale, and the same a second
MEMORY = 0.3  # s over which a large miss is forgotten
SETTLING = 5  # Samples that only show how large a miss is usual.


class _Joint:
    def __init__(self, position: float, velocity: float, scale: float) -> None:
        self._position, self._velocity, self._scale = position, velocity, scale
        self._slope = 0.0
        self._usual_jump = self._usual_knock = 0.0

    def follow(
        self, position: float, velocity: float, seconds: float, wary: bool
    ) -> tuple[float, float] | None:
        """What should stand in for the reading, if it is wild."""
        coasting = self._slope if math.isnan(self._velocity) else self._velocity
        jump = position - self._position - seconds * coasting
        if self._scale == 1 or abs(jump) < 1.5 * math.tau:  # An encoder may wrap, which is no jump.
            jump = math.remainder(jump, math.tau)
        knock = 0.0 if math.isnan(velocity - self._velocity) else velocity - self._velocity
        unexplained = abs(jump - seconds * knock / 2)  # A true knock also moves the joint.
        leapt = min(abs(jump), unexplained) > LEAST_JUMP * self._scale + SURPRISE * self._usual_jump
        knocked = abs(knock) > LEAST_KNOCK * self._scale + SURPRISE * self._usual_knock
        if wary and (leapt or (knocked and unexplained > abs(jump))):
            self._position += seconds * coasting
            return self._position, self._velocity
        fading = math.exp(-seconds / MEMORY)
        self._usual_jump = max(fading * self._usual_jump, min(abs(jump), unexplained))
        self._usual_knock = max(fading * self._usual_knock, abs(knock))
        self._position, self._velocity = position, velocity
        self._slope = coasting + jump / seconds
        return None


class Outliers:
    """Replaces a wild reading by where its joint was heading. The next is always believed."""

    def __init__(self, scales: list[float]) -> None:
        self._scales = scales
        self._joints: list[_Joint] = []
        self._trusting = SETTLING

    def screen(self, sample: Sample, seconds: float) -> tuple[Sample, list[int]]:
        """The sample, `seconds` after the last, and the joints that were replaced in it.

        Across a break, give NaN.
        """
        readings = list(zip(sample.positions, sample.velocities, strict=True))
        if seconds == 0:  # The cutter drops it.
            return sample, []
        if math.isnan(seconds):
            self._joints = list(map(_Joint, sample.positions, sample.velocities, self._scales))
            self._trusting = SETTLING
            return sample, []
        wild = []
        for index, joint in enumerate(self._joints):
            if stand_in := joint.follow(*readings[index], seconds, not self._trusting):
                readings[index] = stand_in
                wild.append(index)
        self._trusting = 1 if wild else max(self._trusting - 1, 0)
        positions, velocities = zip(*readings, strict=True)
        return sample._replace(positions=positions, velocities=velocities), wild
