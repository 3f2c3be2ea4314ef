"""Split outcomes into clusters that cannot be confused, and find each cluster's own axes."""

import numpy as np

from empowerment_ros.arrays import Floats, Ints
from empowerment_ros.capacity.outcomes import Outcomes, extent, select, wrap
from empowerment_ros.jit import kernel

APART = 6.7  # Standard deviations. Treating such a pair as distinct adds 0.001 nats to it.
FLAT = 0.08  # Standard deviations. Dropping a direction this thin loses at most FLAT² / 2 nats.


@kernel(fastmath={"contract"})
def separations(outcomes: Outcomes, n: int, squares: Floats) -> None:
    """Fill `squares` with Σ_k (μ_km − μ_kn)² / mean(σ_km², σ_kn²) for the last len(squares) m."""
    means, std, periods, unit_noise = outcomes
    count = np.uint64(len(squares))  # Unsigned, so that the loops vectorise.
    first = np.uint64(means.shape[1]) - count
    for m in range(count):
        squares[m] = 0.0
    for k in range(len(periods)):
        centre, variance, period = means[k, n], std[k, n] ** 2, periods[k]
        if unit_noise:  # Spares the division, which costs more than all the rest.
            for m in range(count):
                squares[m] += wrap(means[k, first + m] - centre, period) ** 2
        else:
            for m in range(count):
                offset = wrap(means[k, first + m] - centre, period)
                squares[m] += 2 * offset**2 / (variance + std[k, first + m] ** 2)


@kernel()
def split(outcomes: Outcomes) -> tuple[Ints, Ints]:
    """Return an order that keeps each cluster together, and where in it each cluster ends.

    This is a flood fill that swaps each outcome it reaches to the front, so that the ones
    left to test stay contiguous.
    """
    dims, count = outcomes.means.shape
    order, ends = np.empty(count, np.int64), np.empty(count, np.int64)
    for n in range(count):
        order[n] = n
    work = select(outcomes, order)
    means, std = work.means, work.std
    squares = np.empty(count)
    reached, found = 1, 0
    for n in range(count):
        separations(work, n, squares[reached:])
        for m in range(reached, count):
            if squares[m] < APART**2:
                order[m], order[reached] = order[reached], order[m]
                for k in range(dims):
                    means[k, m], means[k, reached] = means[k, reached], means[k, m]
                    std[k, m], std[k, reached] = std[k, reached], std[k, m]
                reached += 1
        if reached == n + 1:
            ends[found] = reached
            reached, found = reached + 1, found + 1
    return order, ends[:found]


@kernel()
def localise(cluster: Outcomes) -> bool:
    """Rescale to the cluster's own least noise and unroll the circles it does not close, in place.

    Returns whether the noise is then the same unit sphere everywhere, with no circle left.
    """
    means, std, periods, _ = cluster
    isotropic = True
    for k in range(len(periods)):
        origin, (least, most) = means[k, 0], extent(std[k])
        for n in range(means.shape[1]):
            means[k, n] = wrap(means[k, n] - origin, periods[k]) / least
            std[k, n] /= least
        low, high = extent(means[k])
        closes = (high - low) * least + APART * most > periods[k]
        periods[k] = periods[k] / least if closes else 0.0
        isotropic &= least == most and periods[k] == 0
    return isotropic


@kernel(fastmath={"reassoc", "contract"})
def principal_axes(cluster: Outcomes) -> Outcomes:
    """Rotate an isotropic cluster so that it needs the fewest variables, and drop the others.

    This is Gram-Schmidt about the centroid: each axis points at the outcome that the earlier
    axes explain worst. The cluster's means are overwritten by what is left unexplained.
    """
    rest = cluster.means
    dims, count = rest.shape
    for k in range(dims):
        centroid = 0.0
        for n in range(count):
            centroid += rest[k, n] / count
        for n in range(count):
            rest[k, n] -= centroid

    rotated, axis = np.zeros((dims, count)), np.empty(dims)
    rank = 0
    while rank < dims:
        farthest, length = _farthest(rest)
        if length < FLAT and rank > 0:
            break
        for k in range(dims):
            axis[k] = rest[k, farthest] / length
            for n in range(count):
                rotated[rank, n] += axis[k] * rest[k, n]
        for k in range(dims):
            for n in range(count):
                rest[k, n] -= axis[k] * rotated[rank, n]
        rank += 1
    return Outcomes(rotated[:rank], cluster.std[:rank], cluster.periods[:rank], True)


@kernel()
def _farthest(points: Floats) -> tuple[int, float]:
    """Return which column is the longest, and its length."""
    farthest, longest = 0, 0.0
    for n in range(points.shape[1]):
        square = 0.0
        for k in range(len(points)):
            square += points[k, n] ** 2
        if square > longest:
            farthest, longest = n, square
    return farthest, np.sqrt(longest)
