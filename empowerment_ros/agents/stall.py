"""Notices an agent that is pushing hard and getting nowhere."""

from collections import deque

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.body import Body, Transition

HARD = 0.7  # Share of an actuator's limit.


class Stall:
    """A motor too weak to climb further holds the body on a local peak of empowerment.

    There it learns nothing, and heats. `resolution` (D,) is the movement that counts as none.
    """

    def __init__(self, body: Body, resolution: Floats, steps: int) -> None:
        self._body = body
        self._resolution = resolution
        self._recent: deque[Transition] = deque(maxlen=steps)

    def check(self, transition: Transition) -> Floats | None:
        """The mean effort of a stall that has now lasted for `steps` transitions, if one has."""
        recent = self._recent
        recent.append(transition)
        while recent and self._moved(recent[0].state, transition.next_state):
            recent.popleft()
        if len(recent) != recent.maxlen:
            return None
        effort = np.mean([each.effort for each in recent], axis=0)
        if self._body.categorical or np.all(np.abs(effort) < HARD * self._body.effort_limits):
            return None
        recent.clear()
        return effort

    def _moved(self, start: Floats, end: Floats) -> bool:
        return bool(np.any(np.abs(self._body.wrap(end - start)) > self._resolution))
