"""Discretise a small cluster with unit noise on a box of points that just fits it.

A lattice gives every direction five points or more, and whole tiles. Most clusters in three or
more variables are thin in all but one or two, and two points carry a thin direction. Every outcome
uses all the points, which are packed into blocks with no gaps.
"""

import numpy as np

from empowerment_ros.capacity import lanes
from empowerment_ros.capacity.lanes import WIDTH, load, store
from empowerment_ros.capacity.lattice import THIN
from empowerment_ros.capacity.outcomes import Outcomes, extent
from empowerment_ros.capacity.sparse import SparseChannel
from empowerment_ros.kernels.jit import kernel

# In standard deviations. Each of these rules errs by about 0.001 nats at its widest.
NARROW = 1.4  # The width that four points carry. Their spacing is Gauss-Hermite's.
SPACING, MARGIN = 1.3, 1.95


@kernel(inner=True)
def _rule(cluster: Outcomes, k: int) -> tuple[float, float, float]:
    """Return the middle of variable k, and the number and spacing of the points along it."""
    low, high = extent(cluster.means[k])
    middle, width = (low + high) / 2, high - low
    if width < NARROW:
        return (middle, 2.0, 2.0) if width < THIN else (middle, 4.0, 1.56)
    return middle, np.ceil((width + 2 * MARGIN) / SPACING) + 1, SPACING


@kernel(inner=True)
def _points(cluster: Outcomes) -> float:
    points = 1.0
    for k in range(len(cluster.periods)):
        points *= _rule(cluster, k)[1]
    return points


@kernel(inner=True)
def box_entries(cluster: Outcomes) -> float:
    """Return the entries in `box_channel`; infinite if the noise differs or there is a circle."""
    suits = cluster.unit_noise
    for period in cluster.periods:
        suits &= period == 0
    return cluster.means.shape[1] * np.ceil(_points(cluster) / WIDTH) if suits else np.inf


@kernel()
def box_channel(cluster: Outcomes) -> SparseChannel:
    """Return W_nj ∝ exp(−‖x_j − μ_n‖² / 2) over all the points x_j."""
    dims, count = cluster.means.shape
    points = int(_points(cluster))
    width = -(-points // WIDTH)
    places, weights = lanes.empty_blocks(dims * width), lanes.empty_blocks(count * width)
    run = 1
    for k in range(dims):
        middle, along, spacing = _rule(cluster, k)
        row, period = places[k * width * WIDTH :], run * int(along)
        for step in range(int(along)):
            for j in range(step * run, (step + 1) * run):
                row[j] = middle + spacing * (step - (along - 1) / 2)
        for j in range(period, width * WIDTH):
            row[j] = row[j - period] if j < points else 1e6  # Spare lanes lie out of reach.
        run = period

    starts, blocks = np.empty(count + 1, np.int64), np.empty(count * width, np.int64)
    for n in range(count + 1):
        starts[n] = n * width
    for n in range(count):
        for block in range(width):
            square = lanes.splat(0)
            for k in range(dims):
                z = load(places, k * width + block) - cluster.means[k, n]
                square += z * z
            blocks[n * width + block] = block
            store(weights, n * width + block, lanes.exp(-0.5 * square))
    return SparseChannel(starts, blocks, weights, width)
