"""Discretise a Gaussian channel on one lattice that all outcomes share.

Sums of smooth functions over a lattice converge exponentially in 1 / spacing², so about five
points a variable carry a Gaussian. The first two variables are cut into tiles of 4 × 4 points,
one block of lanes each. Any five points in a row lie in two tiles, so an outcome in the plane
is four aligned blocks. Further variables stack layers of such tiles.
"""

import numpy as np

from empowerment_ros.arrays import Floats, Ints
from empowerment_ros.capacity import lanes
from empowerment_ros.capacity.lanes import WIDTH, Lanes, load, store
from empowerment_ros.capacity.outcomes import Outcomes, extent
from empowerment_ros.capacity.sparse import SparseChannel
from empowerment_ros.kernels.jit import kernel

SIDE = 4  # Points along a tile.
REACH = 3.7  # Standard deviations within which an outcome covers every point.
PHASE = 0.29  # Spacings. Aliasing peaks for an outcome on a point, as the lowest would be.
THIN = 0.85  # Standard deviations. Two layers, at the Gauss-Hermite points, carry this width.
MAX_TILES = 2**20  # In the bounding box, which an array indexes.

# For the first, the second and any further variable: where each lane lies within its tile.
_LANE = np.arange(WIDTH)
_OFFSETS = np.concatenate([_LANE % SIDE, _LANE // SIDE, 0 * _LANE]).astype(np.float32)
_FIRST_ROW = (_LANE < SIDE).astype(np.float32)  # All of a tile that one variable fills.


@kernel(inner=True)
def _side(k: int) -> int:
    return SIDE if k < 2 else 1


@kernel(inner=True)
def _axis(outcomes: Outcomes, k: int, spacing: float) -> tuple[float, float, float]:
    """Return the first point, the spacing and the number of tiles along variable k."""
    low, high = extent(outcomes.means[k])
    margin = REACH * extent(outcomes.std[k])[1]
    period = outcomes.periods[k]
    if k > 1 and high - low < THIN and period == 0 and outcomes.unit_noise:
        return (low + high) / 2 - 1, 2.0, 2.0
    if period > high - low + 2 * margin or period == 0:
        # Whole tiles before the lowest outcome, so that the noise does not move the lattice.
        tile = spacing * _side(k)
        start = low - tile * np.ceil(margin / tile) - PHASE * spacing
        return start, spacing, np.floor((high + margin - start) / tile) + 2
    tiles = np.ceil(max(period / spacing, 2 * SIDE) / _side(k))  # They must close the circle.
    return low, period / (tiles * _side(k)), tiles


@kernel()
def lattice_entries(outcomes: Outcomes, spacing: float) -> float:
    """Estimate the entries in `lattice_channel`; infinite if its bounding box is too large."""
    dims, count = outcomes.means.shape
    box, entries = 1.0, float(count)
    for k in range(dims):
        _, step, tiles = _axis(outcomes, k, spacing)
        points = 2 * REACH * extent(outcomes.std[k])[1] / step
        entries *= min((points - 1) / _side(k) + 1, tiles)
        box *= tiles
    return entries if box <= min(MAX_TILES, 4096 + 64 * entries) else np.inf


@kernel(inner=True)
def _windows(outcomes: Outcomes, spacing: float) -> tuple[Floats, Ints, Ints, Ints]:
    """Return the axes (D, 2) as start and spacing, their tiles (D,), and each outcome's window.

    A window is a first tile (D, N) and a number of tiles (D, N), and may run round a circle.
    """
    means, std = outcomes.means, outcomes.std
    dims, count = means.shape
    axes, tiles = np.empty((dims, 2)), np.empty(dims, np.int64)
    first, span = np.empty((dims, count), np.int64), np.empty((dims, count), np.int64)
    for k in range(dims):
        start, step, along = _axis(outcomes, k, spacing)
        axes[k, 0], axes[k, 1], tiles[k] = start, step, along
        density, per_tile = 1 / step, 1 / _side(k)
        for n in range(count):
            centre, radius = (means[k, n] - start) * density, REACH * std[k, n] * density
            first[k, n] = np.floor(np.ceil(centre - radius) * per_tile)
            span[k, n] = np.floor((centre + radius) * per_tile) + 1 - first[k, n]
            if step == 2:  # The two layers of a thin variable, which is no circle.
                first[k, n], span[k, n] = 0, 2
    return axes, tiles, first, span


@kernel(inner=True)
def _bell(k: int, corner: float, step: float) -> Lanes:
    """Return exp(−z² / 2) over a tile whose z starts at `corner` and rises along variable k."""
    z = corner + step * load(_OFFSETS, min(k, 2))
    return lanes.exp(-0.5 * z * z)


@kernel()
def lattice_channel(outcomes: Outcomes, spacing: float) -> SparseChannel:
    """Return W_nj ∝ Π_k exp(−(x_jk − μ_nk)² / 2σ_nk²) over the lattice points x_j near μ_n."""
    means, std = outcomes.means, outcomes.std
    dims, count = means.shape
    axes, tiles, first, span = _windows(outcomes, spacing)
    starts = np.zeros(count + 1, np.int64)
    for n in range(count):
        entries = 1
        for k in range(dims):
            entries *= min(span[k, n], tiles[k])
        starts[n + 1] = starts[n] + entries

    blocks = np.zeros(starts[count], np.int64)
    weights = lanes.zero_blocks(len(blocks))
    for n in range(count):
        # The row is an outer product, grown in place by one variable at a time.
        row, size = starts[n], 1
        store(weights, row, lanes.splat(1) if dims > 1 else load(_FIRST_ROW, 0))
        for k in range(dims):
            precision = 1 / std[k, n]
            origin, step = (axes[k, 0] - means[k, n]) * precision, axes[k, 1] * precision
            for slot in range(min(span[k, n], tiles[k]) - 1, -1, -1):
                tile = first[k, n] + slot
                factor = lanes.splat(0)
                image = tile
                while image < first[k, n] + span[k, n]:  # Wide noise laps the circle.
                    factor += _bell(k, origin + image * _side(k) * step, step)
                    image += tiles[k]
                if not 0 <= tile < tiles[k]:
                    tile %= tiles[k]
                for entry in range(row, row + size):
                    target = entry + slot * size
                    store(weights, target, lanes.maximum(load(weights, entry) * factor, 1e-15))
                    blocks[target] = blocks[entry] * tiles[k] + tile
            size *= min(span[k, n], tiles[k])
    return SparseChannel(starts, blocks, weights, _renumber(blocks, tiles))


@kernel(inner=True)
def _renumber(blocks: Ints, tiles: Ints) -> int:
    """Number the tiles in use from 0, in place, and return how many there are."""
    box = 1
    for along in tiles:
        box *= along
    numbers = np.zeros(box, np.int32)
    used = 0
    for entry in range(len(blocks)):
        if numbers[blocks[entry]] == 0:
            used += 1
            numbers[blocks[entry]] = used
        blocks[entry] = numbers[blocks[entry]] - 1
    return used
