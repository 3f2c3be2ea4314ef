"""The optimal-control baseline. Unlike an empowerment agent, it is told what to want."""

from collections.abc import Callable

import numpy as np

from empowerment_ros.agents.agent import Agent, Decision
from empowerment_ros.agents.grid import Grid, interpolate, values_at
from empowerment_ros.arrays import Floats
from empowerment_ros.jit import kernel
from empowerment_ros.models.model import Model
from empowerment_ros.models.outcomes import branch

Cost = Callable[[Floats], Floats]

DISCOUNT = 0.99
TOLERANCE = 1e-3


@kernel()
def _sweep(values: Floats, costs: Floats, successors: Floats, backwards: bool) -> float:
    """V(x) ← max_a g(x′) + γ V(x′), x′ = f(x, a), at every node. Returns the largest change.

    The cost is taken at the successor itself, since interpolating would smear its sharp edge.
    """
    size, change = len(values), 0.0
    for count in range(size * size):
        node = size * size - 1 - count if backwards else count
        best = -np.inf
        for action in range(successors.shape[1]):
            x, y = successors[node, action, 0], successors[node, action, 1]
            best = max(best, costs[node, action] + DISCOUNT * interpolate(values, x, y))
        change = max(change, abs(best - values[node // size, node % size]))
        values[node // size, node % size] = best
    return change


class ValueIteration(Agent):
    """Maximises the discounted sum of `cost`, which is never positive, under a known model."""

    def __init__(self, model: Model, cost: Cost, size: int) -> None:
        self.body = model.body
        self._model = model
        self._cost = cost
        self._grid = Grid(model.body, size)
        self._values = np.zeros((size, size))

    def warm_up(self, state: Floats) -> None:
        """Solve for the value function."""
        states, count = self._grid.states, self.body.action_count
        ends = self._model.hold(*branch(states, count), 1).reshape(-1, count, 2)
        costs, successors, backwards = self._cost(ends), self._grid.positions(ends), False
        while _sweep(self._values, costs, successors, backwards) > TOLERANCE:
            backwards = not backwards  # Values then spread with the flow in both halves.
        self.decide(state)

    def decide(self, state: Floats) -> Decision:
        ends = self.outcomes(state)
        scores = self._cost(ends) + DISCOUNT * values_at(self._values, self._grid.positions(ends))
        return Decision(self.body.actions[scores.argmax()], scores)

    def outcomes(self, state: Floats) -> Floats:
        return self._model.hold(*branch(state[None], self.body.action_count), 1)
