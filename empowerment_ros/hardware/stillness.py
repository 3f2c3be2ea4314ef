"""Whether a robot that fell has been stood up again."""

import math
from collections.abc import Sequence

import numpy as np

from empowerment_ros.agents.summit.rests import middle_and_reach, posture_mask
from empowerment_ros.mechanics.body import Body

LASTING = 1.0  # s
TREMOR = 0.05  # `Body.scales` by which a hand that holds it still may move it
SLOW = 1.0  # The same a second. A wheel that turns once between readings has this alone to show.


class Stillness:
    """It must stay still in the middle half of all its ranges."""

    def __init__(self, body: Body) -> None:
        self._body = body
        self._middle, self._reach = middle_and_reach(body)
        self._places = posture_mask(body)
        self._outside: list[str] = []
        self._posture = np.zeros(len(body.variables))
        self.forget()

    def forget(self) -> None:
        self._since, self.has_lasted = math.inf, False

    def see(self, now: float, reading: Sequence[float]) -> None:
        """A velocity may be NaN, for not measured."""
        body, state = self._body, np.nan_to_num(reading)
        outside = np.abs(state - self._middle) > self._reach / 2
        self._outside = np.array(body.state_names)[outside & self._places].tolist()
        moves = np.where(self._places, body.wrap(state - self._posture) / TREMOR, state / SLOW)
        if outside.any() or np.any(np.abs(moves) > body.scales) or math.isinf(self._since):
            self._since, self._posture = now, state
        self.has_lasted = now - self._since >= LASTING

    @property
    def wanted(self) -> str:
        if self._outside:
            return f"bring {', '.join(self._outside)} to the middle half of its range"
        return f"hold it still for {LASTING:g} s"
