"""Empowerment that the last decision has already computed."""

import numpy as np

from empowerment_ros.arrays import Bools, Floats, Ints
from empowerment_ros.kernels.jit import kernel
from empowerment_ros.models.empowerment import Empowerment

# In standard deviations of the noise. A real plant never follows a prediction exactly.
SAME_STATE = 0.01


@kernel()
def _look_up(known: Floats, states: Floats, unit: Floats, afresh: Bools) -> tuple[Floats, Ints]:
    """Rows of (state in `unit`, nats), and which of them have no nats yet.

    A `known` row within 1 in every variable is taken whole, so that drift cannot add up. Those are
    sorted by their first variable.
    """
    size, missing = len(unit), 0
    rows, new = np.empty((len(states), size + 1)), np.empty(len(states), np.int64)
    for query in range(len(states)):
        for column in range(size):
            rows[query, column] = states[query, column] / unit[column]
        row, end, column = 0, 0 if afresh[query] else len(known), 0
        while row < end:
            middle = (row + end) // 2
            row, end = (
                (middle + 1, end) if known[middle, 0] <= rows[query, 0] - 1 else (row, middle)
            )
        while not afresh[query] and row < len(known) and known[row, 0] < rows[query, 0] + 1:
            column = 1
            while column < size and abs(known[row, column] - rows[query, column]) < 1:
                column += 1
            if column == size:
                break
            row += 1
        if column == size:
            for column in range(size + 1):
                rows[query, column] = known[row, column]
        else:
            new[missing], missing = query, missing + 1
    return rows, new[:missing]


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
        self._rows, self._used = rows.take(rows[:, 0].argsort(), axis=0), []
        self.computed = 0

    def forget(self) -> None:
        self._used = []

    def __call__(self, states: Floats, afresh: Bools) -> Floats:
        """Nats (B,) for `states` (B, D), recalled where possible unless wanted `afresh`."""
        rows, new = _look_up(self._rows, states, self._unit, afresh)
        if len(new):
            rows[new, -1] = self._empowerment(states.take(new, axis=0))
        self.computed += len(new)
        self._used.append(rows)
        return rows[:, -1]
