"""What stands between a caller's loop and its agent: nothing much, or a robot's whole link."""

import logging
import math

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.hardware.cutter import EffortHistory, with_slopes
from empowerment_ros.hardware.discovery import NO_MIDDLEWARE
from empowerment_ros.hardware.drives import drive_of
from empowerment_ros.hardware.interlock import Survey
from empowerment_ros.hardware.link import Link
from empowerment_ros.hardware.readings import Sample
from empowerment_ros.hardware.stops import StopSources
from empowerment_ros.mechanics.body import Body, Transition

LOG = logging.getLogger("empowerment_ros")


class SimulatedLoop:
    """A simulation's states and efforts are the agent's own, and nothing latches.

    In either loop, a reading's velocities are NaN if the caller has none.
    """

    fault: str | None = None
    will_rearm = False
    effort: Floats  # The last that was sent.
    _state: Floats | None
    _steps: int
    _sent: EffortHistory

    def __init__(self, body: Body, period: float, delay: float) -> None:
        self._body = body
        self._period, self._delay = period, delay / period
        self._drive = drive_of(body, period)
        self.reset()

    def read(self, reading: Floats) -> tuple[Floats, Transition | None]:
        """The agent's state, and the transition into it if that is known."""
        body, last, self._state = self._body, self._state, np.nan_to_num(reading)
        if last is not None and (np.isnan(reading).any() or body.drive == "position"):
            self._state = with_slopes(body, last, self._state, self._period)
        self._steps += 1
        if body.is_told_motion:
            positions = reading[body.driven_columns[0]]
            self._drive.see(self._steps * self._period, positions, positions)
        start = self._steps - 1 - self._delay
        if last is None or (effort := self._sent.mean(start, start + 1)) is None:
            return self._state, None
        return self._state, Transition(last, effort, self._state)

    def command(self, wanted: Floats, objection: str | None) -> Floats:
        limits = self._body.effort_limits
        effort = wanted.clip(-limits, limits) if np.isfinite(wanted).all() else 0 * limits
        command = self._drive.follow(self._steps * self._period, effort)
        self.effort = self._drive.effort
        self._sent.add(self._steps, self.effort)
        return command.copy()

    def refuse(self, reason: str) -> None:
        """A reading was unusable, and nothing is learned across it."""
        self._state = None
        self._steps += 1

    def reset(self) -> None:
        self._state, self._steps, self.effort = None, 0, np.zeros(len(self._body.actuators))
        self._drive.forget()
        self._sent = EffortHistory()  # Its times count steps.
        self._sent.add(-math.inf, self.effort)


class RobotLoop:
    """The robot node's link, on a clock that the caller's steps advance by a period each."""

    _last: Floats | None  # command

    def __init__(self, body: Body, period: float, delay: float, rearm: bool) -> None:
        self._link = Link(body, period, delay, StopSources(0.0, (), NO_MIDDLEWARE), rearm=rearm)
        self._interlock = self._link.interlock
        self._period = period
        self._driven = body.driven_columns[0]
        self._steps = 0
        self.reset()

    @property
    def _now(self) -> float:
        return self._steps * self._period

    @property
    def fault(self) -> str | None:
        return self._interlock.fault

    @property
    def will_rearm(self) -> bool:
        return bool(self._interlock.way_on)

    @property
    def effort(self) -> Floats:
        return self._link.effort

    def read(self, reading: Floats) -> tuple[Floats | None, Transition | None]:
        """The first of positions alone gives no state."""
        self._steps += 1
        self._positions = reading[self._driven]
        positions, velocities = reading.reshape(2, -1).tolist()
        self._interlock.survey(self._now, Survey(controllers=1, commands_heard=True))
        unmeasured = [math.nan] * len(positions)
        cuts = self._link.read(Sample(self._now, 0.0, positions, velocities, unmeasured))
        while self._link.notices:
            LOG.warning(self._link.notices.pop())
        return (cuts[-1].state, cuts[-1].transition) if cuts else (None, None)

    def command(self, wanted: Floats, objection: str | None) -> Floats:
        self._interlock.answer(self._now, wanted.tolist(), 0.0, objection or "")
        command = self._link.command(self._now)
        if command is None:  # A caller needs an answer where a driver would be told nothing.
            command = self._link.for_the_driver(self._interlock.drive.still(self._now))
        if command is None:  # A position is held. Sent its reading, a drive could creep away.
            command = self._positions if self._last is None else self._last
        self._last = command
        return command.copy()

    def refuse(self, reason: str) -> None:
        self._interlock.stop(self._now, reason)
        self._link.interrupt()

    def reset(self) -> None:
        self._link.restart(self._now)
        self._last = None
