"""Tests a joint whose reading has stopped changing, by shaking it a little.

A robot that stands needs almost no effort. So no model can tell whether it stands very still, or
has fallen behind encoders that are frozen, unless it is pushed.
"""

import math
from collections import deque

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.body import Body, Transition
from empowerment_ros.models.model import Model

PATTERN = (1, -1, -1, 1)  # It leaves a free mass where it was, and at rest.
DORMANT = 0.4  # s without a change, after which a joint is shaken
FIRST, GROWTH = (
    0.005,
    2.5,
)  # rad or m that the first shake should move it, and the next one's factor
HARDEST = 0.5  # The share of the limit that no friction withstands.
SHAKING = 0.4  # The same, for the standard deviation of whatever efforts were sent.
REMEMBERED = 100  # of those
STEPS = 2.0  # Of its encoder, by which the hardest shake should move it.
LONGEST = 0.25  # s of one push
ANSWER = 0.1  # s within which a push shows


class Probe:
    """For the joint of one `motor`, whose position is the state's `column`."""

    def __init__(self, body: Body, motor: int, column: int, period: float) -> None:
        self.unchanged = 0  # Transitions for which the reading has been the same.
        self._body, self._motor, self._column, self._period = body, motor, column, period
        self._scale = body.scales[column]
        self._pushes: list[float] = []
        self._efforts: deque[float] = deque(maxlen=REMEMBERED)
        self._share = 0.0  # Of the limit, in the last shake.

    def note(self, transition: Transition) -> None:
        same = transition.state[self._column] == transition.next_state[self._column]
        self.unchanged = self.unchanged + 1 if same else 0
        self._share *= same
        self._efforts.append(float(transition.effort[self._motor]))

    def ignores_efforts(self, gain: float, step: float) -> bool:
        """Whether the efforts have shaken it anyway, by the `gain` that it has shown before."""
        pending = math.ceil(ANSWER / self._period)  # Efforts that may be yet to show.
        if self.unchanged < pending + 2:
            return False
        efforts = np.array(self._efforts)[-self.unchanged : -pending]
        if efforts.std() < SHAKING * self._body.effort_limits[self._motor]:
            return False
        travel = gain * self._period**2 * (efforts - efforts.mean()).cumsum().cumsum()
        return bool(np.ptp(travel) > STEPS * step * self._scale)

    def forget(self) -> None:
        self.unchanged, self._pushes, self._share = 0, [], 0.0

    @property
    def is_dead(self) -> bool:
        """Whether the hardest shake is over, and has changed nothing."""
        return self._share >= HARDEST and not self._pushes

    def effort(self, model: Model, state: Floats, step: float) -> float:
        """What to add to the motor's effort in this period. `step` is its encoder's, in scales."""
        if not self._pushes and self.unchanged * self._period >= DORMANT and not self.is_dead:
            self._plan(model, state, step)
        return self._pushes.pop(0) if self._pushes else 0.0

    def _plan(self, model: Model, state: Floats, step: float) -> None:
        body, period, limit = self._body, self._period, self._body.effort_limits[self._motor]
        efforts = np.zeros((2, len(body.actuators)))
        efforts[:, self._motor] = limit, -limit
        ends = model.predict(np.tile(state, (2, 1)), efforts)
        if not np.isfinite(ends).all():  # A young model can run away within a period.
            return
        push = max(abs(body.wrap(ends[0] - ends[1])[self._column]) / self._scale / period**2, 1e-9)
        seconds = math.sqrt(STEPS * step / (HARDEST * push))
        seconds = min(max(seconds, limit / body.slew_limits[self._motor]), LONGEST)
        length = math.ceil(seconds / period)
        self._share = min(GROWTH * self._share or FIRST / (push * (length * period) ** 2), HARDEST)
        most = limit - np.take(model.dead_zone + 0 * body.effort_limits, self._motor)
        self._pushes = [way * self._share * most for way in PATTERN for _ in range(length)]
        if self._share >= HARDEST:
            self._pushes += [0.0] * math.ceil(ANSWER / period)
