"""Motion must agree with what the model expects of the command.

A young model is often wrong, and that is no fault. So a fault is named only where a plain rival
explains the motion far better than the model does: that a joint is held, or that a motor is off.
"""

from collections import deque

import numpy as np

from empowerment_ros.agents.health.fault import Fault
from empowerment_ros.arrays import Floats, Ints
from empowerment_ros.mechanics.body import Body, Transition
from empowerment_ros.models.model import Model

STILL = 0.01  # rad or m: a few steps of an encoder
LONGEST = 2.0  # s for which a joint that stays still is followed
SHORTEST, FEWEST = 0.3, 8  # s and transitions over which a rival must win
# The share of a motor's limit that friction, cogging or a dead zone may swallow unmodelled: for a
# moment, and for as long as a joint is followed.
SWALLOWED, SWALLOWED_LONG = 0.3, 0.15
# How far the model must have expected a still joint to go: in rad or m, and over how far it went.
FAR, FARTHER = 10 * STILL, 40.0
# A rival's squared error over the model's: on the clearest joint, and on other clear ones.
BETTER, FAIRLY = 0.15, 0.5
UNFORESEEN = 2.0  # The model's error, over the doubt that it had of that motion beforehand.
CLEAR = 1.0  # rad/s or m/s that a motor must have been expected to give, to show above the noise
NO_EFFECT = (
    "has no effect; check that the motor is connected and enabled, and that nothing holds it"
)


def stays_still(joint: str, transitions: int) -> Fault:
    return Fault(
        f"joint {joint} stays still where it should move; check that nothing holds it, that its "
        "encoder works and that the motor is on",
        transitions + 1,
        still=(joint,),
    )


class Expectation:
    """`columns` picks the joints' positions, and then their velocities."""

    def __init__(self, body: Body, columns: list[int], period: float) -> None:
        self._body, self._period = body, period
        self._positions, self._rates = np.split(np.array(columns), 2)
        self._joints = [body.variables[column].joint for column in self._positions]
        self._shortest = max(FEWEST, round(SHORTEST / period))
        self._rows: deque[Floats] = deque(maxlen=max(3 * FEWEST, round(LONGEST / period)))
        self._efforts: deque[Floats] = deque(maxlen=self._rows.maxlen)

    def forget(self) -> None:
        self._rows.clear()
        self._efforts.clear()

    def check(
        self, model: Model, transition: Transition, sure: bool, doubt: Floats
    ) -> Fault | None:
        """The effort in `transition` is the one that acted. Unless the model is `sure`, a motor is
        given longer to show that it works. `doubt` (J,) is that of the model's accelerations."""
        body, (state, effort, end) = self._body, transition
        count = len(effort)
        # As commanded, with each motor off in turn, with each at its limit, and with none on.
        efforts = [effort, *effort * (1 - np.eye(count)), *np.diag(body.effort_limits), 0 * effort]
        changes = (model.predict(np.tile(state, (len(efforts), 1)), np.array(efforts)) - state)[
            :, self._rates
        ]
        strength = np.abs(changes[1 + count : -1] - changes[-1]).max(axis=0)
        seen = body.wrap(end - state)
        row = [seen[self._positions], seen[self._rates], strength, self._period * doubt]
        self._rows.appendleft(np.array([*row, *changes[: 1 + count]]) / body.scales[self._rates])
        self._efforts.appendleft(np.abs(effort) / body.effort_limits)
        if len(self._rows) < self._shortest:
            return None
        moved, sped, strengths, doubts, expected, *unpowered = np.array(self._rows).swapaxes(0, 1)
        lengths = [self._shortest] * sure + [3 * self._shortest] * (len(sped) >= 3 * self._shortest)
        stillness = (np.abs(moved.cumsum(axis=0)) < STILL).cumprod(axis=0).sum(axis=0)
        if held := self._held(moved, stillness, strengths, expected, doubts):
            return held
        off = self._off(sped, expected, unpowered, lengths, doubts)
        if off and stillness.min() >= off.age:  # Frozen encoders look the same, and need a brake.
            return stays_still(body.driven[0], int(stillness.min()))
        return off

    def _held(
        self, moved: Floats, stillness: Ints, strengths: Floats, expected: Floats, doubts: Floats
    ) -> Fault | None:
        """Row 0 of each array (n, J) is the newest transition. `stillness` (J,) counts rows."""
        for joint in np.flatnonzero(stillness >= self._shortest).tolist():
            for length in {self._shortest, int(stillness[joint])}:
                missing = expected[:length, joint][::-1]  # What its velocity says is only noise.
                travel = self._period * missing.cumsum().cumsum()
                share = SWALLOWED_LONG if length == self._rows.maxlen else SWALLOWED
                forced = _size(expected[:length, joint]) > share * _size(strengths[:length, joint])
                far = max(FAR, FARTHER * np.abs(moved[:length, joint].cumsum()).max())
                unforeseen = _size(missing) > UNFORESEEN * _size(doubts[:length, joint])
                if forced and unforeseen and np.abs(travel).max() > far:
                    return stays_still(self._joints[joint], int(stillness[joint]))
        return None

    def _off(
        self,
        sped: Floats,
        expected: Floats,
        unpowered: list[Floats],
        lengths: list[int],
        doubts: Floats,
    ) -> Fault | None:
        efforts = np.array(self._efforts)
        for length in lengths:
            seen = sped[:length]
            for motor, coasting in enumerate(each[:length] for each in unpowered):
                pushed = _size(efforts[:length, motor]) > SWALLOWED
                if pushed and _coasts(seen, expected[:length], coasting, doubts[:length]):
                    cause = f"effort on {self._body.driven[motor]} {NO_EFFECT}"
                    return Fault(cause, len(seen), powered=False)
        return None


def _coasts(seen: Floats, expected: Floats, coasting: Floats, doubts: Floats) -> bool:
    """Whether changes of velocity (n, J) are far more like those with a motor off."""
    effects = np.abs(expected - coasting).sum(axis=0)
    best = int(effects.argmax())  # On the other joints, noise could hide the answer.
    # A posture of which the model knew little must not outweigh those that it knew.
    weights = 1 / np.hypot(doubts, np.median(doubts, axis=0) + 1e-9)
    rivals, own = (np.abs(weights * (seen - each)) for each in (coasting, expected))
    ratios = np.square(rivals).sum(axis=0) / (np.square(own).sum(axis=0) + 1e-12)
    return bool(
        effects[best] > CLEAR
        and ratios[best] < BETTER
        and _size(own[:, best]) > UNFORESEEN * _size((weights * doubts)[:, best])
        # A young model may be wrong about one joint, or run away in one period.
        and np.all(ratios[effects > 2 * CLEAR] < FAIRLY)
        and np.median(own[:, best] - rivals[:, best]) > 0
    )


def _size(values: Floats) -> float:
    return float(np.sqrt(np.square(values).mean()))
