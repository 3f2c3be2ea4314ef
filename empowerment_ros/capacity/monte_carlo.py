"""The estimator of Jung, Polani and Stone as printed: the reference for the tuned one."""

import numpy as np
from numpy.typing import ArrayLike

from empowerment_ros.arrays import Floats
from empowerment_ros.capacity import checks
from empowerment_ros.capacity.result import Capacity
from empowerment_ros.errors import InputError

MAX_TABLE_BYTES = 2e9


def monte_carlo_capacity(
    means: ArrayLike,
    std: ArrayLike,
    periods: ArrayLike | None,
    rng: np.random.Generator,
    *,
    samples: int = 200,
    tolerance: float = 1e-5,
    max_iterations: int = 150,
) -> Capacity:
    """Blahut-Arimoto with each divergence averaged over `samples` draws x from its outcome.

        d_n = mean_x log(f_n(x) / Σ_m p_m f_m(x)),   C = Σ_n p_n d_n,   p_n ← p_n exp(d_n) / z

    It stops once C changes by less than `tolerance`. Time an iteration and memory are both
    N² · samples. The channel is given as for `gaussian_capacity`.
    """
    means, std, periods = checks.gaussian_arrays(means, std, periods)
    checks.require_gaussian_values(means, std, periods)
    checks.require_positive("samples", samples)
    checks.require_positive("max_iterations", max_iterations)
    count = len(means)
    table_bytes = 8 * count**2 * samples
    if table_bytes > MAX_TABLE_BYTES:
        raise InputError(
            f"{count} outcomes with {samples} samples each need {table_bytes / 1e9:.1f} GB, "
            f"over the limit of {MAX_TABLE_BYTES / 1e9:.0f} GB; use gaussian_capacity"
        )

    ratios = _density_ratios(means, np.broadcast_to(std, means.shape), periods, rng, samples)
    following = np.full(count, 1 / count)
    nats = -np.inf
    for _ in range(max_iterations):
        distribution, previous = following, nats
        divergence = -np.log(distribution @ ratios).reshape(count, samples).mean(axis=1)
        nats = float(distribution @ divergence)
        if abs(nats - previous) < tolerance:
            break
        following = distribution * np.exp(divergence)
        following /= following.sum()
    return Capacity(nats, distribution)


def _density_ratios(
    means: Floats, std: Floats, periods: Floats, rng: np.random.Generator, samples: int
) -> Floats:
    """Return f_m(x) / f_n(x) for every outcome m and draw x from outcome n, as (N, N · samples)."""
    count, dims = means.shape
    ratios = np.empty((count, count, samples))
    for n in range(count):  # One outcome at a time keeps the temporaries in the cache.
        draws = rng.normal(means[n], std[n], (samples, dims))
        log_density = sum(
            _log_normal(draws[:, k] - means[:, k, None], std[:, k, None], periods[k])
            for k in range(dims)
        )
        # The floor keeps subnormal numbers, which are slow, out of the table.
        ratios[:, n] = np.exp(np.maximum(log_density - np.asarray(log_density)[n], -200))
    return ratios.reshape(count, -1)


def _log_normal(offset: Floats, std: Floats, period: float) -> Floats:
    """Return the log density up to a constant, wrapped round the circle if there is a period."""
    if period == 0:
        return -0.5 * (offset / std) ** 2 - np.log(std)
    offset = offset - period * np.rint(offset / period)
    std = np.minimum(std, period)  # Wider noise is uniform to eight digits.
    turns = round(5 * std.max() / period)
    images = [_log_normal(offset + turn * period, std, 0) for turn in range(-turns, turns + 1)]
    return np.logaddexp.reduce(images) if turns else images[0]
