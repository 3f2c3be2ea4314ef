"""The optimal-control baseline. Unlike an empowerment agent, it is told what to want."""

import numpy as np

from empowerment_ros.agents.agent import Agent, Decision
from empowerment_ros.arrays import Floats
from empowerment_ros.baselines.grid import DISCOUNT, Cost, Grid, sweep, values_at
from empowerment_ros.models.model import Model
from empowerment_ros.models.outcomes import branch

TOLERANCE = 1e-3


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
        while sweep(self._values, costs, successors, backwards) > TOLERANCE:
            backwards = not backwards  # Values then spread with the flow in both halves.
        self.decide(state)

    def decide(self, state: Floats) -> Decision:
        ends = self.outcomes(state)
        scores = self._cost(ends) + DISCOUNT * values_at(self._values, self._grid.positions(ends))
        return Decision(self.body.actions[scores.argmax()], scores)

    def outcomes(self, state: Floats) -> Floats:
        return self._model.hold(*branch(state[None], self.body.action_count), 1)
