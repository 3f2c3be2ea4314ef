"""Capacity of a discrete channel, with a proven error.

For any distribution p over actions, with q = p W and d_n = Σ_j W_nj log(W_nj / q_j),

    Σ_n p_n d_n  ≤  C  ≤  max_n d_n.

Both solvers here run until the gap between these bounds is within the tolerance.
"""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from empowerment_ros.arrays import Floats
from empowerment_ros.capacity import checks
from empowerment_ros.capacity.result import Capacity
from empowerment_ros.kernels.jit import kernel

TINY = 1e-300
MIN_LOG_WEIGHT = -60.0  # An action is never quite dropped, so that it can come back.
NEWTON_STEPS = 80
MAX_NEWTON_ACTIONS = 4000  # A Newton step holds an N × N matrix.
MAX_ITERATIONS = 100_000


def channel_capacity(matrix: ArrayLike, *, tolerance: float = 1e-6) -> Capacity:
    """Return the capacity of the channel whose row n is p(outcome | action n).

    The result is attained by the returned distribution, and is at most `tolerance` nats below
    the true capacity. If that cannot be proven, a RuntimeWarning gives the gap that remains.
    """
    rows = checks.stochastic_matrix(matrix)
    checks.require_positive("tolerance", tolerance)
    can_finish = len(rows) <= MAX_NEWTON_ACTIONS
    # Hand over when the iterations have cost about as much as Newton's method will.
    iterations = 1000 + 2 * len(rows) if can_finish else MAX_ITERATIONS
    nats, gap, distribution = _blahut_arimoto(rows, float(tolerance), iterations)
    if gap > tolerance and can_finish:
        nats, gap, distribution = _interior_point(rows, distribution, tolerance)
    if gap > tolerance:
        message = f"capacity is known to {gap:.2g} nats only, not to the tolerance {tolerance:.2g}"
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    return Capacity(max(nats, 0.0), distribution)


@kernel(fastmath={"reassoc", "contract"})
def _entropies(rows: Floats) -> Floats:
    """Return H_n = −Σ_j W_nj log W_nj."""
    entropy = np.zeros(len(rows))
    for n in range(len(rows)):
        for weight in rows[n]:
            if weight > 0:
                entropy[n] -= weight * np.log(weight)
    return entropy


@kernel(fastmath={"reassoc", "contract"})
def _bounds(rows: Floats, entropy: Floats, p: Floats, divergence: Floats) -> tuple[float, float]:
    """Fill `divergence` with d, and return the lower bound Σ p d and the gap above it."""
    count, width = rows.shape
    q = np.zeros(width)
    for n in range(count):
        for j in range(width):
            q[j] += p[n] * rows[n, j]
    for j in range(width):
        q[j] = np.log(q[j] + TINY)
    lower, upper = 0.0, -np.inf
    for n in range(count):
        cross_entropy = 0.0
        for j in range(width):
            cross_entropy -= rows[n, j] * q[j]
        divergence[n] = cross_entropy - entropy[n]
        lower += p[n] * divergence[n]
        upper = max(upper, divergence[n])
    return lower, upper - lower


@kernel()
def _blahut_arimoto(rows: Floats, tolerance: float, iterations: int) -> tuple[float, float, Floats]:
    """Iterate log p ← log p + d, with momentum that restarts whenever the lower bound falls."""
    count = len(rows)
    entropy = _entropies(rows)
    p, divergence = np.empty(count), np.empty(count)
    log_weight, velocity = np.zeros(count), np.zeros(count)
    nats, gap, streak, highest = -np.inf, np.inf, 0, 0.0
    for _ in range(iterations):
        total = 0.0
        for n in range(count):
            log_weight[n] = max(log_weight[n] - highest, MIN_LOG_WEIGHT)
            p[n] = np.exp(log_weight[n])
            total += p[n]
        for n in range(count):
            p[n] /= total
        previous = nats
        nats, gap = _bounds(rows, entropy, p, divergence)
        if gap <= tolerance:
            break
        streak = streak + 1 if nats >= previous else 1
        momentum = (streak - 1) / (streak + 2)
        highest = -np.inf
        for n in range(count):
            velocity[n] = momentum * velocity[n] + (1 + momentum) * (divergence[n] - nats)
            log_weight[n] += velocity[n]
            highest = max(highest, log_weight[n])
    return nats, gap, p


def _interior_point(rows: Floats, start: Floats, tolerance: float) -> tuple[float, float, Floats]:
    """Solve d + slack = level and p · slack = μ by Newton's method, while μ falls to zero.

    Blahut-Arimoto crawls when rows are nearly equal. The number of steps here hardly depends on it.
    """
    count = len(rows)
    entropy, divergence = _entropies(rows), np.empty(count)
    p = 0.99 * start + 0.01 / count
    nats, gap = _bounds(rows, entropy, p, divergence)
    slack = nats + 2 * gap - divergence
    for _ in range(NEWTON_STEPS):
        if gap <= tolerance:
            break
        barrier = max(0.2 * float(p @ slack) / count, 1e-15)
        curvature = (rows / (p @ rows + TINY)) @ rows.T + np.diag(slack / p)
        gradients = np.column_stack([divergence - nats + barrier / p, np.ones(count)])
        ascent, uniform = np.linalg.solve(curvature, gradients).T
        step = ascent - uniform * ascent.sum() / uniform.sum()  # Keeps Σ p = 1.
        slack_step = (barrier - slack * step) / p - slack
        p, slack = _stay_positive(p, step), _stay_positive(slack, slack_step)
        p /= p.sum()
        nats, gap = _bounds(rows, entropy, p, divergence)
    return nats, gap, p


def _stay_positive(values: Floats, step: Floats) -> Floats:
    """Take as much of the step as leaves each value a hundredth of its size."""
    return values + step / np.max(-step / (0.99 * values), initial=1.0)
