"""The channel from action sequences to the states that they end in."""

import functools

import numpy as np

from empowerment_ros.arrays import Floats, Ints
from empowerment_ros.capacity import MAX_OUTCOMES
from empowerment_ros.errors import InputError
from empowerment_ros.kernels.jit import kernel
from empowerment_ros.models.model import Model

# How many standard deviations the one outcome of all absorbed states lies from the origin.
_FAR = 1e7


def branch(states: Floats, action_count: int) -> tuple[Floats, Ints]:
    """Pair each of B states with each of A actions: (B·A, D) and (B·A,), state by state."""
    return states.repeat(action_count, axis=0), _cycle(len(states), action_count)


@functools.lru_cache(maxsize=256)
def _cycle(repeats: int, count: int) -> Ints:
    """Shared, so never to be written to."""
    return np.tile(np.arange(count), repeats)


@kernel()
def merge_siblings(children: Floats, action_count: int) -> tuple[Ints, Ints]:
    """Find children that equal an earlier child of the same parent, as a saturated reflex does.

    Returns the rows to keep, and for every row the position among those of its equal.
    """
    kept, position = np.empty(len(children), np.int64), np.empty(len(children), np.int64)
    count = eldest = 0
    for row in range(len(children)):
        position[row], eldest = count, row if row == eldest + action_count else eldest
        for sibling in range(eldest, row):
            equal = True
            for column in range(children.shape[1]):
                equal &= children[row, column] == children[sibling, column]
            if equal:
                position[row] = position[sibling]
        if position[row] == count:
            kept[count] = row
            count += 1
    return kept[:count], position


@kernel()
def _merged(children: Floats, leaves: Ints, action_count: int) -> tuple[Floats, Ints]:
    """The distinct children, moved to the front, and which each child of each leaf now is."""
    kept, position = merge_siblings(children, action_count)
    for row in range(len(kept)):
        for column in range(children.shape[1]):
            children[row, column] = children[kept[row], column]
    grown = np.empty(len(leaves) * action_count, np.int64)
    for leaf in range(len(leaves)):
        for action in range(action_count):
            grown[leaf * action_count + action] = position[leaves[leaf] * action_count + action]
    return children[: len(kept)], grown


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
        model, count, shape = self.model, self.model.body.action_count, (len(states), self.size, -1)
        nodes = states
        if model.body.reflex:  # Only a known model has one, so there is no variance.
            leaves = np.arange(len(states))
            for _ in range(self.horizon):
                children = model.hold(*branch(nodes, count), self.hold)
                nodes, leaves = _merged(children, leaves, count)
            return nodes.take(leaves, axis=0).reshape(shape), None
        for _ in range(self.horizon - with_variance):
            nodes = model.hold(*branch(nodes, count), self.hold)
        if not with_variance:
            return nodes.reshape(shape), None
        nodes, actions = branch(nodes, count)
        nodes = model.hold(nodes, actions, self.hold - 1)
        variance = model.variance(nodes, model.body.efforts(nodes, actions))
        return model.hold(nodes, actions, 1).reshape(shape), variance.reshape(shape)
