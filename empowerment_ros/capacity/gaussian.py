"""Capacity of a channel in which action n leads to N(means[n], diag(std[n]²))."""

import math

from numpy.typing import ArrayLike

from empowerment_ros.capacity import checks
from empowerment_ros.capacity.batch import solve_batch
from empowerment_ros.capacity.outcomes import MAX_NOISE_RATIO, MAX_SPAN
from empowerment_ros.capacity.result import Capacity
from empowerment_ros.errors import InputError


def gaussian_capacity(
    means: ArrayLike, std: ArrayLike, periods: ArrayLike | None = None
) -> Capacity:
    """Estimate the capacity, deterministically. docs/capacity.md states the error.

    Args:
        means: (N, D), where each action leads.
        std: a number, (D,) or (N, D), the standard deviations of the noise.
        periods: (D,), such as 2π for an angle; 0 for a variable that is not periodic.
    """
    means, std, periods = checks.gaussian_arrays(means, std, periods)
    capacities, distributions = solve_batch(means[None], std[None], periods, threads=1)
    nats = capacities.item()
    if math.isnan(nats):  # The kernel checks values almost for free. Numpy only names the cause.
        checks.require_gaussian_values(means, std, periods)
        raise InputError(
            f"cannot solve {len(means)} outcomes in {len(periods)} variables: too many of them "
            f"overlap to fit in memory, they span over {MAX_SPAN:.0e} standard deviations, "
            f"or their std differ by a factor over {MAX_NOISE_RATIO:.0e}"
        )
    return Capacity(nats, distributions[0])
