"""What the latest transitions show of a body, with no model of it."""

from collections import deque

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.body import Body, Transition
from empowerment_ros.mechanics.dead_zone import effort_of
from empowerment_ros.models.rigid.evidence import NO_SPREAD, Evidence
from empowerment_ros.models.rigid.response import Response, linear_response
from empowerment_ros.models.rigid.sensing import sensing_of, unwrapped, with_slopes
from empowerment_ros.models.training import HISTORY, Data

WINDOW, SHORTEST = 2.5, 60  # s, and transitions


class Recent:
    """`columns` picks the positions and then the velocities, where the state is made of those."""

    def __init__(self, body: Body, period: float) -> None:
        self.columns = body.joint_columns
        self.length = max(SHORTEST, round(WINDOW / period))
        self.count = 0
        self.unbroken = 0  # How many of the newest follow on from one another.
        self.impulse = np.zeros(len(body.actuators))  # The efforts of those, times their seconds.
        self._body = body
        self.period = period
        self._transitions: deque[Transition] = deque(maxlen=self.length + HISTORY)

    def add(self, transition: Transition) -> None:
        linked = self.count and np.array_equal(self._transitions[-1].next_state, transition.state)
        self.unbroken = self.unbroken + 1 if linked else 1
        self.impulse = linked * self.impulse + self.period * transition.effort
        self._transitions.append(transition)
        self.count += 1

    def arrays(self) -> tuple[Floats, ...]:
        """The states, the efforts and the next states."""
        return tuple(map(np.array, zip(*self._transitions, strict=True)))

    def acted(self, delay: float, dead_zone: Floats | float) -> Floats:
        """The effort (K,) that acted in the newest transition, if efforts act `delay` s late."""
        whole, part = divmod(delay / self.period, 1)
        newer, older = (
            self._transitions[-min(int(whole) + back, len(self._transitions))] for back in (1, 2)
        )
        return np.array([1 - part, part]) @ effort_of(
            np.array([newer.effort, older.effort]), dead_zone
        )

    def response(self) -> Response | None:
        """How each joint's velocity answers each effort, at whatever delay explains that best."""
        if not self.columns or self.count < HISTORY + 4 * len(self.columns) + 4:
            return None
        (states, efforts, ends), columns = self.arrays(), self.columns
        changes = self._body.wrap(ends - states)
        data = Data(states[:, columns], efforts, changes[:, columns]).in_sequence(self.period)
        positions, zero = columns[: len(columns) // 2], np.zeros(len(columns) // 2)
        data = unwrapped(data, self._body.periods[positions])
        if sensing_of(data).prefers_slopes:
            evidence = Evidence.of_slopes(with_slopes(data), zero, NO_SPREAD)
        else:
            evidence = Evidence.of(data, zero, 0.0)
        return linear_response(evidence, self._body.scales[positions])
