"""A value function on a regular grid over two state variables, for the baselines."""

from collections.abc import Callable

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.kernels.jit import kernel
from empowerment_ros.mechanics.body import Body

Cost = Callable[[Floats], Floats]

DISCOUNT = 0.99


class Grid:
    """`size` × `size` nodes over a periodic variable and a bounded one, such as a pendulum's.

    Positions on it are in units of the node spacing, and wrap along the first axis.
    """

    def __init__(self, body: Body, size: int) -> None:
        angle, rate = body.variables
        self.size = size
        self._origin = np.array([0.0, rate.low])
        self._spacing = np.array([angle.period / size, (rate.high - rate.low) / (size - 1)])
        nodes = np.indices((size, size)).reshape(2, -1).T
        self.states = body.wrap(self._origin + nodes * self._spacing)

    def positions(self, states: Floats) -> Floats:
        """Where `states` (…, 2) lie on the grid."""
        positions = (states - self._origin) / self._spacing
        positions[..., 0] %= self.size
        positions[..., 1] = np.clip(positions[..., 1], 0, self.size - 1)
        return positions


@kernel(forceinline=True)
def interpolate(values: Floats, x: float, y: float) -> float:
    """Bilinear interpolation of `values` (size, size) at the position (x, y)."""
    size = len(values)
    i, j = min(int(x), size - 1), min(int(y), size - 2)
    following = i + 1 if i + 1 < size else 0
    here = values[i, j] + (y - j) * (values[i, j + 1] - values[i, j])
    there = values[following, j] + (y - j) * (values[following, j + 1] - values[following, j])
    return float(here + (x - i) * (there - here))


@kernel()
def values_at(values: Floats, positions: Floats) -> Floats:
    result = np.empty(len(positions))
    for row in range(len(positions)):
        result[row] = interpolate(values, positions[row, 0], positions[row, 1])
    return result


@kernel()
def sweep(values: Floats, costs: Floats, successors: Floats, backwards: bool) -> float:
    """V(x) ← max_a g(x′) + γ V(x′), x′ = f(x, a), at every node. Returns the largest change.

    The cost is taken at the successor itself, since interpolating would blur its sharp edge.
    A successor of NaN is unknown, and worth zero: the most that anything can be.
    """
    size, change = len(values), 0.0
    for count in range(size * size):
        node = size * size - 1 - count if backwards else count
        best = -np.inf
        for action in range(successors.shape[1]):
            x, y = successors[node, action, 0], successors[node, action, 1]
            if np.isnan(x):
                best = 0.0
                break
            best = max(best, costs[node, action] + DISCOUNT * interpolate(values, x, y))
        change = max(change, abs(best - values[node // size, node % size]))
        values[node // size, node % size] = best
    return change
