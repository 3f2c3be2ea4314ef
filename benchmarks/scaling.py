"""Time and memory of the tuned estimator as the pendulum's horizon grows, on one thread."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from timing import duration, median_seconds

# isort: split
import numpy as np
from rich.console import Console
from rich.table import Table

from empowerment_ros.arrays import Floats
from empowerment_ros.capacity import gaussian_capacity

Channel = tuple[Floats, Floats, Floats]  # Means, std and periods.
HORIZONS = (3, 4, 5, 6)
PAPER_SAMPLES = 200


def megabytes(field: str) -> float:
    """Read this process's memory. Unlike ru_maxrss, its peak omits the parent's."""
    status = Path("/proc/self/status").read_text()
    return int(status.split(f"{field}:")[1].split()[0]) * 1024 / 1e6


def measure(channels: list[Channel]) -> tuple[float, float, float, float]:
    """Return seconds a channel, and peak memory: in all, private, and added by solving."""
    gaussian_capacity([[0.0]], 1.0)  # Load the kernels first.
    before = megabytes("VmHWM")
    seconds = np.mean([median_seconds(partial(gaussian_capacity, *c)) for c in channels])
    peak = megabytes("VmHWM")
    return float(seconds), peak, peak - megabytes("RssFile"), peak - before


def main() -> None:
    from capacity import pendulum_channels  # The measured process needs no plant.

    gaussian_capacity([[0.0]], 1.0)  # Compile here, so that the compiler's memory is not counted.
    table = Table(
        *("outcomes", "time", "grows as", "peak RSS", "private", "for solving", "paper's table"),
        title="Pendulum, mean of 8 states; a fresh process a row",
        caption="Private memory leaves out the shared libraries, which are mostly LLVM.",
    )
    previous = None
    for horizon in HORIZONS:
        channels = pendulum_channels(8, horizon)
        count = len(channels[0][0])
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            seconds, peak, private, added = fresh.submit(measure, channels).result()
        growth = ""
        if previous:
            growth = f"N^{np.log(seconds / previous[1]) / np.log(count / previous[0]):.2f}"
        table.add_row(
            *(str(count), duration(seconds), growth),
            *(f"{size:.1f} MB" for size in (peak, private, added)),
            f"{8 * PAPER_SAMPLES * count**2 / 1e6:,.0f} MB",
        )
        previous = count, seconds
    Console(width=110).print(table)


if __name__ == "__main__":
    main()
