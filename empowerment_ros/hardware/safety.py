"""The safety layer. Every command to a real robot passes through it."""

import math
from collections.abc import Sequence

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.plants.body import Body

STATE_TIMEOUT = 2.5  # periods without a whole state, after which it stops
COMMAND_TIMEOUT = 3.0  # periods without a new command, after which the effort is zero
PLANNER_TIMEOUT = 1.0  # s more without one, after which it stops


class Guard:
    """Limits efforts, and latches on the first fault: from then on it admits zero alone.

    `slew` (K,) is in effort a second. Times are seconds on a steady clock.
    """

    def __init__(self, body: Body, period: float, slew: Floats) -> None:
        self.fault: str | None = None
        self.effort = np.zeros(len(body.actuators))  # What the robot should now be given.
        self._body = body
        self._period = period
        self._slew = slew
        self._violation: str | None = None
        self._state_at = self._command_at = math.inf  # Each watchdog starts with its first input.

    def stop(self, reason: str) -> None:
        self.fault = self.fault or reason
        self.rest()

    def rest(self) -> None:
        """Drop the effort at once, past the slew limit, and expect no command."""
        self.effort, self._command_at = np.zeros_like(self.effort), math.inf

    def see(self, now: float, state: Sequence[float]) -> None:
        """Note a whole state. A velocity may be NaN, for not measured."""
        self._state_at, self._violation = now, None
        for value, variable in zip(state, self._body.variables, strict=True):
            if value < variable.low or value > variable.high:
                bounds = f"{variable.low:g} to {variable.high:g}"
                self._violation = f"{variable.name} is {value:.3g}, outside {bounds}"

    def hazard(self, now: float) -> str | None:
        """What forbids driving at this moment."""
        if now - self._state_at > STATE_TIMEOUT * self._period:
            return f"the state is stale: none for {now - self._state_at:.3f} s"
        return self._violation

    def watch(self, now: float) -> None:
        """Run the checks. Call it often while the robot is being driven."""
        late = now - self._command_at - COMMAND_TIMEOUT * self._period
        if hazard := self.hazard(now):
            self.stop(hazard)
        elif late > PLANNER_TIMEOUT:
            self.stop("the controller has stopped answering")
        elif late > 0:
            self.effort = np.zeros_like(self.effort)

    def admit(self, now: float, wanted: Sequence[float]) -> None:
        """Move `effort` as near to `wanted` as is safe."""
        self.watch(now)
        if len(wanted) != len(self.effort) or not all(map(math.isfinite, wanted)):
            self.stop(f"the controller asked for {list(wanted)}")
        if self.fault or math.isinf(self._state_at):
            return
        elapsed = min(abs(now - self._command_at), self._period)
        step, limits = self._slew * max(elapsed, 1e-9), self._body.effort_limits
        self.effort = np.clip(wanted, self.effort - step, self.effort + step).clip(-limits, limits)
        self._command_at = now

    def clear(self, now: float) -> str | None:
        """Release the latch, or return what still forbids that."""
        hazard = self.hazard(now)
        self.fault = hazard and self.fault
        return hazard
