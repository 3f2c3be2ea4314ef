"""The backward pass of iterative LQR with boxed efforts, for eight plans at once."""

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.kernels import wide
from empowerment_ros.kernels.jit import kernel
from empowerment_ros.kernels.wide import Wides
from empowerment_ros.planning.cost import FINALITY, INVERSE_GAP, SECONDS, price, price_of_change

_PINNED = 1e12  # Added to an effort's curvature, it holds that effort at its limit.
_PASSES = 3  # Of pinning efforts. One that is missed is still cut to its limit.


def new_scratch(width: int) -> Floats:
    """Room for `backward`, on knots of `width` entries. `_pull_back` needs three rows at least."""
    return wide.zeros(4, max(width, 3), width + 2)


@kernel()
def backward(
    table: Floats, clock: Floats, plans: Floats, slopes: Floats, damping: Floats,
    gains: Floats, scratch: Floats, expected_drop: Floats,
) -> None:  # fmt: skip
    """Fill `gains` (N, K, W + 1), and `expected_drop` with the cost that a full step should save.

    A knot has W = D + K entries. The value V is a quadratic in a knot, and Q in a state and the
    efforts that follow. Each has its vector as one more column, as a gain has its change of effort.
    `slopes` (N, W, D) is each step's Jacobian, transposed.
    """
    path, jacobians, policy = wide.rows(plans), wide.rows(slopes), wide.rows(gains)
    work, width = wide.rows(scratch), slopes.shape[1]
    size = width - gains.shape[1]
    value, quadratic, system = work[0], work[1], work[2]
    pulls, ties = work[3][0], work[3][1]
    for i in range(width):
        for j in range(width + 1):
            value[i, j] = wide.splat(0.0)
    promised = wide.splat(0.0)
    for t in range(len(slopes) - 1, -1, -1):
        seconds, gain = clock[SECONDS, t], policy[t]
        for i in range(width):
            _, slope, curvature = price(table, i, path[t + 1, i], clock[FINALITY, t])
            value[i, width] += seconds * slope
            value[i, i] += seconds * curvature
        _pull_back(value, jacobians[t], size, system, quadratic)
        for i in range(size, width):
            _, pull, tie = price_of_change(
                table, i, path[t + 1, i] - path[t, i], clock[INVERSE_GAP, t]
            )
            pulls[i], ties[i] = pull, tie  # Between an effort and the one before.
            quadratic[i, width] += pull
            quadratic[i, i] += tie + seconds * wide.rows(damping)[0]
        _boxed_gain(quadratic, ties, path[t + 1], system, gain)
        for i in range(size):
            for j in range(i, width + 1):
                entry = quadratic[i, j] if j < size or j == width else wide.splat(0.0)
                for k in range(size, width):
                    entry += quadratic[k, i] * gain[k - size, j]
                value[i, j] = entry
        for i in range(size, width):
            for j in range(i, width + 1):
                value[i, j] = 0.0 - ties[i] * gain[i - size, j]
            value[i, i] += ties[i]
            value[i, width] -= pulls[i]
            promised -= 0.5 * gain[i - size, width] * quadratic[i, width]
        for i in range(width):
            for j in range(i):
                value[i, j] = value[j, i]
    wide.rows(expected_drop)[0] = promised


@kernel(forceinline=True)
def _pull_back(value: Wides, jacobian: Wides, size: int, work: Wides, quadratic: Wides) -> None:
    """Q = Fᵀ V F and q = Fᵀ v. Past the `size` entries of the state, F copies the efforts.

    Rows go in threes. Their sums share each load, and need not wait for one another's additions.
    """
    width, zero = len(jacobian), wide.splat(0.0)
    for a in range(0, width, 3):
        b, c = np.uint64(min(a + 1, width - 1)), np.uint64(min(a + 2, width - 1))
        for j in range(width + 1):
            x = value[a, j] if a >= size else zero
            y = value[b, j] if b >= size else zero
            z = value[c, j] if c >= size else zero
            for i in range(size):
                x += jacobian[a, i] * value[i, j]
                y += jacobian[b, i] * value[i, j]
                z += jacobian[c, i] * value[i, j]
            work[0, j], work[1, j], work[2, j] = x, y, z
        quadratic[a, width], quadratic[b, width] = work[0, width], work[1, width]
        quadratic[c, width] = work[2, width]
        for j in range(min(a + 3, width)):
            x, y, z = (work[0, j], work[1, j], work[2, j]) if j >= size else (zero, zero, zero)
            for i in range(size):
                x += work[0, i] * jacobian[j, i]
                y += work[1, i] * jacobian[j, i]
                z += work[2, i] * jacobian[j, i]
            quadratic[a, j], quadratic[b, j], quadratic[c, j] = x, y, z
    for a in range(width):
        for j in range(a):
            quadratic[j, a] = quadratic[a, j]


@kernel(forceinline=True)
def _boxed_gain(quadratic: Wides, ties: Wides, knot: Wides, system: Wides, gain: Wides) -> None:
    """Solve for the efforts that minimise Q. One that would pass its limit is pinned there, with
    no feedback, and the others are solved for again."""
    count, width = gain.shape[0], gain.shape[1] - 1
    size, pinned, shift = width - count, count, count + 1  # The last two are columns of `system`.
    for k in range(count):
        system[k, pinned] = system[k, shift] = wide.splat(0.0)
        for j in range(size):
            gain[k, j] = 0.0 - quadratic[size + k, j]
        for j in range(count):
            gain[k, size + j] = ties[size + k] if j == k else wide.splat(0.0)
    for remaining in range(min(count, _PASSES) - 1, -1, -1):
        for k in range(count):
            for j in range(count):
                system[k, j] = quadratic[size + k, size + j]
            stiffness = _PINNED * system[k, pinned] * system[k, k]
            gain[k, width] = stiffness * system[k, shift] - quadratic[size + k, width]
            system[k, k] += stiffness
        _eliminate(system, gain, width if remaining else 0)  # Feedback waits for the last pass.
        for k in range(count):
            effort = knot[size + k] + gain[k, width]
            gain[k, width] = wide.minimum(wide.maximum(effort, -1.0), 1.0) - knot[size + k]
            system[k, pinned] = wide.maximum(system[k, pinned], wide.above(effort * effort, 1.0))
            system[k, shift] = gain[k, width]
    for k in range(count):
        for j in range(width):
            gain[k, j] *= 1.0 - system[k, pinned]


@kernel(forceinline=True)
def _eliminate(matrix: Wides, right: Wides, first: int) -> None:
    """Gauss-Jordan in place on `right[:, first:]`. A positive definite matrix needs no pivots."""
    count, columns = right.shape
    for pivot in range(count):
        inverse = 1.0 / matrix[pivot, pivot]
        for j in range(pivot + 1, count):
            matrix[pivot, j] *= inverse
        for j in range(first, columns):
            right[pivot, j] *= inverse
        for i in range(count):
            if i != pivot:
                factor = matrix[i, pivot]
                for j in range(pivot + 1, count):
                    matrix[i, j] -= factor * matrix[pivot, j]
                for j in range(first, columns):
                    right[i, j] -= factor * right[pivot, j]
