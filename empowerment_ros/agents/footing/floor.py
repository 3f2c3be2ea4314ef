"""Notices a body that lies on something, far out in a passive joint's range."""

from collections import deque

import numpy as np

from empowerment_ros.agents.summit.rests import middle_and_reach
from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.body import Body, Transition
from empowerment_ros.models.local.model import Joints

LYING = 0.4  # s for which it must go no further out
CONTACT = 0.015  # `Body.scales` from the floor that noise may hide
THROUGH = 0.06  # The same beyond it, which show that it was no floor.


class Floor:
    """Places (P,) are the passive joints', from the middle of their ranges."""

    def __init__(self, body: Body, period: float, joints: Joints) -> None:
        self._columns = joints.places[joints.passive]
        self._scales = body.scales[self._columns]
        self._middle, reach = (each[self._columns] for each in middle_and_reach(body))
        self._outer = reach / self._scales / 2
        self._places: deque[Floats] = deque(maxlen=max(3, round(LYING / period)))
        self.forget()

    def forget(self) -> None:
        self._places.clear()
        self._found: tuple[int, float] | None = None  # Which joint has lain where.

    def pass_over(self) -> None:
        """In place of `note`, for a state in which the body surely does not lie."""
        self._places.clear()

    def _place(self, state: Floats) -> Floats:
        return (state[self._columns] - self._middle) / self._scales

    def note(self, state: Floats) -> bool:
        """Returns whether the body lies."""
        self._places.append(self._place(state))
        if self.lift(state) < -THROUGH:
            self._found = None
        out = np.abs(np.array(self._places))
        usual = np.median(out, axis=0)
        lies = (usual > self._outer) & (np.abs([out.max(axis=0), out[-1]] - usual) < CONTACT).all(0)
        if len(out) != self._places.maxlen or not lies.any():
            return False
        joint = int(lies.argmax())
        self._found = joint, float(np.copysign(usual[joint], self._places[-1][joint]))
        self._places.clear()
        return True

    @property
    def is_known(self) -> bool:
        return self._found is not None

    def lift(self, state: Floats) -> float:
        """Above where it last lay, in `Body.scales`."""
        if self._found is None:
            return np.inf
        joint, place = self._found
        return float(np.sign(place) * (place - self._place(state)[joint]))

    def touches(self, transition: Transition) -> bool:
        return min(self.lift(transition.state), self.lift(transition.next_state)) < CONTACT
