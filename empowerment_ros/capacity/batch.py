"""Solve many Gaussian channels in one call, on one thread or several."""

import functools
import math
import os
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from empowerment_ros.arrays import Floats, Ints
from empowerment_ros.capacity import ahead
from empowerment_ros.capacity.tuned import estimate
from empowerment_ros.kernels.compiling import meanwhile
from empowerment_ros.kernels.exclusive import EXCLUSIVE
from empowerment_ros.kernels.jit import kernel

OUTCOMES_A_THREAD = 800  # With less work than this, waking a thread costs more than it saves.

_compiled: set[bool] = set()


def tuned_capacities(means: Floats, std: Floats, periods: Floats, *, threads: int = 1) -> Floats:
    """Return `gaussian_capacity(...).nats` (B,) for each channel, or NaN where that refuses.

    Takes means (B, N, D), std (B, N, D) or (D,), and periods (D,), all float64 in C order.
    Shapes are not checked. The result does not depend on `threads`.
    """
    std = std.reshape(1, 1, -1) if std.ndim == 1 else std
    return solve_batch(means, std, periods, threads)[0]


def solve_batch(means: Floats, std: Floats, periods: Floats, threads: int) -> tuple[Floats, Floats]:
    """Return capacities (B,) and distributions (B, N). Here std is (B or 1, N or 1, D)."""
    nats, distributions = np.empty(len(means)), np.empty(means.shape[:2])
    planar = len(periods) <= 2 and std.shape[1] == 1
    if planar:
        _solve((means, std, periods, None, nats, distributions), threads)
    if not planar or math.isnan(nats.sum()):
        _solve((means, std, periods, True, nats, distributions), threads)
    return nats, distributions


def _solve(job: tuple[Any, ...], threads: int) -> None:
    counter = np.zeros(1, np.int64)
    if (planar := job[3] is None) not in _compiled:
        # Alone, so that threads that arrive together do not each start a helper.
        with EXCLUSIVE, meanwhile(ahead.planar if planar else ahead.whole):
            _solve_unclaimed(counter, *job)
        _compiled.add(planar)
    elif threads == 1:
        _solve_unclaimed(counter, *job)
    else:
        _share(counter, job, threads)


def _share(counter: Ints, job: tuple[Any, ...], threads: int) -> None:
    extra = min(threads, len(job[-1]), job[-1].size // OUTCOMES_A_THREAD) - 1
    workers = [_pool(os.getpid()).submit(_solve_unclaimed, counter, *job) for _ in range(extra)]
    _solve_unclaimed(counter, *job)
    for worker in workers:
        if not worker.cancel():  # A worker that has not woken yet is not waited for.
            worker.result()


@functools.cache
def _pool(process: int) -> ThreadPoolExecutor:
    """Return this process's workers; those of a parent do not survive a fork.

    They sleep when idle. The workers of numba's prange spin, which starves other nodes.
    """
    return ThreadPoolExecutor(os.cpu_count(), f"capacity-{process}")


@intrinsic
def _claim(_: Any, counter: Any) -> Any:
    """_claim(counter) adds one to counter[0] atomically, and returns its value before."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = cgutils.create_struct_proxy(counter)(context, builder, values[0]).data
        return builder.atomic_rmw("add", data, context.get_constant(types.int64, 1), "monotonic")

    return types.int64(counter), generate


@kernel()
def _solve_unclaimed(
    counter: Ints,
    means: Floats,
    std: Floats,
    periods: Floats,
    whole: bool | None,
    nats: Floats,
    distributions: Floats,
) -> None:
    """Take channels one by one, so that a thread that starts late simply takes fewer."""
    b = _claim(counter)
    while b < len(means):
        nats[b] = estimate(means[b], std[min(b, len(std) - 1)], periods, distributions[b], whole)
        b = _claim(counter)
