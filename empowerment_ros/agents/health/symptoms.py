"""What some seconds of motion show to be wrong, before there is a model or where none fits."""

import itertools

import numpy as np

from empowerment_ros.agents.health.expectation import NO_EFFECT, STILL
from empowerment_ros.agents.health.fault import Fault
from empowerment_ros.agents.health.recent import Recent
from empowerment_ros.arrays import Bools, Floats
from empowerment_ros.mechanics.body import Body
from empowerment_ros.mechanics.dead_zone import effort_of
from empowerment_ros.models.training import HISTORY

PUSHED = 0.25  # The RMS share of a limit that is sure to show, where there is a motor.
SHAKEN = 0.2  # rad or m that one joint must move, for every other to be sure to stir
SIGNIFICANT = 4.0  # standard errors
FEEBLE = 0.2  # Of the response that a motor has shown before.
AS_ONE = 0.998  # The correlation of two joints' velocities that leaves them one degree of freedom.
WIDE = np.pi  # rad, over which the pull of gravity is far from a spring's
CROSSINGS = 4  # of its mean: two swings
FLICKER = 3.5  # Steps of its encoder that a joint which is held may show.
UNLIKE_AN_ANGLE = 0.25  # The squared error of a spring's pull, over that of any pull that repeats.
WIRING = "check the order of joints and max_effort"


class Symptoms:
    """Of the transitions in `recent`, whose state is joints' positions and velocities."""

    def __init__(self, body: Body, recent: Recent) -> None:
        assert recent.columns
        self._body = body
        self._recent = recent
        self._positions, self._rates = np.split(np.array(recent.columns), 2)
        self._joints = np.array([body.variables[column].joint for column in self._positions])
        self._driven = [body.joints.index(joint) for joint in body.driven if joint in self._joints]
        self.strongest = np.zeros((len(self._joints), len(body.actuators)))  # The surest gains.

    @property
    def motors_have_answered(self) -> bool:
        return bool(self.strongest.any(axis=0).all())

    def motors_answer(self) -> bool:
        """The same, by the newest transitions too."""
        if not self.motors_have_answered:
            self._respond()
        return self.motors_have_answered

    def _respond(self) -> tuple[Floats, Floats] | None:
        """How much (J, K) each effort has lately accelerated each joint, and the margin of that."""
        if (response := self._recent.response()) is None:
            return None
        gain, margin = np.abs(response.gain), SIGNIFICANT * response.error + 1e-12
        self.strongest = np.maximum(self.strongest, gain - margin)
        return gain, margin

    def check(
        self, planning: bool, holding: bool, sure: bool = False, dead_zone: Floats | float = 0.0
    ) -> Fault | None:
        """A model that is `sure` judges the motors better than a linear one does, and explains why
        joints move together, as a standing acrobot's do."""
        body, (states, efforts, ends) = self._body, self._recent.arrays()
        if not holding and (cause := self._in_degrees(states, efforts, ends)):
            return Fault(cause, len(states))
        if self._recent.count <= self._recent.length:
            self._respond()
            return None
        ranges = np.ptp(body.wrap(states - states[0])[:, self._positions], axis=0)
        steps = np.abs(body.wrap(ends - states))[:, self._positions]
        # Wide bounds may stand for none at all, so a scale alone must not make a joint seem still.
        flicker = FLICKER * np.where(steps > 0, steps, np.inf).min(axis=0)
        still = ranges < flicker.clip(STILL, STILL * body.scales[self._positions])
        # A robot that stands is sent commands just past its dead zone, and those are no push.
        shares = effort_of(efforts, dead_zone) / (body.effort_limits - dead_zone)
        ranges, sizes = ranges / body.scales[self._positions], shares.std(axis=0)
        if still.all() and not holding:  # A steady effort counts too, unless it holds a summit.
            sizes = np.sqrt(np.square(shares).mean(axis=0))
        pushed = bool(np.any(sizes > PUSHED))
        if still.any() and not still.all() and (pushed or (ranges.max() > SHAKEN and not planning)):
            joints = ", ".join(self._joints[still])
            cause = f"joint {joints} never moves; check its encoder, that it is free, and that the "
            cause += "motor has power and is strong enough"
            return Fault(cause, len(states), still=tuple(self._joints[still]))
        if not pushed or (sure and not still.all()):
            return None
        if (idle := sizes > PUSHED if still.all() else self._idle(sizes, planning)).any():
            motors = ", ".join(np.array(body.driven)[idle])
            cause = (
                "no joint ever moves, and " * bool(still.all()) + f"effort on {motors} {NO_EFFECT}"
            )
            # If nothing seems to move, it may be the encoders that have failed.
            return Fault(
                cause, len(states), powered=bool(still.all()), still=tuple(self._joints[still])
            )
        return self._as_one(states)

    def own_gain(self) -> Floats | None:
        """As a fault's `gain`, if it is clear."""
        response = self._recent.response()
        if response is None or len(self._driven) < len(self._body.actuators):
            return None
        gain, error = (each[self._driven].diagonal() for each in (response.gain, response.error))
        return self._recent.period * gain if np.all(np.abs(gain) > SIGNIFICANT * error) else None

    def _as_one(self, states: Floats) -> Fault | None:
        velocities = states[:, self._rates] - states[:, self._rates].mean(axis=0)
        for pair in itertools.combinations(range(len(self._joints)), 2):
            first, second = velocities[:, pair].T
            if abs(first @ second) > AS_ONE * np.linalg.norm(first) * np.linalg.norm(second):
                names = " and ".join(self._joints[list(pair)])
                cause = f"joints {names} move as one, as if effort acts on the wrong one; {WIRING}"
                return Fault(cause, 0, gain=self.own_gain())
        return None

    def _idle(self, sizes: Floats, planning: bool) -> Bools:
        """Which motors do far less than they have done, or under bursts, nothing that shows."""
        if (response := self._respond()) is None:
            return np.zeros(len(sizes), bool)
        gain, margin = response
        relative = self.strongest / self._body.scales[self._positions, None]
        best = relative == relative.max(axis=0)
        feeble = (best & (gain + margin < FEEBLE * self.strongest)).any(axis=0)
        unseen = np.all(gain < margin / 2, axis=0) & (not planning)
        return ((sizes > PUSHED) & feeble) | ((sizes > 2 * PUSHED) & unseen)

    def _in_degrees(self, states: Floats, efforts: Floats, ends: Floats) -> str | None:
        """Forces repeat with each turn of an angle. In degrees, gravity pulls back over many."""
        if self._recent.unbroken < min(self._recent.count, self._recent.length):
            return None
        said = np.zeros(states.shape)
        said[:, self._positions] = self._recent.period * (states + ends)[:, self._rates] / 2
        steps = (said + self._body.wrap(ends - states - said))[:, self._positions]
        angles = states[0, self._positions] + steps.cumsum(axis=0) - steps / 2
        wide = (np.ptp(angles, axis=0) > WIDE) & (self._body.periods[self._positions] > 0)
        if not wide.any() or len(states) < 2 * (states.shape[1] + HISTORY * efforts.shape[1]) + 20:
            return None  # Too few rows would be fitted by anything.
        delayed = [efforts[HISTORY - back : len(efforts) - back] for back in range(HISTORY)]
        shared = np.hstack([np.ones((len(angles), 1)), (states + ends)[:, self._rates]])[HISTORY:]
        angles, changes = angles[HISTORY:], (ends - states)[HISTORY:, self._rates]
        turning = np.hstack([np.sin(angles), np.cos(angles), shared, *delayed])
        springy = np.hstack([angles, shared, *delayed])
        if len(states) >= self._recent.length:  # Sums over a few transitions cancel their noise.
            # They also let a straight line fit one sweep, so the joint must swing to and fro.
            wide &= np.diff(angles > angles.mean(axis=0), axis=0).sum(axis=0) >= CROSSINGS
            sums = (each.cumsum(axis=0) for each in (turning, springy, changes))
            turning, springy, changes = (each[HISTORY:] - each[:-HISTORY] for each in sums)
        fits = [np.linalg.lstsq(each, changes, rcond=None)[0] for each in (springy, turning)]
        by_spring, by_turn = (
            np.square(changes - each @ fit).sum(axis=0)
            for each, fit in zip((springy, turning), fits, strict=True)
        )
        pulled = wide & (fits[0].diagonal() < 0) & (by_spring < UNLIKE_AN_ANGLE * by_turn)
        if not pulled.any():
            return None
        return (
            f"joint {', '.join(self._joints[pulled])} is pulled back as by a spring, not gravity; "
            "readings must be in rad, not degrees, and a joint with a spring needs its bounds"
        )
