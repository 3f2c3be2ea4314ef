"""Timing for the benchmarks. Import this before numpy: it pins every library to one thread."""

import os
import statistics
import sys
import time
from collections.abc import Callable

if "numpy" in sys.modules:
    raise ImportError("import timing before numpy, or its threads are already started")
for _library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
    os.environ[f"{_library}_NUM_THREADS"] = "1"


def median_seconds(call: Callable[[], object], *, budget: float = 0.05, repeats: int = 3) -> float:
    """Return the median time of a call, over at least `repeats` calls and `budget` seconds."""
    times: list[float] = []
    end = time.perf_counter() + budget
    while len(times) < repeats or time.perf_counter() < end:
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def duration(seconds: float) -> str:
    """Format a time to three digits, in a unit that suits it."""
    for unit, size in (("s", 1.0), ("ms", 1e-3)):
        if seconds >= 0.9995 * size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds / 1e-6:.3g} µs"
