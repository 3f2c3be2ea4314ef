"""An argsort that compiles far sooner than numba's, and is faster on short arrays."""

import numpy as np

from empowerment_ros.arrays import Floats, Ints
from empowerment_ros.kernels.jit import kernel

SHORT = 400  # Up to here N² vectorised comparisons beat N log N that wait for each other.


@kernel()
def argsort(keys: Floats) -> Ints:
    """Return the indices that put the keys in order. With NaN they are in range, but no more."""
    return _rank_sort(keys) if len(keys) <= SHORT else _merge_sort(keys)


@kernel(inner=True)
def _rank_sort(keys: Floats) -> Ints:
    """Place each key after all the smaller ones, and after the equal ones placed so far."""
    count = len(keys)
    order, ties = np.zeros(count, np.int64), np.zeros(count, np.int64)
    for n in range(count):
        smaller = 0
        for m in range(count):
            smaller += keys[m] < keys[n]
        order[min(smaller + ties[smaller], count - 1)] = n
        ties[smaller] += 1
    return order


@kernel(inner=True)
def _merge_sort(keys: Floats) -> Ints:
    """Merge runs of doubling length, without branching on the keys."""
    count = len(keys)
    order, merged = np.empty(count, np.int64), np.empty(count, np.int64)
    for n in range(count):
        order[n] = n
    run = 1
    while run < count:
        for start in range(0, count, 2 * run):
            middle, end = min(start + run, count), min(start + 2 * run, count)
            left, right = start, middle
            for slot in range(start, end):
                a, b = order[np.uint64(left)], order[np.uint64(min(right, end - 1))]
                from_left = (left < middle) & (
                    (right == end) | (keys[np.uint64(a)] <= keys[np.uint64(b)])
                )
                merged[np.uint64(slot)] = a if from_left else b
                left, right = left + from_left, right + 1 - from_left
        order, merged, run = merged, order, 2 * run
    return order
