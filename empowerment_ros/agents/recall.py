"""Empowerment that the last decision has already computed."""

import numpy as np

from empowerment_ros.arrays import Bools, Floats, Ints
from empowerment_ros.jit import kernel
from empowerment_ros.models.empowerment import Empowerment

# In standard deviations of the noise. A real plant never follows a prediction exactly.
SAME_STATE = 0.01


@kernel()
def _find(known: Floats, states: Floats) -> Ints:
    """For each state, a row of `known` within 1 in every variable, or −1."""
    found = np.full(len(states), -1)
    for query in range(len(states)):
        for row in range(len(known)):
            column = 0
            while column < known.shape[1] and abs(known[row, column] - states[query, column]) < 1:
                column += 1
            if column == known.shape[1]:
                found[query] = row
                break
    return found


class Recall:
    """One period on, most of a search tree is the old one, a level nearer the root."""

    def __init__(self, empowerment: Empowerment) -> None:
        self._empowerment = empowerment
        self._unit = SAME_STATE * empowerment.noise
        self._used: list[Floats] = []  # Rows of (state in that unit, nats).
        self._revision = empowerment.model.revision
        self.begin_decision()

    def begin_decision(self) -> None:
        """Keep what the last decision used, unless the model has changed since."""
        if self._revision != self._empowerment.model.revision:
            self._revision = self._empowerment.model.revision
            self.forget()
        rows = np.concatenate([np.empty((0, len(self._unit) + 1)), *self._used])
        self._rows, self._states, self._used = rows, rows[:, :-1].copy(), []
        self.computed = 0

    def forget(self) -> None:
        self._used = []

    def __call__(self, states: Floats, afresh: Bools) -> Floats:
        """Nats (B,) for `states` (B, D), recalled where possible unless wanted `afresh`."""
        rows = np.column_stack([states / self._unit, np.empty(len(states))])
        found = _find(self._states, states / self._unit)
        new = afresh | (found < 0)
        # A recalled value keeps the state that it was computed for, so that drift cannot add up.
        rows[~new] = self._rows[found[~new]]
        if new.any():
            rows[new, -1] = self._empowerment(states[new])
        self.computed += int(new.sum())
        self._used.append(rows)
        return rows[:, -1]
