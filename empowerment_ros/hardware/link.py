"""The one path from a driver's reading to its command. The robot node and `Controller` share it.

reading → calibration → outliers → turns → bounds → cutter → (agent) → interlock → drive → command
"""

import copy
import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.hardware.calibration import Calibration
from empowerment_ros.hardware.cutter import LONGEST_GAP, Cut, Cutter
from empowerment_ros.hardware.interlock import Interlock, Phase
from empowerment_ros.hardware.outliers import Outliers
from empowerment_ros.hardware.readings import Sample
from empowerment_ros.hardware.stops import StopSources
from empowerment_ros.hardware.turns import Turns
from empowerment_ros.mechanics.body import Body


class Link:
    """Readings and commands are the driver's own. States and efforts are the body's.

    Give the agent's answers and all other events to `interlock`. A `shadow` only listens.
    `roughly_timed` is as the cutter's.
    """

    def __init__(
        self,
        body: Body,
        period: float,
        delay: float,
        stops: StopSources,
        shadow: bool = False,
        roughly_timed: bool = False,
        rearm: bool = False,
    ) -> None:
        self.interlock = Interlock(body, period, stops, rearm)
        self.cutter = Cutter(body, period, delay, roughly_timed)
        self.effort = self._unknown = np.full(len(body.actuators), np.nan)  # Last sent or heard.
        self._body, self._period, self._delay, self._shadow = body, period, delay, shadow
        self._joints = Calibration.of(body, body.joints)
        self._motors = Calibration.of(body, body.driven)
        self._driven = [body.joints.index(joint) for joint in body.driven]
        self._outliers = Outliers(body.scales[: len(body.joints)].tolist())
        self._turns = Turns(body)
        self.notices = self._turns.notices
        self._wild: Counter[str] = Counter()
        self._estimates = [math.nan] * len(body.joints)
        self._hears_commands = False
        self._shown_at = -math.inf  # When the drive last saw a sample.

    @property
    def dropped(self) -> Counter[str]:
        return self.cutter.dropped + Counter({"wild sample": self._wild.total()})

    def read(self, raw: Sample) -> list[Cut]:
        """Check a reading, and return the cuts that it completes."""
        given = self._joints.sample(raw)
        velocities, ripples = given.velocities, self._body.drive == "position"
        if ripples:  # The cutter takes slopes there, and these only count a fast joint's turns.
            given = given._replace(velocities=[math.nan] * len(given.positions))
        seconds = self.cutter.time_until(given)
        unbroken = 0 <= seconds <= LONGEST_GAP * self._period
        screened, wild = self._outliers.screen(given, seconds if unbroken else math.nan)
        if wild:
            self._note_wild(given, wild)
        sample = self._turns.unwrap(screened)
        if self._shadow and not self._hears_commands:
            # A measured effort already acts, so the delay that the cutter adds is taken off.
            self.effort = np.take(sample.efforts, self._driven)
            self.cutter.efforts.add(sample.received - self._delay, self.effort)
        if cuts := self.cutter.add(sample._replace(velocities=velocities) if ripples else sample):
            self._estimates = cuts[-1].state[len(sample.positions) :].tolist()
        if self._body.is_told_motion and not self._shadow:
            self._show_the_drive(screened, sample, bool(cuts))
        self.interlock.see(sample.received, self._measured(sample))
        return cuts

    def _show_the_drive(self, read: Sample, unwrapped: Sample, due: bool) -> None:
        if due or unwrapped.received - self._shown_at > self._period:
            self._shown_at = unwrapped.received
            positions = np.array([read.positions, unwrapped.positions])[:, self._driven]
            self.interlock.drive.see(unwrapped.received, *positions)

    def _note_wild(self, sample: Sample, joints: list[int]) -> None:
        """A reading past a bound stops the robot, however unlikely it is."""
        state = self._measured(copy.deepcopy(self._turns).unwrap(sample))
        if violation := self._body.violation(state):
            self.interlock.alarm(sample.received, f"{violation}, after a sudden jump")
        for name in (self._body.joints[joint] for joint in joints):
            if not self._wild[name]:
                self.notices.append(f"a wild reading of joint {name} was left out")
            self._wild[name] += 1

    def _measured(self, sample: Sample) -> list[float]:
        """Where a velocity is not measured, its bound applies to the latest estimate."""
        pairs = zip(sample.velocities, self._estimates, strict=True)
        velocities = [estimate if math.isnan(value) else value for value, estimate in pairs]
        return [*sample.positions, *velocities]

    def hear(self, now: float, command: Sequence[float]) -> None:
        """Take what another controller has sent."""
        self._hears_commands, self.effort = True, self._motors.directed(command)
        self.cutter.efforts.add(now, self.effort)

    def command(self, now: float) -> Floats | None:
        """What to send at once, if anything. Ask after each event, and often between."""
        interlock = self.interlock
        command = interlock.due(now)
        if command is not None and not self._shadow:
            self.effort = np.nan_to_num(interlock.drive.effort)
            self.cutter.efforts.add(now, interlock.drive.effort)
        # Nothing is learned from an effort that the robot may not have got.
        if interlock.fault or not (self._shadow or interlock.commanding(now)):
            self.cutter.efforts.clear()
        if self._shadow:
            return None
        if interlock.phase is Phase.IDLE and not interlock.releasing(now):
            self.effort = self._unknown
        return self.for_the_driver(command)

    def for_the_driver(self, command: Floats | None) -> Floats | None:
        """One of the interlock's commands, in the driver's units."""
        return None if command is None else self._motors.command(self._body.drive, command)

    def interrupt(self) -> None:
        """The next reading need not follow from the last."""
        self.cutter.interrupt()
        self._turns.skip()

    def rewind(self, now: float) -> None:
        """A simulation has been reset. A latch stays."""
        self.interrupt()
        self.interlock.wait(now)
        self.interlock.drive.forget()
        self._shown_at = -math.inf

    def restart(self, now: float) -> None:
        """Begin again with no latch, from motors that have been left at zero."""
        self.interrupt()
        self.interlock.restart(now)
        self._shown_at = -math.inf
        self.effort = np.zeros(len(self.effort))
        self.cutter.efforts.clear()
        self.cutter.efforts.add(-math.inf, self.effort)
