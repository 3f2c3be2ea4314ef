"""Guess the best input distribution from the outcomes' distances alone.

The mixture's Rényi entropy of order two is −log pᵀ K p, where K_nm = exp(−‖μ_n − μ_m‖² / 4). It is
far cheaper to maximise than Shannon's, and the maxima lie close together. Both leave out most of a
crowd, so only the rest is discretised, and Blahut-Arimoto starts near its end.
"""

import numpy as np

from empowerment_ros.arrays import Floats, Ints
from empowerment_ros.capacity import lanes
from empowerment_ros.capacity.lanes import WIDTH, Singles, load, store
from empowerment_ros.capacity.outcomes import Outcomes
from empowerment_ros.capacity.sparse import step_sizes
from empowerment_ros.kernels.jit import kernel

FEWEST, MOST = 6, 128  # Outcomes for which it pays.
SHARPNESS = 0.23  # In place of ¼. Measured, it comes nearer to Shannon's optimum.
STEPS = 24
UNUSED = 0.05  # Of the mean share.


@kernel(inner=True)
def _overlaps(cluster: Outcomes, blocks: int) -> Singles:
    """Return K, a block of columns after another, with zero rows up to a multiple of four."""
    dims, count = cluster.means.shape
    rows = (count + 3) // 4 * 4
    means, overlaps = lanes.zero_blocks(dims * blocks), lanes.zero_blocks(blocks * rows)
    for k in range(dims):
        centre_row, period = means[k * blocks * WIDTH :], cluster.periods[k]
        inverse = 1 / period if period > 0 else 0.0
        for n in range(count):
            centre_row[n] = cluster.means[k, n]
        for block in range(blocks):
            others = load(means, k * blocks + block)
            for n in range(np.uint64(count)):
                offset = others - centre_row[n]
                offset -= period * lanes.rint(offset * inverse)
                entry = block * rows + np.int64(n)
                store(overlaps, entry, load(overlaps, entry) - SHARPNESS * offset * offset)
    for block in range(blocks):
        for entry in range(block * rows, block * rows + count):
            store(overlaps, entry, lanes.exp(load(overlaps, entry)))
    return overlaps


@kernel()
def shortlist(cluster: Outcomes, guess: Floats) -> Ints:
    """Return the outcomes worth using, of a cluster with unit noise. `guess` gets their shares."""
    count = len(guess)
    blocks, quads = -(-count // WIDTH), (count + 3) // 4
    overlaps, p = _overlaps(cluster, blocks), lanes.zero_blocks(blocks)
    velocity = lanes.zero_blocks(blocks)
    for n in range(count):
        p[n] = 1.0
    for step in range(1, STEPS + 1):
        # At the optimum, K p is the same wherever p > 0. This scales p so that it is one there.
        momentum, rate = step_sizes(step)
        entry = 0
        for block in range(blocks):
            a = b = c = d = lanes.splat(0)  # Four sums, so that none waits for the last.
            for quad in range(quads):
                m = np.uint64(4) * np.uint64(quad)
                a += p[m] * load(overlaps, entry)
                b += p[m + np.uint64(1)] * load(overlaps, entry + 1)
                c += p[m + np.uint64(2)] * load(overlaps, entry + 2)
                d += p[m + np.uint64(3)] * load(overlaps, entry + 3)
                entry += 4
            pull = lanes.log((a + b) + (c + d))
            store(velocity, block, momentum * load(velocity, block) - rate * pull)
        for block in range(blocks):
            grown = lanes.maximum(load(p, block) * lanes.exp(load(velocity, block)), 1e-12)
            store(p, block, lanes.minimum(grown, 2))  # The spare lanes would overflow.
            if step == 1:  # That step only found the scale.
                store(velocity, block, lanes.splat(0))

    kept, found, total = np.empty(count, np.int64), 0, 0.0
    for n in range(count):
        total += p[n]
    for n in range(count):
        kept[found], guess[found] = n, p[n]
        found += p[n] * count > UNUSED * total
    return kept[:found]
