"""Discretise a Gaussian channel on sample points, where a lattice would be too large.

Each outcome places points around itself, and its neighbours use them too. Point x stands for
the volume 1 / Σ_m f_m(x), the balance heuristic of multiple importance sampling. The result is
a true discrete channel, so Blahut-Arimoto converges on it and 0 ≤ C ≤ log N holds.
"""

import numpy as np

from empowerment_ros.arrays import Ints
from empowerment_ros.capacity import lanes
from empowerment_ros.capacity.clusters import APART, separations, tabulate
from empowerment_ros.capacity.lanes import WIDTH, Lanes, Singles, load, store
from empowerment_ros.capacity.outcomes import Outcomes, wrap
from empowerment_ros.capacity.sparse import SparseChannel
from empowerment_ros.kernels.jit import kernel

SETS = 509  # Prime, so that outcomes do not get the same sets in a short cycle.
AXES = WIDTH // 2  # Variables that one set covers. Further variables draw on other sets.
LONG_CIRCLE = 12.0  # Standard deviations. No point reaches halfway round such a circle.


def _point_sets() -> Singles:
    """Return sets of 8 points and their mirror images, as (set, variable, point).

    The points of a set are at right angles to each other, and their lengths are spread evenly
    over the quantiles of a Gaussian's. A set then has the mean of a unit Gaussian exactly, and
    its covariance far more closely than independent draws would.
    """
    rng = np.random.default_rng(0)
    directions = np.linalg.qr(rng.standard_normal((SETS, AXES, AXES)))[0]
    quantiles = np.sort(rng.chisquare(AXES, AXES * SETS)).reshape(AXES, SETS)
    squares = rng.permuted(rng.permuted(quantiles, axis=1), axis=0).T
    squares *= AXES / squares.mean(axis=1, keepdims=True)
    # QR fixes the sign of the first variable, which would tie different sets together.
    points = directions * np.sqrt(squares[:, None, :]) * rng.choice([-1, 1], (SETS, 1, AXES))
    return np.concatenate([points, -points], axis=2).astype(np.float32).ravel()


_POINTS = _point_sets()


@kernel(inner=True)
def is_plain(outcomes: Outcomes) -> bool:
    """Whether the noise is unit, and no point gets halfway round a circle."""
    plain = outcomes.unit_noise
    for period in outcomes.periods:
        plain &= not 0 < period < LONG_CIRCLE
    return plain


@kernel()
def neighbours(outcomes: Outcomes, limit: int) -> tuple[Ints, Ints]:
    """Return starts (N + 1,) and the outcomes near each, itself included; none if over `limit`."""
    count = outcomes.means.shape[1]
    starts, near = np.zeros(count + 1, np.int64), np.empty(min(count**2, limit) + count, np.int64)
    table, found = tabulate(outcomes), 0
    for n in range(count):
        separations(outcomes, table, n, 0)
        for m in range(count):
            near[found] = m  # Written either way: a branch here could not be predicted.
            found += table.squares[m >> 3, m & 7] < APART**2
        if found > limit:
            return starts, near[:0]
        starts[n + 1] = found
    return starts, near[:found]


@kernel(inner=True)
def _wrapped_square(z: Lanes, period: float) -> Lanes:
    """Return what takes the place of z² on a circle: −2 log Σ_i exp(−(z + i · period)² / 2)."""
    z -= period * lanes.rint(z * (1 / period))
    laps = lanes.splat(1)
    for lap in range(1, int(0.5 + 4.5 / period) + 1):
        turn = lap * period
        laps += lanes.exp(turn * (z - turn / 2)) + lanes.exp(-turn * (z + turn / 2))
    return z * z - 2 * lanes.log(laps)


@kernel(inner=True)
def _place(outcomes: Outcomes, sets: int) -> Singles:
    """Return each outcome's points as offsets from its mean, in blocks (N, sets, D)."""
    dims, count = outcomes.std.shape
    offsets = lanes.zero_blocks(count * sets * dims)
    for m in range(count):
        for block in range(m * sets, (m + 1) * sets):
            for k in range(dims):
                source = (block + 101 * (k // AXES)) % SETS * AXES + k % AXES
                store(offsets, block * dims + k, outcomes.std[k, m] * load(_POINTS, source))
    return offsets


@kernel(inner=True)
def _square(outcomes: Outcomes, n: int, m: int, offsets: Singles, block: int) -> Lanes:
    """Return Σ_k z_k² as outcome n sees it, for a block of the points around outcome m."""
    means, std, periods, unit_noise = outcomes
    square = lanes.splat(0)
    for k in range(len(periods)):
        # The means are subtracted in float64, so that float32 holds short distances only.
        z = wrap(means[k, m] - means[k, n], periods[k]) + load(offsets, block * len(periods) + k)
        precision = 1.0
        if not unit_noise:
            precision = 1 / std[k, n]
            z *= precision
        if 0 < periods[k] < LONG_CIRCLE * max(std[k, n], std[k, m]):
            square += _wrapped_square(z, periods[k] * precision)
        else:
            square += z * z
    return square


@kernel(inner=True)
def _weigh(outcomes: Outcomes, channel: SparseChannel, offsets: Singles, sets: int) -> None:
    """Give each entry its density, relative to that of the outcome that placed its points."""
    rows, blocks, weights, width = channel
    own = lanes.zero_blocks(width)
    for n in range(len(rows) - 1):
        volume = 0.0
        for k in range(len(outcomes.periods)):
            volume += 2 * np.log(outcomes.std[k, n])
        for entry in range(rows[n], rows[n + 1]):
            m = blocks[entry] // sets if sets > 1 else blocks[entry]
            square = _square(outcomes, n, m, offsets, blocks[entry]) + volume
            store(weights, entry, square)
            if m == n:
                store(own, blocks[entry], square)
    for entry in range(len(blocks)):
        store(weights, entry, lanes.exp(0.5 * (load(own, blocks[entry]) - load(weights, entry))))


@kernel(inner=True, fastmath={"contract"})
def _weigh_plainly(outcomes: Outcomes, channel: SparseChannel, offsets: Singles, sets: int) -> None:
    """The same for unit noise and long circles. There the density is exp(δ·x − δ² / 2), where x is
    a point and δ an outcome, both seen from the outcome that placed the point."""
    rows, blocks, weights, _ = channel
    dims, count = outcomes.means.shape
    width = np.uint64(count)
    gaps = np.empty((dims + 1, count), np.float32)
    for n in range(count):
        for m in range(width):
            gaps[dims, m] = 0
        for k in range(dims):
            centre, period = outcomes.means[k, n], outcomes.periods[k]
            for m in range(width):
                gaps[k, m] = wrap(centre - outcomes.means[k, m], period)
                gaps[dims, m] -= np.float32(0.5) * gaps[k, m] * gaps[k, m]
        for entry in range(np.uint64(rows[n]), np.uint64(rows[n + 1])):
            block = blocks[entry]
            owner = np.uint32(block) // np.uint32(sets) if sets > 1 else np.uint32(block)
            exponent = lanes.splat(gaps[dims, owner])
            for k in range(dims):
                exponent += gaps[k, owner] * load(offsets, block * dims + k)
            store(weights, entry, exponent)
    for entry in range(len(blocks)):
        store(weights, entry, lanes.exp(load(weights, entry)))


@kernel()
def point_channel(outcomes: Outcomes, starts: Ints, near: Ints, sets: int) -> SparseChannel:
    """Return W_nj ∝ f_n(x_j) / Σ_m f_m(x_j), where each outcome places `sets` blocks of points."""
    blocks, width = near, (len(starts) - 1) * sets
    if sets > 1:
        blocks = np.empty(len(near) * sets, np.int64)
        for link in range(len(near)):
            for s in range(sets):
                blocks[link * sets + s] = near[link] * sets + s
        for n in range(len(starts)):
            starts[n] *= sets
    weights, mixture = lanes.empty_blocks(len(blocks)), lanes.zero_blocks(width)
    channel, offsets = SparseChannel(starts, blocks, weights, width), _place(outcomes, sets)
    if is_plain(outcomes):
        _weigh_plainly(outcomes, channel, offsets, sets)
    else:
        _weigh(outcomes, channel, offsets, sets)
    for entry in range(len(blocks)):
        store(mixture, blocks[entry], load(mixture, blocks[entry]) + load(weights, entry))
    for block in range(width):
        store(mixture, block, 1 / load(mixture, block))
    for entry in range(len(blocks)):
        store(weights, entry, load(weights, entry) * load(mixture, blocks[entry]))
    return channel
