"""The tuned estimator: which way each Gaussian channel is solved.

The functions that only dispatch are inlined. Numba optimises all of a kernel's callees again
for each level of calls above them, which would add seconds to the first start.
"""

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.capacity.clusters import APART, localise, principal_axes, split
from empowerment_ros.capacity.lattice import lattice_channel, lattice_entries
from empowerment_ros.capacity.outcomes import Outcomes, distinct, select, standardise
from empowerment_ros.capacity.points import AXES, neighbours, point_channel
from empowerment_ros.capacity.sparse import MAX_ENTRIES, solve
from empowerment_ros.jit import kernel

COARSE, FINE = 1.483, 0.917  # Lattice spacings, in standard deviations.
LATTICE_TOLERANCE, POINT_TOLERANCE = 2e-3, 5e-3  # Nats; near the error of each discretisation.
FEW = 16  # Errors average out over many outcomes. This few get the fine lattice, cheaply.
THIN_ROW = 12  # Entries an outcome below which the lattice wins without further comparison.
EASY_SETS, HARD_SETS = 7, 24  # Sets of points for each variable, over all outcomes together.

_PAIR_STEP = 1 / 64


def _pair_capacities() -> Floats:
    """Tabulate C(δ) = log 2 − E log(1 + exp(δ z − δ² / 2)) for two unit Gaussians δ apart."""
    distance = np.arange(0, APART + 1, _PAIR_STEP)[:, None]
    z = np.linspace(-8, 8, 81)
    loss = np.logaddexp(0, distance * z - distance**2 / 2)
    return np.maximum(np.log(2) - np.average(loss, axis=1, weights=np.exp(-(z**2) / 2)), 0)


_PAIR_CAPACITIES = _pair_capacities()


@kernel()
def _solve_pair(pair: Outcomes, distribution: Floats) -> float:
    square = 0.0
    for k in range(len(pair.means)):
        square += (pair.means[k, 1] - pair.means[k, 0]) ** 2
    position = np.sqrt(square) / _PAIR_STEP
    index = int(position)
    distribution[0] = distribution[1] = 0.5
    below, above = _PAIR_CAPACITIES[index], _PAIR_CAPACITIES[index + 1]
    return below + (position - index) * (above - below)


@kernel()
def _point_sets(cluster: Outcomes, total: int) -> int:
    """Return how many sets of 16 points each outcome places. Few outcomes need more each."""
    dims = len(cluster.periods)
    hard = dims > AXES or not cluster.unit_noise  # A set's exact moments then help less.
    wanted = (HARD_SETS if hard else EASY_SETS) * max(dims, 4)
    return -(-wanted // total)


@kernel(inline="always")
def _solve_cluster(cluster: Outcomes, distribution: Floats, total: int) -> float:
    """Solve a cluster, out of `total` outcomes, on the lattice or on points: the cheaper."""
    count = len(distribution)
    if localise(cluster):
        if count == 2:
            return _solve_pair(cluster, distribution)
        cluster = principal_axes(cluster)

    spacing = FINE if total <= FEW and len(cluster.periods) <= 2 else COARSE
    entries = lattice_entries(cluster, spacing)
    if entries > THIN_ROW * count:
        sets = _point_sets(cluster, total)
        # The lattice is the more accurate, so points must be well ahead to be chosen.
        starts, near = neighbours(cluster, int(min(entries / 2, MAX_ENTRIES) / sets))
        if len(near) > 0:
            return solve(point_channel(cluster, starts, near, sets), distribution, POINT_TOLERANCE)
    if entries > MAX_ENTRIES:
        return np.nan
    return solve(lattice_channel(cluster, spacing), distribution, LATTICE_TOLERANCE)


@kernel(inline="always")
def _solve_clusters(outcomes: Outcomes, distribution: Floats) -> float:
    """Return C = log Σ_c exp(C_c). Cluster c is used with a probability ∝ exp(C_c)."""
    order, ends = split(outcomes)
    shares = np.empty(len(order))
    start, states = 0, 0.0
    for end in ends:
        shares[start], nats = 1.0, 0.0
        if end - start > 1:
            cluster = select(outcomes, order[start:end])
            nats = _solve_cluster(cluster, shares[start:end], len(order))
        cluster_states = np.exp(nats)
        for n in range(start, end):
            distribution[order[n]] = shares[n] * cluster_states
        start, states = end, states + cluster_states
    return np.log(states)


@kernel(inline="always")
def estimate(means: Floats, std: Floats, periods: Floats, distribution: Floats) -> float:
    """Return the capacity and fill `distribution` (N,); NaN if invalid or too large.

    Takes means (N, D), std (1, D) or (N, D), and periods (D,).
    """
    outcomes, valid = standardise(means, std, periods)
    if not valid or len(means) == 0:
        return np.nan
    chosen, ranks = distinct(outcomes)
    outcomes, count = select(outcomes, chosen), len(chosen)

    shares = np.zeros(count)
    if count > FEW and len(periods) <= 2 and lattice_entries(outcomes, COARSE) <= THIN_ROW * count:
        # A thin lattice costs less than seeking the clusters would.
        nats = solve(lattice_channel(outcomes, COARSE), shares, LATTICE_TOLERANCE)
    else:
        nats = _solve_clusters(outcomes, shares)

    copies, total = np.zeros(count), 0.0
    for rank in ranks:
        copies[rank] += 1
    for share in shares:
        total += share
    for n, rank in enumerate(ranks):
        distribution[n] = shares[rank] / (copies[rank] * total)
    return np.log(count) if nats > np.log(count) else nats
