"""The channel from action sequences to the states that they end in."""

import numpy as np

from empowerment_ros.arrays import Floats, Ints
from empowerment_ros.capacity import MAX_OUTCOMES
from empowerment_ros.errors import InputError
from empowerment_ros.jit import kernel
from empowerment_ros.models.model import Model

# How many standard deviations the one outcome of all absorbed states lies from the origin.
_FAR = 1e7


def branch(states: Floats, action_count: int) -> tuple[Floats, Ints]:
    """Pair each of B states with each of A actions: (B·A, D) and (B·A,), state by state."""
    actions = np.arange(len(states) * action_count) % action_count
    return states.repeat(action_count, axis=0), actions


@kernel()
def merge_siblings(children: Floats, action_count: int) -> tuple[Ints, Ints]:
    """Find children that equal an earlier child of the same parent, as a saturated reflex does.

    Returns the rows to keep, and for every row the position among those of its equal.
    """
    kept, position = np.empty(len(children), np.int64), np.empty(len(children), np.int64)
    count = 0
    for row in range(len(children)):
        position[row] = count
        for sibling in range(row - row % action_count, row):
            equal = True
            for column in range(children.shape[1]):
                equal &= children[row, column] == children[sibling, column]
            if equal:
                position[row] = position[sibling]
        if position[row] == count:
            kept[count] = row
            count += 1
    return kept[:count], position


class OutcomeTree:
    """Every sequence of `horizon` actions, each held for `hold` periods.

    An outcome is a Gaussian round the predicted final state, with standard deviations `noise`.
    Sequences that begin alike share their predictions.
    """

    def __init__(self, model: Model, horizon: int, hold: int, noise: Floats) -> None:
        actions = model.body.action_count
        self.size: int = actions**horizon
        if self.size > MAX_OUTCOMES:
            raise InputError(
                f"horizon {horizon} gives {actions}^{horizon} outcomes, "
                f"past the limit of {MAX_OUTCOMES}; lower it, and raise hold to look as far"
            )
        self.model = model
        self.horizon = horizon
        self.hold = hold
        self.noise = noise
        self.periods = model.body.periods

    def ends(self, states: Floats) -> Floats:
        """The final state (B, N, D) of each sequence from each of `states` (B, D)."""
        return self._grow(states, with_variance=False)[0]

    def outcomes(self, states: Floats) -> tuple[Floats, Floats]:
        """Means (B, N, D), and standard deviations: (D,), or (B, N, D) if the model is unsure.

        As in the paper, the variance of the last predicted period adds to the noise.
        All absorbed ends are one outcome.
        """
        body = self.model.body
        means, variance = self._grow(states, with_variance=not self.model.certain)
        std = self.noise if variance is None else np.sqrt(self.noise**2 + variance)
        if body.can_absorb:
            absorbed = body.absorbed(means)
            means[absorbed] = _FAR * self.noise
            if variance is not None:
                std[absorbed] = self.noise
        return means, std

    def _grow(self, states: Floats, with_variance: bool) -> tuple[Floats, Floats | None]:
        model, count = self.model, self.model.body.action_count
        nodes, leaves, variance = states, np.arange(len(states)), None
        for level in range(1, self.horizon + 1):
            nodes, actions = branch(nodes, count)
            if with_variance and level == self.horizon:
                nodes = model.hold(nodes, actions, self.hold - 1)
                variance = model.variance(nodes, model.body.efforts(nodes, actions))
            nodes = model.hold(nodes, actions, self.hold if variance is None else 1)
            if model.body.reflex:
                kept, position = merge_siblings(nodes, count)
                nodes, variance = _rows(kept, nodes, variance)
                leaves = position.reshape(-1, count).take(leaves, axis=0).ravel()
        if model.body.reflex:
            nodes, variance = _rows(leaves, nodes, variance)
        shape = len(states), self.size, -1
        return nodes.reshape(shape), None if variance is None else variance.reshape(shape)


def _rows(rows: Ints, nodes: Floats, variance: Floats | None) -> tuple[Floats, Floats | None]:
    return nodes.take(rows, axis=0), None if variance is None else variance.take(rows, axis=0)
