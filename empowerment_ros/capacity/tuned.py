"""The tuned estimator: which way each Gaussian channel is solved.

The functions that only dispatch are inlined. Numba optimises all of a kernel's callees again
for each level of calls above them, which would add seconds to the first start. It would also
compile a callee again for a plain `False`, which it takes for a type of its own.
"""

import math

import numpy as np

from empowerment_ros.arrays import Floats, Ints
from empowerment_ros.capacity.box import box_channel, box_entries
from empowerment_ros.capacity.clusters import APART, localise, principal_axes, split
from empowerment_ros.capacity.lanes import empty_blocks
from empowerment_ros.capacity.lattice import lattice_channel, lattice_entries
from empowerment_ros.capacity.outcomes import Outcomes, distinct, select, standardise
from empowerment_ros.capacity.points import AXES, is_plain, neighbours, point_channel
from empowerment_ros.capacity.shortlist import FEWEST, MOST, shortlist
from empowerment_ros.capacity.sparse import MAX_ENTRIES, SparseChannel, solve
from empowerment_ros.kernels.jit import kernel

COARSE, FINE = 1.483, 0.917  # Lattice spacings, in standard deviations.
LATTICE_TOLERANCE, POINT_TOLERANCE = 2e-3, 5e-3  # Nats; near the error of each discretisation.
FINE_TOLERANCE = 1e-4  # Likewise, for few outcomes on a thin, fine lattice.
FEW = 16  # Errors average out over many outcomes. This few get the fine lattice, cheaply.
THIN_ROW = 12  # Entries an outcome below which the lattice wins without further comparison.
EASY_SETS, HARD_SETS = 7, 24  # Sets of points for each variable, over all outcomes together.
SPARING = 4  # Variables up to which shortlisted outcomes get no more points than in the crowd.
ENDS_ONLY = 3.3  # Standard deviations. On a line this short, the best input has two points.

_PAIR_STEP = 1 / 64


def _pair_capacities() -> Floats:
    """Tabulate C(δ) = log 2 − E log(1 + exp(δ z − δ² / 2)) for two unit Gaussians δ apart."""
    distance = np.arange(0, APART + 1, _PAIR_STEP)[:, None]
    z = np.linspace(-8, 8, 81)
    loss = np.logaddexp(0, distance * z - distance**2 / 2)
    return np.maximum(np.log(2) - np.average(loss, axis=1, weights=np.exp(-(z**2) / 2)), 0)


_PAIR_CAPACITIES = _pair_capacities()


@kernel(inner=True)
def _pair_capacity(distance: float) -> float:
    if distance >= APART:
        return math.log(2)
    position = distance / _PAIR_STEP
    index = int(position)
    below, above = _PAIR_CAPACITIES[index], _PAIR_CAPACITIES[index + 1]
    return below + (position - index) * (above - below)


@kernel(inner=True)
def _gap(pair: Outcomes) -> float:
    """Return the distance between two outcomes; NaN if they might meet both ways round a circle."""
    square = 0.0 if pair.unit_noise else np.nan
    for k in range(len(pair.periods)):
        offset, period = abs(pair.means[k, 1] - pair.means[k, 0]), pair.periods[k]
        square += np.nan if 0 < period < offset + 2 * APART else offset * offset
    return math.sqrt(square)


@kernel(inner=True)
def _solve_ends(line: Outcomes, distribution: Floats) -> float:
    """Solve a cluster on a line of which only the two ends are worth using; NaN for any other."""
    places, low, high = line.means[0], 0, 0
    for n in range(len(places)):
        low, high = n if places[n] < places[low] else low, n if places[n] >= places[high] else high
    if len(line.periods) > 1 or (len(places) > 2 and places[high] - places[low] > ENDS_ONLY):
        return np.nan
    for n in range(len(places)):
        distribution[n] = 0.0
    distribution[low] = distribution[high] = 0.5
    return _pair_capacity(places[high] - places[low])


@kernel(inner=True)
def _point_sets(cluster: Outcomes, total: int) -> int:
    """Return how many sets of 16 points each outcome places. Few outcomes need more each."""
    dims = len(cluster.periods)
    hard = dims > AXES or not cluster.unit_noise  # A set's exact moments then help less.
    wanted = (HARD_SETS if hard else EASY_SETS) * max(dims, 4)
    return -(-wanted // total)


@kernel(inline="always")
def _discretise(cluster: Outcomes, total: int, roomy: bool) -> tuple[SparseChannel, float]:
    """Return the cheapest of a lattice, a box and points, and its tolerance; NaN if none fits.

    A box is considered only if the channel is `roomy`: of over two variables, whatever the cluster.
    """
    count, dims = cluster.means.shape[1], len(cluster.periods)
    fine = total <= FEW and dims <= 2
    spacing = FINE if fine else COARSE
    entries = lattice_entries(cluster, spacing)
    boxed = box_entries(cluster) if roomy and not fine else np.inf
    least, sets = min(entries, boxed), _point_sets(cluster, total)
    if least > THIN_ROW * count:
        # Points are the least accurate, so they must be well ahead to be chosen.
        starts, near = neighbours(cluster, int(min(least / 2, MAX_ENTRIES) / sets))
        if len(near) > 0:
            return point_channel(cluster, starts, near, sets), POINT_TOLERANCE
    if boxed < min(entries, MAX_ENTRIES):
        return box_channel(cluster), LATTICE_TOLERANCE
    if entries > MAX_ENTRIES:
        nothing = np.empty(0, np.int64)
        return SparseChannel(nothing, nothing, empty_blocks(count - count), 0), np.nan
    return lattice_channel(cluster, spacing), LATTICE_TOLERANCE


@kernel(inline="always")
def _solve_cluster(outcomes: Outcomes, members: Ints, shares: Floats) -> tuple[float, Ints]:
    """Return a cluster's capacity and the members that it uses, whose shares it writes."""
    cluster, (dims, total) = select(outcomes, members), outcomes.means.shape
    isotropic = localise(cluster)
    guessed = dims > 2 and FEWEST <= len(members) <= MOST and is_plain(cluster)
    if guessed:
        kept = shortlist(cluster, shares)
        cluster = select(cluster, kept)
        for n in range(len(kept)):
            kept[n] = members[kept[n]]
        if dims > SPARING:
            total -= len(members) - len(kept)
        members, shares = kept, shares[: len(kept)]
    if isotropic:
        cluster = principal_axes(cluster)
        nats = _solve_ends(cluster, shares)
        if nats >= 0:
            return nats, members
    channel, tolerance = _discretise(cluster, total, dims > 2)
    return solve(channel, shares, tolerance, guessed) if tolerance > 0 else np.nan, members


@kernel(inline="always")
def _solve_clusters(outcomes: Outcomes, distribution: Floats) -> float:
    """Return C = log Σ_c exp(C_c). Cluster c is used with a probability ∝ exp(C_c)."""
    order, ends = split(outcomes)
    shares = np.empty(len(order))
    start, states = 0, 0.0
    for end in ends:
        members, shares[0], nats = order[start:end], 1.0, 0.0
        if end - start > 1:
            nats, members = _solve_cluster(outcomes, members, shares[: end - start])
        cluster_states = np.exp(nats)
        for n in range(len(members)):
            distribution[members[n]] = shares[n] * cluster_states
        start, states = end, states + cluster_states
    return np.log(states)


@kernel(inline="always")
def estimate(
    means: Floats, std: Floats, periods: Floats, distribution: Floats, whole: bool | None
) -> float:
    """Return the capacity and fill `distribution` (N,); NaN if invalid or too large.

    Takes means (N, D), std (1, D) or (N, D), and periods (D,). If `whole` is None, only a thin
    lattice is compiled. That suffices in a plane with one noise for all, unless it is vast.
    """
    outcomes, valid = standardise(means, std, periods)
    if not valid or len(means) == 0:
        return np.nan
    chosen, ranks = distinct(outcomes)
    outcomes, count = select(outcomes, chosen), len(chosen)

    shares = np.zeros(count)
    spacing, tolerance = (COARSE, LATTICE_TOLERANCE) if count > FEW else (FINE, FINE_TOLERANCE)
    gap = _gap(outcomes) if count == 2 else np.nan
    if gap >= 0:
        shares[0] = shares[1] = 0.5
        nats = _pair_capacity(gap)
    elif len(periods) <= 2 and lattice_entries(outcomes, spacing) <= THIN_ROW * count:
        # A thin lattice costs less than seeking the clusters would.
        nats = solve(lattice_channel(outcomes, spacing), shares, tolerance, bool(0))
    elif whole is None:
        return np.nan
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
