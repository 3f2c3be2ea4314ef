"""Counts the turns of encoders that wrap, so that a bound applies to the joint's true position."""

import math

from empowerment_ros.hardware.calibration import Calibration
from empowerment_ros.hardware.readings import Sample
from empowerment_ros.mechanics.body import Body, Variable

SLACK = 1.0  # rad, beyond the last step, by which a jump may miss a whole turn and be a wrap


class _Encoder:
    def __init__(self, variable: Variable, passive: bool) -> None:
        # Such a joint has no cable to wind up. It is a tilt, and the robot has been turned over.
        self._tumbles = passive and variable.high - variable.low < math.pi + SLACK
        self.variable = variable
        self.turns = 0
        self._wraps = False
        self._last = math.nan
        self._step = 0.0
        self._jump = 0.0  # The last change of the reading itself.
        self._lowest, self._highest = math.inf, -math.inf  # Of its smooth motion.

    def start(self, position: float) -> None:
        """Take a first position for the same angle within the bounds, if it is over half a turn
        outside them. Any nearer, the joint may well have coasted there."""
        low, high = self.variable.low, self.variable.high
        if low - math.pi <= position <= high + math.pi:
            return
        inside = (turns for turns in (-1, 1) if low <= position + turns * math.tau <= high)
        self.turns = next(inside, 0)

    def skip(self) -> None:
        """A jump across a break is no sign of a wrap, unless this encoder has wrapped before."""
        if not (self._wraps or self.turns):
            self._last = math.nan

    def follow(self, position: float) -> float:
        jump = 0.0 if math.isnan(self._last) else position - self._last
        turns = round(jump / math.tau)
        step = jump - turns * math.tau
        if self._is_only_fast(position, jump):
            step = jump
        elif abs(turns) == 1 and (self._wraps or abs(step) < SLACK + abs(self._step)):
            self.turns -= turns
            self._wraps = True
        elif turns:
            step = 0.0  # A leap says nothing of the speed.
        self._last, self._step = position, step
        if self._tumbles and self._wraps and self.variable.low < position < self.variable.high:
            self.turns = 0
        return position + self.turns * math.tau

    def _is_only_fast(self, position: float, jump: float) -> bool:
        """A cart in mm covers 2π in a step too, but works up to that, and goes on beyond it."""
        if self.variable.high - self.variable.low <= math.tau + SLACK:
            return False
        before, self._jump = self._jump, jump
        if min(abs(jump), abs(before)) > math.pi > abs(jump - before):  # None wraps twice in a row.
            self.turns, self._wraps, self._step = 0, False, jump
        smooth = abs(jump - self._step) < math.pi
        if smooth and not self._wraps:
            self._lowest, self._highest = min(self._lowest, position), max(self._highest, position)
        return smooth or self._highest - self._lowest > math.tau + SLACK


class Turns:
    """Unwraps the calibrated positions of the joints that have bounds. The others are periodic."""

    def __init__(self, body: Body) -> None:
        self._calibration = Calibration.of(body, body.joints)
        positions = enumerate(body.variables[: len(body.joints)])
        self._encoders = {
            index: _Encoder(v, v.joint not in body.driven) for index, v in positions if not v.period
        }
        self._started = False
        self.notices: list[str] = []

    def unwrap(self, sample: Sample) -> Sample:
        if not self._encoders:
            return sample
        if not self._started:
            self._start(sample)
        positions = list(sample.positions)
        for index, encoder in self._encoders.items():
            positions[index] = encoder.follow(positions[index])
        return sample._replace(positions=positions)

    def skip(self) -> None:
        """The next sample need not follow from the last."""
        for encoder in self._encoders.values():
            encoder.skip()

    def _start(self, sample: Sample) -> None:
        self._started = True
        readings = self._calibration.readings(sample.positions) * abs(self._calibration.factors)
        for index, encoder in self._encoders.items():
            position = sample.positions[index]
            if -math.pi <= readings[index] <= math.tau:  # Both usual ranges of a wrapping encoder.
                encoder.start(position)
            if encoder.turns:
                self.notices.append(
                    f"{encoder.variable.name} began at {position:.3g}, a turn from its bounds, "
                    f"and is taken for {position + encoder.turns * math.tau:.3g}"
                )
