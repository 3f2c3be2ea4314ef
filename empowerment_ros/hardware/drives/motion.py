"""Motors that are told a motion.

An agent's effort is then an acceleration. The drive adds that up to a path, and sends whichever of
the path's position, velocity and acceleration the motor takes.
"""

import math

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.hardware.drives.effort import Drive
from empowerment_ros.hardware.drives.following import LATEST, Following
from empowerment_ros.mechanics.body import Body

FASTEST = 0.9  # The share of `max_velocity` that is commanded, so that noise stops no run.
MARGIN = 0.02  # The share of a range that is kept clear at each end.
BRAKING = 0.9  # The share of `max_acceleration` that is relied on to stop short of that.
LEAD = 0.04  # s, and a period, by which a joint is taken to trail its path there
LONGEST = 3  # Periods for which a path goes on with no new effort. The interlock allows fewer.
SETTLING = 2 * LATEST  # s after which a joint that was told to hold has come to rest
NOT_FOLLOWING = "check its power and that it moves freely, and `scales` and `signs`"


class MotionDrive(Drive):
    def __init__(self, body: Body, period: float) -> None:
        super().__init__(body, period)
        places, rates = body.driven_columns
        self._turns = body.periods[places] > 0
        low, high = (bound[places] for bound in body.bounds)
        margin = MARGIN * np.where(np.isfinite(high - low), high - low, 0.0)
        self._ends = np.array([low + margin, high - margin])
        self._fastest = FASTEST * body.bounds[1][rates]
        self._following = Following(body, period)
        self.forget()

    def forget(self) -> None:
        self.problem = None
        self._moving = False  # Whether the last command was of the path, and no stop.
        self._engaged = False  # Whether there is a path.
        self._time = self._seen_at = -math.inf
        self._position = self._velocity = self._acceleration = self._zero  # Of the path.
        self._positions: Floats | None = None
        self._readings = self._measured = self._zero  # The latter counts every turn.
        self._following.forget()

    def see(self, now: float, readings: Floats, positions: Floats) -> None:
        step = positions - (positions if self._positions is None else self._positions)
        # A wheel may turn over half a turn in a period, so it is what the path leaves that wraps.
        surprise = step - self._velocity * min(now - self._seen_at, LONGEST * self._period)
        turns = self._turns * np.rint(surprise / math.tau)
        self._measured = self._measured + step - math.tau * turns
        self._readings, self._positions, self._seen_at = readings, positions, now
        if self._engaged:
            self._pass_time(now)
            self._following.add(now, self._measured, self._position + self._period * self._velocity)
            self._judge(now)

    def follow(self, now: float, effort: Floats) -> Floats:
        if not self._engaged:
            self._engage(now)
        self._pass_time(now)
        self._moving = True
        self.effort = self._acceleration = self._within_limits(effort)
        return self._command()

    def still(self, now: float) -> Floats | None:
        self._pass_time(now)
        self.effort = self._zero + (math.nan if self._velocity.any() else 0.0)
        self._moving, self._velocity, self._acceleration = False, self._zero, self._zero
        return self._zero

    def _engage(self, now: float) -> None:
        self._engaged, self._time, self._position = True, now, self._measured
        self._following.forget()
        self._following.add(now, self._measured, self._position)

    def _pass_time(self, now: float, longest: float = LONGEST) -> None:
        seconds, self._time = min(now - self._time, longest * self._period), now
        change = seconds * self._acceleration
        self._position = self._position + seconds * (self._velocity + change / 2)
        self._velocity = self._velocity + change

    def _within_limits(self, effort: Floats) -> Floats:
        """No faster than `max_velocity`, nor than leaves room to stop short of a bound."""
        limits, period, ways = self._body.effort_limits, self._period, np.array([[-1.0], [1.0]])
        room = ways * (self._ends - self._positions)
        room -= (LEAD + period) * np.maximum(ways * self._velocity, 0)
        speeds = ways * np.minimum(np.sqrt(2 * BRAKING * limits * room.clip(0)), self._fastest)
        return effort.clip(*(speeds - self._velocity) / period).clip(-limits, limits)

    def _command(self) -> Floats:
        raise NotImplementedError

    def _judge(self, now: float) -> None:
        self.problem = self._shortfall() if self._moving else None

    def _shortfall(self, further: Floats | float = 0.0) -> str | None:
        if (motor := self._following.shortfall(further)) is None:
            return None
        travel, miss = self._following.travel[motor], self._following.miss[motor]
        return (
            f"the drive of {self._body.driven[motor]} does not follow its commands: it moved by "
            f"{travel + miss:.3g} where it was told {travel:.3g}; it may have lost steps, so lower "
            f"max_acceleration, or {NOT_FOLLOWING}"
        )


class VelocityDrive(MotionDrive):
    """Zero stops it."""

    def _command(self) -> Floats:
        """The path's mean over the period, so that the joint ends it where the path does."""
        mean = self._velocity + self._period / 2 * self._acceleration
        return mean.clip(-self._fastest, self._fastest)

    def still(self, now: float) -> Floats | None:
        self._engaged = False  # Nothing is owed to the old path.
        return super().still(now)


class PositionDrive(MotionDrive):
    """Its last command stops it. Zero would run it to its origin, and a stale reading back."""

    holds_by_itself = True

    def _engage(self, now: float) -> None:
        super()._engage(now)
        self._origin = self._readings - self._measured
        self._stopped_at, self._rest = now, self._measured

    def _command(self) -> Floats:
        period = self._period
        self._target = self._position + period * (self._velocity + period / 2 * self._acceleration)
        return self._origin + self._target

    def still(self, now: float) -> Floats | None:
        if self._moving:
            self._stopped_at = now
        super().still(now)
        if not self._engaged:
            return None
        self._position = self._target
        # By now the joint may have been moved, and a drive that has lost its count is anywhere.
        outdated = self.problem or now - self._stopped_at > SETTLING
        return None if outdated else self._origin + self._target

    def _has_been_moved(self) -> bool:
        """After lost steps, a nudge is not enough."""
        following = self._following
        lost = np.abs(self._rest - self._target) > following.tolerance
        least = np.where(lost, following.tolerance, following.flicker)
        return bool(np.any(np.abs(self._measured - self._rest) > least))

    def _judge(self, now: float) -> None:
        """A joint that moves while it is held has been homed, or has no power. Its path then begins
        afresh. One that only rests off its path has lost steps, and would jump by as many."""
        super()._judge(now)
        offset, tolerance = self._following.offset, self._following.tolerance
        if self._moving or now - self._stopped_at < SETTLING:
            self._rest = self._measured
        elif self._has_been_moved():
            self._engaged = False
            return
        if not self.problem and (off := np.abs(offset) > tolerance).any():
            self.problem = (
                f"the drive of {self._body.driven[off.argmax()]} does not follow its commands: it "
                f"is {offset[off.argmax()]:.3g} off; it may have lost steps, so home it and lower "
                f"max_acceleration, or {NOT_FOLLOWING}"
            )
