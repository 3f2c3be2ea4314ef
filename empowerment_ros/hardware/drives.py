"""What the motors are told, and what "still" is to them. Commands are in the body's own units.

An agent's effort on a joint that is told its motion is an acceleration. The drive adds that up to
a path, and sends whichever of the path's position, velocity and acceleration the motor takes.
"""

import math
from collections import deque

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.hardware.following import LATEST, WINDOW, Following
from empowerment_ros.mechanics.body import Body

FASTEST = 0.9  # The share of `max_velocity` that is commanded, so that noise stops no run.
MARGIN = 0.02  # The share of a range that is kept clear at each end.
BRAKING = 0.9  # The share of `max_acceleration` that is relied on to stop short of that.
LEAD = 0.04  # s, and a period, by which a joint is taken to trail its path there
LONGEST = 3  # Periods for which a path goes on with no new effort. The interlock allows fewer.
SETTLING = 2 * LATEST  # s after which a joint that was told to hold has come to rest
# An acceleration drive's speed is reckoned from its commands. The readings correct that at this
# rate a second, which is the most that the window's own lag bears; those of the last so many
# seconds are taken back if they prove wrong. A speed below this share of a second's worth is none.
CORRECTING, SUSPECT, NEGLIGIBLE = 2.0, 1.5, 1e-4
NOT_FOLLOWING = "check its power and that it moves freely, and `scales` and `signs`"


class Drive:
    """A motor that is told an effort: a torque, a current, volts or PWM. Zero lets it go."""

    brakes = False  # Whether `still` has yet to reach its last command.
    holds_by_itself = False  # Whether a motor that hears nothing more is still.
    problem: str | None = None

    def __init__(self, body: Body, period: float) -> None:
        self._body, self._period = body, period
        self._zero = np.zeros(len(body.actuators))
        self.effort = self._zero  # What the last command comes to; NaN for a sudden stop.

    def see(self, now: float, readings: Floats, positions: Floats) -> None:
        """Take the driven joints (K,), about once a period: as their encoders give them, and with
        the turns that their bounds count."""

    def follow(self, now: float, effort: Floats) -> Floats:
        """The command (K,) for the next period."""
        self.effort = effort
        return effort

    def still(self, now: float) -> Floats | None:
        """The command that stops the motors, which needs no fresh reading; None if silence does."""
        self.effort = self._zero
        return self._zero

    def disbelieve(self) -> None:
        """The readings may be wrong, or are about to end. They count again after a `follow`."""

    def forget(self) -> None:
        """The robot has been reset, so earlier commands say nothing of it."""


class _MotionDrive(Drive):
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


class VelocityDrive(_MotionDrive):
    """Zero stops it."""

    def _command(self) -> Floats:
        """The path's mean over the period, so that the joint ends it where the path does."""
        mean = self._velocity + self._period / 2 * self._acceleration
        return mean.clip(-self._fastest, self._fastest)

    def still(self, now: float) -> Floats | None:
        self._engaged = False  # Nothing is owed to the old path.
        return super().still(now)


class PositionDrive(_MotionDrive):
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


class AccelerationDrive(_MotionDrive):
    """Zero keeps its speed. So that is reckoned from the commands, and taken off again."""

    def forget(self) -> None:
        super().forget()
        self.brakes = False
        self._believing = False  # Whether the readings may correct the reckoning.
        self._confirmed = False  # Whether they have been seen to follow it, and are not in doubt.
        self._corrections: deque[tuple[float, Floats]] = deque()
        self._seen: deque[tuple[float, Floats, Floats]] = deque()  # With the path's velocity.
        self._unmeasured, self._braked_at = False, -math.inf
        # The speed at which a stop began, and how much of that the board took off by itself.
        self._unbraked = self._halted = self._zero

    def see(self, now: float, readings: Floats, positions: Floats) -> None:
        super().see(now, readings, positions)
        self._seen.append((now, self._measured, self._velocity))
        while len(self._seen) > 2 and self._seen[1][0] < now - LATEST:
            self._seen.popleft()
        if self._engaged and self._unmeasured:
            self._engage(now)
        elif self._confirmed and not self._moving:
            self._heed_a_halt()

    def follow(self, now: float, effort: Floats) -> Floats:
        if not (self._believing or self.brakes):
            self._engage(now)
        self._believing, self.brakes, self._braked_at = True, False, -math.inf
        return super().follow(now, effort)

    def _engage(self, now: float) -> None:
        """It may have been left moving, which takes two readings to tell."""
        super()._engage(now)
        self._unmeasured = len(self._seen) < 2 or self._seen[-1][0] <= self._seen[0][0]
        if not self._unmeasured:
            (began, start, _), (ended, end, _) = self._seen[0], self._seen[-1]
            self._velocity = (end - start) / (ended - began)

    def _pass_time(self, now: float, longest: float = math.inf) -> None:
        if self._engaged:
            super()._pass_time(now, longest)

    def _command(self) -> Floats:
        return self._acceleration

    def still(self, now: float) -> Floats | None:
        """Each command takes off half of the speed by the next, so that one may come late."""
        self._pass_time(now)
        if self._moving:
            self._unbraked, self._halted = self._velocity, self._zero
        pace = 2 * min(max(now - self._braked_at, self._period / 2), self._period)
        limits, self._braked_at = self._body.effort_limits, now
        left = self._velocity * (np.abs(self._velocity) > NEGLIGIBLE * limits)
        self.effort = self._acceleration = (0.0 - left / pace).clip(-limits, limits)
        self._moving, self.brakes = False, bool(left.any())
        return self._acceleration

    def disbelieve(self) -> None:
        self._believing = self._confirmed = False

    def _judge(self, now: float) -> None:
        """A command that is lost changes the speed for good, so two are allowed for."""
        following = self._following
        shortfall = self._shortfall(2 * self._period * WINDOW * self._body.effort_limits)
        self.problem = shortfall if self._moving else None
        while self._corrections and self._corrections[0][0] < now - SUSPECT:
            self._corrections.popleft()
        if shortfall:
            self._believing = False
            while self._corrections:
                self._velocity = self._velocity - self._corrections.pop()[1]
        elif self._believing and self._seen:
            seconds = min(now - self._seen[-1][0], LONGEST * self._period)
            self._corrections.append((now, CORRECTING * seconds / WINDOW * following.miss))
            self._velocity = self._velocity + self._corrections[-1][1]
            self._confirmed |= self._moving and following.is_borne_out

    def _heed_a_halt(self) -> None:
        """A board may halt by itself, at a switch or a timeout. Braking then drives it backwards.

        Readings that stand may have frozen, so only those that move count. They can take back what
        the braking has given, and no more, so wrong ones cannot drive the joint away.
        """
        (before, start, _), (now, end, _) = self._seen[-min(2, len(self._seen))], self._seen[-1]
        way, speed = np.sign(self._unbraked), (end - start) / max(now - before, self._period / 2)
        slowest = np.min([way * velocity for *_, velocity in self._seen], axis=0)
        flicker = self._following.flicker
        behind = slowest - way * speed > self._period * self._body.effort_limits
        if (halted := behind & (way * (start - end) > flicker)).any():
            # Since the middle of that stretch it has been told to slow further.
            lost = way * (self._velocity - speed - self._period * self._acceleration)
            lost = halted * lost.clip(0, np.abs(self._unbraked) - self._halted)
            self._velocity, self._halted = self._velocity - way * lost, self._halted + lost
            self._seen = deque([(now, end, self._velocity)])
            self._corrections.clear()
            self._following.forget()
            self._believing = True


def drive_of(body: Body, period: float) -> Drive:
    kinds = {"velocity": VelocityDrive, "position": PositionDrive}
    return {"effort": Drive, "acceleration": AccelerationDrive, **kinds}[body.drive](body, period)
