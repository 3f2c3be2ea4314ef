"""`channel_capacity` beside dit and komm at equal accuracy, on one thread.

Needs `pip install dit komm`. Neither bounds its error, so each is run first and its error
measured; `channel_capacity` then has to prove an error as small.
"""

from collections.abc import Callable
from functools import partial

from timing import duration, median_seconds

# isort: split
import komm
import numpy as np
from dit.algorithms.channelcapacity import channel_capacity as dit_capacity
from rich.console import Console
from rich.table import Table

from empowerment_ros.arrays import Floats
from empowerment_ros.capacity import channel_capacity

TARGET = 1e-6  # Nats.
EXACT = 1e-12


def channels() -> dict[str, Floats]:
    """Return matrices from trivial to nearly degenerate."""
    rng = np.random.default_rng(0)
    blurred = np.exp(-0.5 * (np.linspace(-3, 3, 32)[:, None] - np.linspace(-7, 7, 64)) ** 2)
    return {
        "Z, 2 × 2": np.array([[1, 0], [0.3, 0.7]]),
        "random, 16 × 16": rng.dirichlet(np.ones(16), 16),
        "random, 125 × 125": rng.dirichlet(np.ones(125), 125),
        "blurred, 32 × 64": blurred / blurred.sum(axis=1, keepdims=True),
    }


def with_dit(matrix: Floats, exact: float) -> Callable[[], float]:
    """Return dit at the loosest stopping threshold that comes within TARGET."""

    def solve(threshold: float) -> float:
        return float(dit_capacity(matrix, rtol=0, atol=threshold)[0] * np.log(2))

    thresholds = 10.0 ** -np.arange(6, 14)
    enough = next((t for t in thresholds if abs(solve(t) - exact) <= TARGET), thresholds[-1])
    return partial(solve, enough)


def with_komm(matrix: Floats) -> Callable[[], float]:
    """Return komm, whose stopping threshold is fixed."""
    return lambda: komm.DiscreteMemorylessChannel(matrix).capacity(base="e")


def main() -> None:
    table = Table("channel", "library", "its error", "its time", "our error", "our time", "ratio")
    for name, matrix in channels().items():
        exact = channel_capacity(matrix, tolerance=EXACT).nats
        for library, theirs in (("dit", with_dit(matrix, exact)), ("komm", with_komm(matrix))):
            error = abs(theirs() - exact)
            ours = partial(channel_capacity, matrix, tolerance=max(error, EXACT))
            their_time, our_time = median_seconds(theirs), median_seconds(ours)
            table.add_row(
                *(name, library, f"{error:.0e}", duration(their_time)),
                *(f"{abs(ours().nats - exact):.0e}", duration(our_time)),
                f"{their_time / our_time:.1f}×",
            )
    table.caption = f"Errors are in nats, against a solution proven to {EXACT:.0e}."
    Console(width=110).print(table)


if __name__ == "__main__":
    main()
