"""What the latest transitions show of a body, with no model of it."""

from collections import deque

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.body import Body, Transition
from empowerment_ros.models.rigid.evidence import Evidence, Response, linear_response
from empowerment_ros.models.training import HISTORY, Data

WINDOW, SHORTEST = 3.0, 60  # s, and transitions


class Recent:
    """`columns` picks the positions and then the velocities, where the state is made of those."""

    def __init__(self, body: Body, columns: list[int] | None, period: float) -> None:
        self.columns = columns
        self.length = max(SHORTEST, round(WINDOW / period))
        self.count = 0
        self._body = body
        self._period = period
        self._transitions: deque[Transition] = deque(maxlen=self.length + HISTORY)

    def add(self, transition: Transition) -> None:
        self._transitions.append(transition)
        self.count += 1

    def arrays(self) -> tuple[Floats, ...]:
        """The states, the efforts and the next states."""
        return tuple(map(np.array, zip(*self._transitions, strict=True)))

    def response(self) -> Response | None:
        """How each joint's velocity answers each effort, at whatever delay explains that best."""
        if not self.columns or self.count < HISTORY + 4 * len(self.columns) + 4:
            return None
        (states, efforts, ends), columns = self.arrays(), self.columns
        changes = self._body.wrap(ends - states)
        data = Data(states[:, columns], efforts, changes[:, columns]).in_sequence(self._period)
        return linear_response(Evidence.of(data, np.zeros(len(columns) // 2), 0.0))
