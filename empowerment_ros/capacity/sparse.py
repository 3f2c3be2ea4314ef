"""Blahut-Arimoto on a sparse discrete channel, which is what every Gaussian channel becomes."""

from typing import NamedTuple

import numpy as np

from empowerment_ros.arrays import Floats, Ints
from empowerment_ros.capacity import lanes
from empowerment_ros.capacity.lanes import WIDTH, Singles, load, store
from empowerment_ros.kernels.jit import kernel

MAX_ENTRIES = 10_000_000  # 72 bytes each. Any channel of up to 3162 outcomes fits.
MAX_ITERATIONS = 200
SHORT_ROW = 6  # Entries. Rows this short have too little to drop.
NEGLIGIBLE = 3e-3  # Of the mean entry in the row.
WARM_UP = 4  # Steps of momentum before the gains say anything about what is left.
TRUSTED_GAP = 25  # Tolerances. With bounds further apart, small gains are a plateau.
OVERSHOOT = 1e-4  # Nats lost in one step that reset the momentum.


class SparseChannel(NamedTuple):
    """A matrix in compressed rows whose entries are blocks of 16 adjacent columns."""

    starts: Ints  # (N + 1,) Row n holds the entries from starts[n] up to starts[n + 1].
    blocks: Ints  # (entries,) Which block of columns; at most once in a row.
    weights: Singles  # (entries · 16,) Proportional to p(column | row).
    width: int  # Blocks of columns in all.


@kernel(inner=True)
def _prune(channel: SparseChannel) -> None:
    """Drop the entries that hold a negligible part of their row, in place."""
    starts, blocks, weights, _ = channel
    kept = start = 0
    for n in range(len(starts) - 1):
        end = starts[n + 1]
        mass = lanes.splat(0)
        for entry in range(start, end):
            mass += load(weights, entry)
        least = lanes.total(mass) * NEGLIGIBLE / (end - start)
        for entry in range(start, end):
            weight = load(weights, entry)
            store(weights, kept, weight)  # Written either way: a branch could not be predicted.
            blocks[kept] = blocks[entry]
            kept += lanes.total(weight) >= least
        start, starts[n + 1] = end, kept


@kernel(inner=True)
def _normalise(channel: SparseChannel, entropy: Singles) -> None:
    """Scale each row to sum to one, and find H_n = −Σ_j W_nj log W_nj."""
    starts, _, weights, _ = channel
    for n in range(len(starts) - 1):
        mass = lanes.splat(0)
        for entry in range(starts[n], starts[n + 1]):
            mass += load(weights, entry)
        scale = np.float32(1) / lanes.total(mass)
        terms = lanes.splat(0)
        for entry in range(starts[n], starts[n + 1]):
            weight = lanes.maximum(load(weights, entry) * scale, 1e-15)
            store(weights, entry, weight)
            terms -= weight * lanes.log(weight)
        entropy[n] = lanes.total(terms)


@kernel(inner=True)
def _divergences(
    channel: SparseChannel, entropy: Singles, p: Singles, q: Singles, divergence: Singles
) -> None:
    """Find d_n = −H_n − Σ_j W_nj log q_j for q = p W. The scratch `q` starts and ends as zeros."""
    starts, blocks, weights, width = channel
    for n in range(np.uint64(len(starts) - 1)):  # Unsigned indices skip the test for negatives.
        share = lanes.splat(p[n])
        for entry in range(np.uint64(starts[n]), np.uint64(starts[n + 1])):
            block = blocks[entry]
            store(q, block, load(q, block) + share * load(weights, entry))
    for block in range(width):
        store(q, block, lanes.log(load(q, block)))
    for n in range(np.uint64(len(starts) - 1)):
        terms = lanes.splat(0)
        for entry in range(np.uint64(starts[n]), np.uint64(starts[n + 1])):
            terms -= load(weights, entry) * load(q, blocks[entry])
        divergence[n] = lanes.total(terms) - entropy[n]
    for block in range(width):
        store(q, block, lanes.splat(0))


@kernel(inner=True)
def _bounds(p: Singles, divergence: Singles) -> tuple[float, float]:
    """Return Σ p d ≤ C and max d ≥ C."""
    lower, upper = lanes.splat(0), lanes.splat(0)
    for block in range(len(p) // WIDTH):
        lower += load(p, block) * load(divergence, block)
        upper = lanes.maximum(upper, load(divergence, block))
    return lanes.total(lower), lanes.largest(upper)


@kernel(inner=True)
def step_sizes(k: int) -> tuple[float, float]:
    """Return β and η for step number k of v ← β v + η (d − I), p ← p exp(v) / z.

    Plain Blahut-Arimoto has β = 0 and η = 1, and its error falls as 1/k. Near the optimum its
    step has eigenvalues in [0, 1], for which Brakhage's ν-method gives the β and η that make
    the error fall as 1/k². The first step is plain, and so is sure to gain.
    """
    momentum = (k - 1) * (2 * k - 3) * (2 * k + 1) / ((k + 1) * (2 * k + 3) * (2 * k - 1))
    return momentum, 4 * k * (2 * k + 1) / ((k + 1) * (2 * k + 3)) if k > 1 else 1.0


@kernel(inner=True)
def _advance(p: Singles, velocity: Singles, divergence: Singles, nats: float, streak: int) -> None:
    momentum, rate = step_sizes(streak)
    mass = lanes.splat(0)
    for block in range(len(p) // WIDTH):
        step = momentum * load(velocity, block) + rate * (load(divergence, block) - nats)
        store(velocity, block, step)
        store(p, block, load(p, block) * lanes.exp(step))
        mass += load(p, block)
    scale = 1 / lanes.total(mass)
    for block in range(len(p) // WIDTH):
        # The floor lets an outcome come back, and keeps p W clear of slow subnormals.
        store(p, block, lanes.maximum(load(p, block) * scale, 1e-12))


@kernel()
def solve(channel: SparseChannel, distribution: Floats, tolerance: float, guessed: bool) -> float:
    """Return the capacity in nats, and fill `distribution` (N,) with the p that attains it.

    It stops when the bounds on C are within `tolerance`. The upper one closes slowly, so it also
    stops when what is left to gain, extrapolated from the last steps, is within `tolerance`.
    If `guessed`, `distribution` is already in proportion to a p that is nearly the best.
    """
    count = len(distribution)
    padded = -(-count // WIDTH)
    entropy, divergence = lanes.zero_blocks(padded), lanes.zero_blocks(padded)
    p, velocity = lanes.zero_blocks(padded), lanes.zero_blocks(padded)
    q = lanes.zero_blocks(channel.width)
    if len(channel.blocks) > SHORT_ROW * count:
        _prune(channel)
    _normalise(channel, entropy)
    total = 0.0
    for n in range(count):
        total += distribution[n] if guessed else 1.0
    for n in range(count):
        p[n] = (distribution[n] if guessed else 1.0) / total

    best, earlier, previous, streak = -1.0, -1.0, -1.0, 0
    for iteration in range(1, MAX_ITERATIONS):
        _divergences(channel, entropy, p, q, divergence)
        nats, upper = _bounds(p, divergence)
        if nats > best:
            best = nats
            for n in range(count):
                distribution[n] = p[n]
        # With an error of c/k², two steps gain 4/k of what is left.
        remainder = (nats - earlier) * iteration / 4
        settled = (
            streak > (1 if guessed else WARM_UP)
            and nats >= previous >= earlier
            and remainder < tolerance
        )
        if upper - best < (TRUSTED_GAP if settled else 1) * tolerance:
            break
        streak = streak + 1 if nats > previous - OVERSHOOT else 1
        earlier, previous = previous, nats
        _advance(p, velocity, divergence, nats, streak)
    return min(max(best, 0.0), np.log(count))
