"""Split outcomes into clusters that cannot be confused, and find each cluster's own axes."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from empowerment_ros.arrays import Floats, Ints
from empowerment_ros.capacity.outcomes import Outcomes, extent, wrap
from empowerment_ros.kernels import wide
from empowerment_ros.kernels.jit import kernel
from empowerment_ros.kernels.wide import LANES

APART = 6.7  # Standard deviations. Treating such a pair as distinct adds 0.001 nats to it.
FLAT = 0.08  # Standard deviations. Dropping a direction this thin loses at most FLAT² / 2 nats.


class Table(NamedTuple):
    """Outcomes in blocks of eight, and room for a row of their separations."""

    means: Floats  # (D, blocks, 8), padded with NaN, which is near nothing
    variances: Floats  # The same, halved.
    squares: Floats  # (blocks, 8)


@kernel(inner=True)
def tabulate(outcomes: Outcomes) -> Table:
    dims, count = outcomes.means.shape
    blocks = -(-count // LANES)
    means, variances = np.empty((dims, blocks, LANES)), np.empty((dims, blocks, LANES))
    for k in range(dims):
        for n in range(blocks * LANES):
            means[k, n >> 3, n & 7] = outcomes.means[k, n] if n < count else np.nan
            variances[k, n >> 3, n & 7] = 0.5 * outcomes.std[k, min(n, count - 1)] ** 2
    return Table(means, variances, np.empty((blocks, LANES)))


@kernel(inner=True, forceinline=True)
def separations(outcomes: Outcomes, table: Table, n: int, first: int) -> None:
    """Fill the table's squares, from block `first` on, with Σ (μ_m − μ_n)² / mean(σ_m², σ_n²)."""
    means, variances = wide.rows(table.means), wide.rows(table.variances)
    squares = wide.rows(table.squares)
    for k in range(len(means)):
        centre, period = outcomes.means[k, n], outcomes.periods[k]
        inverse = 1 / period if period > 0 else 0.0
        for block in range(np.uint64(first), np.uint64(len(squares))):
            offset = means[k, block] - centre
            if period > 0:
                offset -= period * wide.rint(offset * inverse)
            scaled = offset
            if not outcomes.unit_noise:  # The division costs more than all the rest.
                scaled = offset / (variances[k, block] + 0.5 * outcomes.std[k, n] ** 2)
            squares[block] = offset * scaled + (squares[block] if k else wide.splat(0))


@kernel()
def split(outcomes: Outcomes) -> tuple[Ints, Ints]:
    """Return an order that keeps each cluster together, and where in it each cluster ends.

    This is a flood fill. The outcomes that it has yet to reach are the bits of `unreached`.
    """
    table, count = tabulate(outcomes), outcomes.means.shape[1]
    order, ends = np.empty(count, np.int64), np.empty(count, np.int64)
    unreached = np.empty(len(table.squares), np.int64)
    for block in range(len(unreached)):
        unreached[block] = (1 << min(LANES, count - block * LANES)) - 1
    reached = found = first = 0
    for visited in range(count):
        while reached < count and unreached[first] == 0:
            first += 1
        if reached == visited:  # A new cluster.
            order[reached] = first * LANES + trailing_zeros(unreached[first])
            unreached[first] &= unreached[first] - 1
            reached, found = reached + 1, found + 1
        if reached < count:
            separations(outcomes, table, order[visited], first)
            for block in range(first, len(unreached)):
                bits = wide.bits_below(wide.rows(table.squares)[block], APART**2) & unreached[block]
                unreached[block] ^= bits
                while bits:
                    order[reached] = block * LANES + trailing_zeros(bits)
                    reached, bits = reached + 1, bits & (bits - 1)
        ends[found - 1] = reached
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


@kernel(inner=True)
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
