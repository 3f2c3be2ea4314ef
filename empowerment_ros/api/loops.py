"""What stands between a caller's loop and its agent: nothing much, or a robot's whole link."""

import logging
import math

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.hardware.cutter import EffortHistory
from empowerment_ros.hardware.discovery import NO_MIDDLEWARE
from empowerment_ros.hardware.interlock import Survey
from empowerment_ros.hardware.link import Link
from empowerment_ros.hardware.readings import Sample
from empowerment_ros.hardware.stops import StopSources
from empowerment_ros.mechanics.body import Body, Transition

LOG = logging.getLogger("empowerment_ros")


class SimulatedLoop:
    """A simulation's states and efforts are the agent's own, and nothing latches."""

    fault: str | None = None
    effort: Floats  # The last that was sent.
    _state: Floats | None
    _steps: int
    _sent: EffortHistory

    def __init__(self, body: Body, period: float, delay: float) -> None:
        self._body = body
        self._delay = delay / period
        self.reset()

    def read(self, reading: Floats) -> tuple[Floats, Transition | None]:
        """The agent's state, and the transition into it if that is known."""
        last, self._state = self._state, reading.copy()
        self._steps += 1
        start = self._steps - 1 - self._delay
        if last is None or (effort := self._sent.mean(start, start + 1)) is None:
            return self._state, None
        return self._state, Transition(last, effort, self._state)

    def command(self, wanted: Floats, objection: str | None) -> Floats:
        limits = self._body.effort_limits
        self.effort = wanted.clip(-limits, limits) if np.isfinite(wanted).all() else 0 * limits
        self._sent.add(self._steps, self.effort)
        return self.effort.copy()

    def refuse(self, reason: str) -> None:
        """A reading was unusable, and nothing is learned across it."""
        self._state = None
        self._steps += 1

    def reset(self) -> None:
        self._state, self._steps, self.effort = None, 0, np.zeros(len(self._body.actuators))
        self._sent = EffortHistory()  # Its times count steps.
        self._sent.add(-math.inf, self.effort)


class RobotLoop:
    """The robot node's link, on a clock that the caller's steps advance by a period each."""

    def __init__(self, body: Body, period: float, delay: float) -> None:
        self._link = Link(body, period, delay, StopSources(0.0, (), NO_MIDDLEWARE))
        self._interlock = self._link.interlock
        self._period = period
        self._zero = np.zeros(len(body.actuators))
        self._steps = 0
        self.reset()

    @property
    def _now(self) -> float:
        return self._steps * self._period

    @property
    def fault(self) -> str | None:
        return self._interlock.fault

    @property
    def effort(self) -> Floats:
        return self._link.effort

    def read(self, reading: Floats) -> tuple[Floats, Transition | None]:
        self._steps += 1
        positions, velocities = reading.reshape(2, -1).tolist()
        self._interlock.survey(self._now, Survey(controllers=1, commands_heard=True))
        unmeasured = [math.nan] * len(positions)
        cut = self._link.read(Sample(self._now, 0.0, positions, velocities, unmeasured))[-1]
        while self._link.notices:
            LOG.warning(self._link.notices.pop())
        return cut.state, cut.transition

    def command(self, wanted: Floats, objection: str | None) -> Floats:
        self._interlock.answer(self._now, wanted.tolist(), 0.0, objection or "")
        command = self._link.command(self._now)
        return self._zero.copy() if command is None else command

    def refuse(self, reason: str) -> None:
        self._interlock.stop(self._now, reason)
        self._link.interrupt()

    def reset(self) -> None:
        self._link.restart(self._now)
