"""A motor that is told its acceleration."""

import math
from collections import deque

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.hardware.drives.following import LATEST, WINDOW
from empowerment_ros.hardware.drives.motion import LONGEST, MotionDrive

# Its speed is reckoned from its commands. The readings correct that at this
# rate a second, which is the most that the window's own lag bears; those of the last so many
# seconds are taken back if they prove wrong. A speed below this share of a second's worth is none.
CORRECTING, SUSPECT, NEGLIGIBLE = 2.0, 1.5, 1e-4


class AccelerationDrive(MotionDrive):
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
