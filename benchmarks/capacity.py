"""The tuned estimator beside the paper's algorithm in numpy: time and error, on one thread.

python benchmarks/capacity.py            each plant's channels
python benchmarks/capacity.py --random   random channels of 1 to 14 variables (minutes)
"""

import argparse
from collections.abc import Callable, Sequence
from functools import partial

from timing import duration, median_seconds

# isort: split
import numpy as np
from rich.console import Console
from rich.table import Table

from empowerment_ros.arrays import Floats
from empowerment_ros.capacity import channel_capacity, gaussian_capacity, monte_carlo_capacity
from empowerment_ros.runs.assembly import build_tree
from empowerment_ros.runs.lockstep import run_to_table
from empowerment_ros.settings.scenarios import load_settings

Channel = tuple[Floats, Floats, Floats]  # Means, std and periods.
COLUMNS = ("tuned", "paper", "ratio", "least ratio", "tuned RMS", "tuned worst", "paper RMS")


def pendulum_channels(count: int, horizon: int = 3) -> list[Channel]:
    """Return the channels of the upright state, the hanging one, and random others."""
    tree = build_tree(load_settings("pendulum", {"horizon": horizon}))
    states = np.random.default_rng(0).uniform([-np.pi, -10], [np.pi, 10], (count, 2))
    states[:2] = [0, 0], [np.pi, 0]
    means, std = tree.outcomes(states)
    return [(outcomes, std, tree.periods) for outcomes in means]


def run_channels(scenario: str, count: int, duration: float) -> list[Channel]:
    """Return the channels of states spread evenly along a run."""
    settings = load_settings(scenario, {"duration": duration, "fast": True})
    tree, run = build_tree(settings), run_to_table(settings)
    states = np.column_stack([run[name] for name in tree.model.body.state_names])
    means, std = tree.outcomes(states[:: len(states) // count][:count].copy())
    return [(outcomes, std, tree.periods) for outcomes in means]


def random_channel(rng: np.random.Generator, dims: int, noise_ratio: float) -> Channel:
    """Draw 3 to 24 overlapping outcomes; about a third of the variables are periodic."""
    count = rng.integers(3, 25)
    means = rng.normal(size=(count, dims)) * rng.uniform(1, 8) / np.sqrt(dims)
    std = noise_ratio ** rng.uniform(-0.5, 0.5, (count, dims))
    return means, std, rng.uniform(2, 20, dims) * (rng.random(dims) < 0.3)


def fine_grid(means: Floats, std: Floats, periods: Floats) -> float:
    """Solve on a float64 grid of 0.5 σ that reaches 6 σ, to a proven gap of 1e-4 nats."""
    matrix = np.ones((len(means), 1))
    for centres, widths, period in zip(
        means.T, np.broadcast_to(std, means.shape).T, periods, strict=True
    ):
        step, reach = widths.min() / 2, 6 * widths.max()
        if period:
            grid = np.linspace(0, period, int(period / step) + 8, endpoint=False)
            laps = int(reach / period) + 1
            images = [centres % period + lap * period for lap in range(-laps, laps + 1)]
        else:
            grid, images = np.arange(centres.min() - reach, centres.max() + reach, step), [centres]
        squares = ((grid - np.array(images)[..., None]) / widths[:, None]) ** 2
        density = np.exp(-np.minimum(squares, 100) / 2).sum(axis=0)
        matrix = (matrix[:, :, None] * density[:, None]).reshape(len(means), -1)
        matrix = matrix[:, matrix.max(axis=0) > 1e-8]
    return channel_capacity(matrix / matrix.sum(axis=1, keepdims=True), tolerance=1e-4).nats


def many_samples(means: Floats, std: Floats, periods: Floats) -> float:
    """Run the paper's algorithm with up to 100 times its samples, where a grid is too large."""
    rows = np.unique(np.hstack([means, np.broadcast_to(std, means.shape)]), axis=0)
    means, std = np.hsplit(rows, 2)  # Equal outcomes add nothing but time.
    samples = min(20_000, 10**8 // len(means) ** 2)
    rng = np.random.default_rng(1)
    return monte_carlo_capacity(means, std, periods, rng, samples=samples).nats


def compare(channels: Sequence[Channel], reference: Callable[..., float]) -> list[str]:
    """Return the cells under COLUMNS."""
    rng = np.random.default_rng(2)
    estimators = gaussian_capacity, partial(monte_carlo_capacity, rng=rng)
    exact = np.array([reference(*channel) for channel in channels])
    errors = np.array([[f(*channel).nats for channel in channels] for f in estimators]) - exact
    tuned, paper = np.array(
        [[median_seconds(partial(f, *channel)) for f in estimators] for channel in channels]
    ).T
    rms = np.sqrt(np.mean(errors**2, axis=1))
    return [
        duration(tuned.mean()),
        duration(paper.mean()),
        f"{paper.mean() / tuned.mean():.0f}×",
        f"{(paper / tuned).min():.0f}×",
        *(f"{error:.4f}" for error in (rms[0], np.abs(errors[0]).max(), rms[1])),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description="Time and error of the Gaussian estimators.")
    parser.add_argument("--random", action="store_true", help="use random channels")
    if parser.parse_args().random:
        table = Table("variables", "noise ratio", *COLUMNS, title="8 random channels a row")
        rng = np.random.default_rng(0)
        for dims in (1, 2, 4, 14):
            for ratio in (1, 3, 100):
                channels = [random_channel(rng, dims, ratio) for _ in range(8)]
                reference = fine_grid if dims <= 2 and ratio**dims <= 100 else many_samples
                table.add_row(str(dims), str(ratio), *compare(channels, reference))
    else:
        table = Table("plant", *COLUMNS)
        table.add_row("pendulum", *compare(pendulum_channels(16), fine_grid))
        table.add_row("bicycle", *compare(run_channels("bicycle", 6, 3), many_samples))
        table.add_row("acrobot", *compare(run_channels("acrobot", 12, 30), many_samples))
    table.caption = (
        "Errors are in nats, against a fine grid or else 6400 to 20000 samples an outcome."
    )
    Console(width=110).print(table)


if __name__ == "__main__":
    main()
