"""Bring a Gaussian channel to a canonical form.

The estimate depends a little on where the lattice falls and on which sample points an outcome
gets. Both follow from this form, which is the same, bit for bit, after the outcomes are
reordered, shifted, turned by a period or repeated.
"""

from typing import NamedTuple

import numpy as np

from empowerment_ros.arrays import Floats, Ints
from empowerment_ros.capacity.sorting import argsort
from empowerment_ros.kernels.jit import kernel

RESOLUTION = 2.0**-16  # In standard deviations. Rounding to it hides the rounding in the input.
MAX_SPAN = 1e150  # In standard deviations. Squares must stay finite.
MAX_NOISE_RATIO = 1e15  # Between outcomes. Squares must stay finite in float32.


class Outcomes(NamedTuple):
    """Gaussians with a row for each variable, so that loops over outcomes vectorise."""

    means: Floats  # (D, N)
    std: Floats  # (D, N)
    periods: Floats  # (D,) 0 where the variable is not periodic.
    unit_noise: bool  # Whether every std is known to be 1.


@kernel(inner=True)
def wrap(offset: float, period: float) -> float:
    """Return the shortest way round the circle, or the offset itself if the period is 0."""
    return offset - period * np.rint(offset * (1 / period)) if period > 0 else offset


@kernel(inner=True)
def extent(values: Floats) -> tuple[float, float]:
    """Return the least and the greatest value."""
    low = high = values[0]
    for value in values:
        low, high = min(low, value), max(high, value)
    return low, high


@kernel(inner=True)
def _cut_circle(angles: Floats, period: float) -> None:
    """Unroll the angles in place, cutting the circle in the widest gap between them."""
    first = angles[0]
    for n in range(len(angles)):
        angles[n] = wrap(angles[n] - first, period)
    low, high = extent(angles)
    if high - low < period / 2:
        return
    order = argsort(angles)
    start, widest = low, low + period - high
    for rank in range(1, len(order)):
        gap = angles[order[rank]] - angles[order[rank - 1]]
        if gap > widest:
            start, widest = angles[order[rank]], gap
    for n in range(len(angles)):
        angles[n] += period if angles[n] < start else 0.0


@kernel(inner=True)
def _snap(value: float) -> float:
    return np.rint(value * (1 / RESOLUTION)) * RESOLUTION


@kernel()
def standardise(means: Floats, std: Floats, periods: Floats) -> tuple[Outcomes, bool]:
    """Measure each variable from its lowest outcome, in units of its least noise.

    Takes means (N, D) and std (1, D) or (N, D). The flag says whether all values were valid.
    """
    count, dims = means.shape
    unit_means, unit_std = np.empty((dims, count)), np.empty((dims, count))
    unit_periods = np.empty(dims)
    valid = unit_noise = True
    for k in range(dims):
        centres, widths, period = unit_means[k], unit_std[k], periods[k]
        valid &= 0 <= period < np.inf
        widest = period if period > 0 else np.inf  # Wider noise is uniform to eight digits.
        for n in range(count):
            centres[n], width = means[n, k], std[min(n, len(std) - 1), k]
            valid &= (abs(centres[n]) < np.inf) & (width > 0) & (width < np.inf)
            widths[n] = min(width, widest)
        if period > 0:
            _cut_circle(centres, period)
        (low, _), (least, most) = extent(centres), extent(widths)
        scale = 1 / least
        valid &= most * scale < MAX_NOISE_RATIO
        for n in range(count):
            centres[n], widths[n] = _snap((centres[n] - low) * scale), _snap(widths[n] * scale)
            valid &= centres[n] < MAX_SPAN
        unit_periods[k] = period * scale if period * scale < MAX_SPAN else 0.0
        unit_noise &= _snap(most * scale) == 1
    return Outcomes(unit_means, unit_std, unit_periods, unit_noise), valid


@kernel()
def distinct(outcomes: Outcomes) -> tuple[Ints, Ints]:
    """Return one index for each distinct outcome, in canonical order, and each outcome's rank."""
    means, std = outcomes.means, outcomes.std
    dims, count = means.shape
    keys = np.zeros(count)  # A projection on a direction along which no regular grid lines up.
    for k in range(dims):
        along_mean, along_std = np.exp(-0.37 * k), np.sin(k + 1.0)
        for n in range(count):
            keys[n] += along_mean * means[k, n] + along_std * std[k, n]

    chosen, ranks = np.empty(count, np.int64), np.empty(count, np.int64)
    found = 0
    for n in argsort(keys):
        last = chosen[found - 1] if found else n
        repeated = found > 0 and keys[n] == keys[last]
        for k in range(dims if repeated else 0):
            repeated &= means[k, n] == means[k, last] and std[k, n] == std[k, last]
        if not repeated:
            chosen[found] = n
            found += 1
        ranks[n] = found - 1
    return chosen[:found], ranks


@kernel()
def select(outcomes: Outcomes, indices: Ints) -> Outcomes:
    """Copy the given outcomes."""
    dims, count = len(outcomes.periods), len(indices)
    means, std, periods = np.empty((dims, count)), np.empty((dims, count)), np.empty(dims)
    for k in range(dims):
        periods[k] = outcomes.periods[k]
        for n in range(count):
            means[k, n] = outcomes.means[k, indices[n]]
            std[k, n] = outcomes.std[k, indices[n]]
    return Outcomes(means, std, periods, outcomes.unit_noise)
