"""Discretise a Gaussian channel on sample points, where a lattice would be too large.

Each outcome places points around itself, and its neighbours use them too. Point x stands for
the volume 1 / Σ_m f_m(x), the balance heuristic of multiple importance sampling. The result is
a true discrete channel, so Blahut-Arimoto converges on it and 0 ≤ C ≤ log N holds.
"""

import numpy as np

from empowerment_ros.arrays import Ints
from empowerment_ros.capacity import lanes
from empowerment_ros.capacity.clusters import APART, separations
from empowerment_ros.capacity.lanes import WIDTH, Lanes, Singles, load, store
from empowerment_ros.capacity.outcomes import Outcomes, wrap
from empowerment_ros.capacity.sparse import SparseChannel
from empowerment_ros.jit import kernel

SETS = 251


def _point_sets() -> Singles:
    """Return sets of 16 points in 16 variables, as (set, variable, point).

    The points of a set are at right angles to each other, and their lengths are spread evenly
    over the quantiles of a Gaussian's. With its mirror image, a set then has the mean of a unit
    Gaussian exactly, and its covariance far more closely than independent draws would.
    """
    rng = np.random.default_rng(0)
    directions = np.linalg.qr(rng.standard_normal((SETS, WIDTH, WIDTH)))[0]
    quantiles = np.sort(rng.chisquare(WIDTH, WIDTH * SETS)).reshape(WIDTH, SETS)
    squares = rng.permuted(quantiles, axis=1).T
    squares *= WIDTH / squares.mean(axis=1, keepdims=True)
    return (directions * np.sqrt(squares[:, None, :])).astype(np.float32).ravel()


_POINTS = _point_sets()


@kernel()
def neighbours(outcomes: Outcomes, limit: int) -> tuple[Ints, Ints]:
    """Return starts (N + 1,) and the outcomes near each, itself included; none if over `limit`."""
    count = outcomes.means.shape[1]
    starts, near = np.zeros(count + 1, np.int64), np.empty(min(count**2, limit) + count, np.int64)
    squares = np.empty(count)
    found = 0
    for n in range(count):
        separations(outcomes, n, np.int64(0), squares)
        for m in range(count):
            near[found] = m  # Written either way: a branch here could not be predicted.
            found += squares[m] < APART**2
        if found > limit:
            return starts, near[:0]
        starts[n + 1] = found
    return starts, near[:found]


@kernel()
def _log_bell(z: Lanes, period: float) -> Lanes:
    """Return −z² / 2, or the log of exp(−z² / 2) summed round a circle of the given period."""
    if period == 0 or period > 1e4:
        return -0.5 * z * z
    z -= period * lanes.rint(z * (1 / period))
    laps = lanes.splat(1)
    for lap in range(1, int(0.5 + 4.5 / period) + 1):
        turn = lap * period
        laps += lanes.exp(turn * (z - turn / 2)) + lanes.exp(-turn * (z + turn / 2))
    return -0.5 * z * z + (lanes.log(laps) if period <= 9 else lanes.splat(0))


@kernel()
def point_channel(outcomes: Outcomes, starts: Ints, near: Ints, sets: int) -> SparseChannel:
    """Return W_nj ∝ f_n(x_j) / Σ_m f_m(x_j), with `sets` mirrored point sets for each outcome."""
    means, std, periods, _ = outcomes
    dims, count = means.shape
    each = 2 * sets
    blocks, weights = np.empty(len(near) * each, np.int64), lanes.zero_blocks(len(near) * each)
    own, mixture = lanes.zero_blocks(count * each), lanes.zero_blocks(count * each)
    rows = np.zeros(count + 1, np.int64)

    for n in range(count):
        rows[n + 1] = starts[n + 1] * each
        volume = 0.0
        for k in range(dims):
            volume += np.log(std[k, n]) if std[k, n] != 1 else 0.0
        for link in range(starts[n], starts[n + 1]):
            m = near[link]
            for s in range(sets):
                ahead, mirrored = lanes.splat(-volume), lanes.splat(-volume)
                for k in range(dims):
                    # Differences are taken in float64: float32 then holds only short distances.
                    precision = 1 / std[k, n]
                    centre = wrap(means[k, m] - means[k, n], periods[k]) * precision
                    point_set = (m * sets + s + 37 * (k // WIDTH)) % SETS
                    offset = std[k, m] * precision * load(_POINTS, point_set * WIDTH + k % WIDTH)
                    ahead += _log_bell(centre + offset, periods[k] * precision)
                    mirrored += _log_bell(centre - offset, periods[k] * precision)
                entry, block = link * each + 2 * s, m * each + 2 * s
                blocks[entry], blocks[entry + 1] = block, block + 1
                store(weights, entry, ahead)
                store(weights, entry + 1, mirrored)
                if m == n:
                    store(own, block, ahead)
                    store(own, block + 1, mirrored)

    # Densities are taken relative to the outcome that placed the point, so they stay in range.
    for entry, block in enumerate(blocks):
        store(weights, entry, lanes.exp(load(weights, entry) - load(own, block)))
        store(mixture, block, load(mixture, block) + load(weights, entry))
    for entry, block in enumerate(blocks):
        store(weights, entry, load(weights, entry) / load(mixture, block))
    return SparseChannel(rows, blocks, weights, count * each)
