"""RMAX on a grid: the paper's baseline for learning. It knows the cost, but not the dynamics."""

import numpy as np

from empowerment_ros.agents.agent import Agent, Decision
from empowerment_ros.arrays import Floats, Ints
from empowerment_ros.baselines.grid import DISCOUNT, Cost, Grid, sweep, values_at
from empowerment_ros.mechanics.body import Body, Transition

NODES = 201  # An axis, of the grid that holds the value function.
SWEEPS = 2  # At most, for each transition. Values only lag on the optimistic side.
TOLERANCE = 0.01
RIDGE = 1e-3  # On slopes, in units of a cell. A cell's first visit then fits a constant.


class Rmax(Agent):
    """Cuts the states into `cells` × `cells`. An action not yet tried in a cell is worth the most
    that is possible, zero cost for ever, so the agent seeks those out until none is near.

    A tried one predicts the change of state by least squares on that cell's own transitions.
    """

    learns = True

    def __init__(self, body: Body, cost: Cost, cells: int, seed: int) -> None:
        self.body = body
        self._cost = cost
        self._cells = cells
        self._rng = np.random.default_rng(seed)
        self._grid = Grid(body, NODES)
        angle, rate = body.variables
        self._corner = np.array([-angle.period / 2, rate.low])
        self._widths = np.array([angle.period, rate.high - rate.low]) / cells
        node_cells, self._node_features = self._locate(self._grid.states)
        self._nodes_in = [np.flatnonzero(node_cells == cell) for cell in range(cells**2)]

        pairs, actions = (cells**2, len(body.actions)), len(body.actions)
        self._gram = np.zeros((*pairs, 3, 3)) + np.diag([0, RIDGE, RIDGE])
        self._moments = np.zeros((*pairs, 3, 2))
        self._coefficients = np.zeros((*pairs, 3, 2))
        self._tried = np.zeros(pairs, bool)
        self._values = np.zeros((NODES, NODES))
        self._costs = np.zeros((NODES**2, actions))
        self._successors = np.full((NODES**2, actions, 2), np.nan)

    def _locate(self, states: Floats) -> tuple[Ints, Floats]:
        """Each state's cell (B,), and (B, 3): a one, then its offset from the cell's centre."""
        position = (self.body.wrap(states) - self._corner) / self._widths
        index = np.clip(np.floor(position), 0, self._cells - 1)
        features = np.column_stack([np.ones(len(states)), position - index - 0.5])
        return (index @ [self._cells, 1]).astype(np.int64), features

    def observe(self, transition: Transition) -> None:
        (cell,), (features,) = self._locate(transition.state[None])
        action = np.abs(self.body.actions - transition.effort).sum(axis=1).argmin()
        pair = cell, action
        change = self.body.wrap(transition.next_state - transition.state)
        self._gram[pair] += np.outer(features, features)
        self._moments[pair] += np.outer(features, change)
        self._coefficients[pair] = np.linalg.solve(self._gram[pair], self._moments[pair])
        self._tried[pair] = True

        nodes = self._nodes_in[cell]
        changes = self._node_features[nodes] @ self._coefficients[pair]
        ends = self.body.wrap(self._grid.states[nodes] + changes)
        self._costs[nodes, action] = self._cost(ends)
        self._successors[nodes, action] = self._grid.positions(ends)
        for count in range(SWEEPS):
            if sweep(self._values, self._costs, self._successors, count % 2 == 1) < TOLERANCE:
                break

    def decide(self, state: Floats) -> Decision:
        (cell,), _ = self._locate(state[None])
        ends = self.outcomes(state)
        scores = self._cost(ends) + DISCOUNT * values_at(self._values, self._grid.positions(ends))
        untried = np.flatnonzero(~self._tried[cell])
        scores[untried] = 0.0
        action = self._rng.choice(untried) if len(untried) else scores.argmax()
        return Decision(self.body.actions[action], scores)

    def outcomes(self, state: Floats) -> Floats:
        (cell,), (features,) = self._locate(state[None])
        return self.body.wrap(state + features @ self._coefficients[cell])

    def status(self) -> dict[str, float]:
        return {"tried_pairs": int(self._tried.sum())}

    def warm_up(self, state: Floats) -> None:
        sweep(self._values, self._costs, self._successors, False)
        values_at(self._values, self._grid.positions(state[None]))
