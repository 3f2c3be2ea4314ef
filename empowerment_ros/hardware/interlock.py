"""The one state machine that says when a motor may be driven, and what it is sent.

    IDLE ── activate ──▶ WAITING ── the check passes ──▶ DRIVING
      ▲                   │   ▲                             │
      │            a hazard   clear, if the check passes    a hazard, or a doubt that lasts
      │                   ▼   │                             │
      └─ deactivate ──── STOPPED ◀──────────────────────────┘

Deactivation leads to IDLE from every phase, and a latch outlasts it. A *hazard* is something seen
to be wrong. A *doubt* is a condition that has not been confirmed lately. Times are seconds on the
robot's clock. What "still" is, the drive says.

With `rearm`, a latch that only a bound or a hand has set clears itself once the robot stands.
"""

import math
from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

import numpy as np

from empowerment_ros.agents.agent import UPSETS
from empowerment_ros.arrays import Floats
from empowerment_ros.hardware.drives import drive_of
from empowerment_ros.hardware.heat import Heat
from empowerment_ros.hardware.stillness import Stillness
from empowerment_ros.hardware.stops import LISTENING, StopSources
from empowerment_ros.mechanics.body import Body

FRESH = 2.5  # periods for which a state, an answer or a survey confirms its condition
# Periods for which a doubt only holds the motors still. After a pause of this process, what has
# queued up meanwhile settles it within that time.
PATIENCE = 0.4
PLANNER_TIMEOUT = 1.0  # s more without an answer, after which it stops
# A forward controller holds its last command for ever and can lose any one, so a stop is repeated.
RELEASE, RELEASE_INTERVAL = 0.5, 0.02  # s


class Phase(Enum):
    IDLE = "idle"
    WAITING = "waiting"
    DRIVING = "driving"
    STOPPED = "stopped"


class Survey(NamedTuple):
    """What surrounds the robot. `hazard` is any other reason to stop that its maker has seen."""

    controllers: int = 0
    commands_heard: bool = False
    hazard: str | None = None
    paused: bool = False  # Whether the robot is a simulation whose time stands.
    behind: float = 0.0  # s by which the robot's clock trails the steady one, which stops go by


class Interlock:
    """Tell it what happens, and send whatever `due` returns."""

    def __init__(self, body: Body, period: float, stops: StopSources, rearm: bool = False) -> None:
        self.phase = Phase.IDLE
        self.fault: str | None = None  # The latch, as the first reason that set it.
        self.drive = drive_of(body, period)
        self.has_driven = False
        self._body = body
        self._period = period
        self._heat = Heat(body, np.array([actuator.rated for actuator in body.actuators]))
        self._stops = stops
        self._stillness = Stillness(body) if rearm else None
        self._fallen = False  # Whether nothing but a bound or a hand has stopped it.
        self._effort = self._zero = np.zeros(len(body.actuators))
        self._unsent = False
        self._held = True  # Whether the motors are to be still, and not to follow that effort.
        self._engaged = False  # Whether an answer has gone out since the last stop.
        self._survey = Survey()
        self._violation: str | None = None
        self._objection: str | None = None
        self._doubted_since = self._unsure_since = math.inf
        self._state_at = self._surveyed_at = self._answered_at = -math.inf
        self._sent_at = self._release_until = -math.inf

    # Evidence.

    def see(self, now: float, state: Sequence[float]) -> None:
        """Note a whole state. A velocity may be NaN, for not measured."""
        self._state_at, self._violation = now, self._body.violation(state)
        if self._stillness and self._fallen:
            self._stillness.see(now, state)
        self._advance(now)

    def alarm(self, now: float, hazard: str) -> None:
        """Note a hazard that may be over at once. An idle robot is left alone."""
        if self.phase in (Phase.WAITING, Phase.DRIVING):
            self.stop(now, hazard)

    def survey(self, now: float, survey: Survey) -> None:
        self._surveyed_at, self._survey = now, survey
        if survey.paused:
            self.wait(now)
        self._advance(now)

    def answer(self, now: float, wanted: Sequence[float], age: float, objection: str = "") -> None:
        """Take the controller's answer to a state that is `age` seconds old.

        An `objection` is what the controller has found wrong with the robot.
        """
        if not self._fresh(age):
            return
        self._advance(now)  # A silence counts even though it has just ended.
        elapsed = min(now - self._answered_at, self._period)
        valid = len(wanted) == len(self._zero) and all(map(math.isfinite, wanted))
        self._answered_at = now
        self._objection = objection if valid else f"the controller asked for {list(wanted)}"
        if self._objection:
            self.drive.disbelieve()
        self._advance(now)
        if self.phase is Phase.DRIVING and not self._doubt(now):
            self._engaged, self._held, self.has_driven = True, False, True
            self._effort = self._body.attainable(np.array(wanted), self._effort, max(elapsed, 1e-9))
            self._unsent = True

    # Requests.

    def activate(self, now: float) -> None:
        if self.phase is Phase.IDLE:
            self.phase = Phase.STOPPED if self.fault else Phase.WAITING
        self._advance(now)

    def deactivate(self, now: float) -> None:
        """A robot that was not active is not sent even a stop: another controller may have it."""
        if self.phase is not Phase.IDLE:
            self.phase, self._engaged, self._fallen = Phase.IDLE, False, False
            self.drive.disbelieve()
            self._release(now)

    def wait(self, now: float) -> None:
        """A simulation has been paused or reset. That is no fault, so nothing latches."""
        if self.phase is Phase.DRIVING:
            self.phase, self._engaged, self._answered_at = Phase.WAITING, False, -math.inf
            self._release(now)

    def stop(self, now: float, reason: str) -> None:
        """Latch, and hold the motors still in whatever phase."""
        self.fault, self._fallen = self.fault or reason, False
        if self.phase is not Phase.IDLE:
            self.phase, self._engaged = Phase.STOPPED, False
        self._release(now)

    def clear(self, now: float) -> str | None:
        """Release the latch, or return what still forbids that."""
        self._advance(now)
        obstacle = self.obstacle(now)
        if self.fault and not obstacle:
            self._unlatch()
        return obstacle

    def _unlatch(self) -> None:
        self.fault, self._fallen = None, False
        self.phase = Phase.IDLE if self.phase is Phase.IDLE else Phase.DRIVING

    def restart(self, now: float) -> None:
        """Release the latch, and wait as at the start. The motors stay as warm as they are."""
        self._release(now)
        self.drive.forget()
        self.phase, self.fault, self._engaged = Phase.WAITING, None, False
        self._violation, self._objection, self._fallen = None, None, False
        self._state_at = self._answered_at = -math.inf

    # The check.

    def obstacle(self, now: float) -> str | None:
        """Why the motor could not be driven now; None if every condition is confirmed."""
        return self._stops.pressed or self._hazard() or self._doubt(now) or self._silence(now)

    @property
    def way_on(self) -> str | None:
        """What would release the latch by itself, if anything."""
        return self._stillness.wanted if self._stillness and self._fallen else None

    def _hazard(self, but_falls: bool = False) -> str | None:
        if self._survey.controllers > 1:
            return "two controllers share this namespace; give one run its own"
        violation = None if but_falls else self._violation
        objection = None if but_falls and self._objection in UPSETS else self._objection
        seen = self._survey.hazard or violation or self.drive.problem
        return seen or objection or self._heat.problem

    def _doubt(self, now: float) -> str | None:
        if math.isinf(self._state_at):
            return "no whole state has arrived"
        if self._survey.paused:
            return "the simulation is paused"
        if not self._fresh(now - self._state_at):
            return f"the state is stale: none for {now - self._state_at:.3f} s"
        if not self._fresh(now - self._surveyed_at):
            return "the robot node has been held up"
        if not self._survey.commands_heard:
            return "no driver subscribes to the commands"
        return self._stops.doubt(
            now + self._survey.behind, starting=self.phase is not Phase.DRIVING
        )

    def _silence(self, now: float) -> str | None:
        return None if self._fresh(now - self._answered_at) else "the controller is not answering"

    def _fresh(self, age: float) -> bool:
        return age <= FRESH * self._period

    def _advance(self, now: float) -> None:
        self._heat.advance(now, self._effort)
        if self._stops.take_press():
            self.stop(now, "emergency stop")
        if hazard := self._hazard():
            sound = not self.fault or self._fallen
            stops = self.phase in (Phase.WAITING, Phase.DRIVING) or self._fallen
            if self._stillness and not self._fallen:
                self._stillness.forget()
            self.alarm(now, hazard)
            self._fallen = sound and stops and not self._hazard(but_falls=True)
        if self._stillness and self._fallen:
            if self.has_driven and not self._survey.paused and self._would_have_stopped(now):
                self._fallen = False
            elif self.obstacle(now):
                self._stillness.forget()
            elif self._stillness.has_lasted:
                self._unlatch()
        if self.phase is Phase.WAITING and not self.obstacle(now):
            self.phase = Phase.DRIVING
        doubt = self._doubt(now) if self.phase is Phase.DRIVING else None
        self._doubted_since = min(self._doubted_since, now) if doubt else math.inf
        if self.phase is not Phase.DRIVING:
            return
        if doubt and now - self._doubted_since >= PATIENCE * self._period:
            self.stop(now, doubt)
        elif not self._fresh(now - self._answered_at - PLANNER_TIMEOUT):
            self.stop(now, "the controller has stopped answering")
        elif (doubt or self._silence(now)) and self._pushes:
            self._release(now)

    def _would_have_stopped(self, now: float) -> bool:
        """Whether a doubt has lasted so long that it would latch a robot that was driving."""
        doubt = self._doubt(now)
        self._unsure_since = (
            min(self._unsure_since, now) if doubt not in (None, LISTENING) else math.inf
        )
        return now - self._unsure_since >= PATIENCE * self._period

    # Output.

    @property
    def _pushes(self) -> bool:
        """Whether the motors are told anything but to be still."""
        return not self._held and bool(self._effort.any() or self._body.is_told_motion)

    def commanding(self, now: float) -> bool:
        """Whether what is sent is known to reach a running robot, and can be learned from."""
        return self._engaged and not self._doubt(now)

    def releasing(self, now: float) -> bool:
        """Whether a stop is still being repeated, so that the process must not end yet."""
        return now < self._release_until

    def due(self, now: float) -> Floats | None:
        """The command (K,) to send at once, if any. Ask after each event, and often between."""
        self._advance(now)
        if not (self._unsent or now - self._sent_at > self._repeat_interval(now)):
            return None
        self._unsent, self._sent_at = False, now
        if not self._held:
            return self.drive.follow(now, self._effort)
        command = self.drive.still(now)
        if self.drive.brakes:
            self._release_until = now + RELEASE
        return command

    def _repeat_interval(self, now: float) -> float:
        """Only a stop is ever repeated."""
        if self._pushes:
            return math.inf
        if self.releasing(now):  # In a pause no time passes, so there it is repeated at once.
            return -1.0 if self._survey.paused else min(RELEASE_INTERVAL, self._period)
        if self.drive.holds_by_itself:  # An old position would pull back a joint that was moved.
            return math.inf
        unanswered = self.phase is Phase.DRIVING and self._silence(now)
        held_still = (
            self.phase in (Phase.WAITING, Phase.STOPPED) or self._stops.pressed or unanswered
        )
        return self._period if held_still else math.inf

    def _release(self, now: float) -> None:
        """Drop the effort at once, past the slew limit."""
        self._heat.advance(now, self._effort)
        self._effort, self._unsent, self._release_until = self._zero, True, now + RELEASE
        self._held = True
