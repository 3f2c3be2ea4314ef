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


def peak_megabytes() -> float:
    """Return this process's peak resident memory. Unlike ru_maxrss, it omits the parent's."""
    status = Path("/proc/self/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def measure(channels: list[Channel]) -> tuple[float, float, float]:
    """Return seconds a channel, the peak memory, and how much solving added to it."""
    gaussian_capacity([[0.0]], 1.0)  # Load the kernels first.
    before = peak_megabytes()
    seconds = np.mean([median_seconds(partial(gaussian_capacity, *c)) for c in channels])
    return float(seconds), peak_megabytes(), peak_megabytes() - before


def main() -> None:
    from capacity import pendulum_channels  # The measured process needs no plant.

    gaussian_capacity([[0.0]], 1.0)  # Compile here, so that the compiler's memory is not counted.
    table = Table(
        *("outcomes", "time", "grows as", "peak RSS", "of which solving", "paper's table"),
        title="Pendulum, mean of 8 states; a fresh process a row",
    )
    previous = None
    for horizon in HORIZONS:
        channels = pendulum_channels(8, horizon)
        count = len(channels[0][0])
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            seconds, peak, added = fresh.submit(measure, channels).result()
        growth = ""
        if previous:
            growth = f"N^{np.log(seconds / previous[1]) / np.log(count / previous[0]):.2f}"
        table.add_row(
            *(str(count), duration(seconds), growth, f"{peak:.0f} MB", f"{added:.1f} MB"),
            f"{8 * PAPER_SAMPLES * count**2 / 1e6:,.0f} MB",
        )
        previous = count, seconds
    Console(width=110).print(table)


if __name__ == "__main__":
    main()
