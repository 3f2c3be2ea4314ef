"""Capacity of the linear Gaussian channel y = F u + noise, under a budget on the power of u.

With h_i the squared singular values of F after whitening by the noise,

    p_i = max(0, ν − 1 / h_i),    Σ p_i = P,    C = ½ Σ ln(1 + p_i h_i).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from empowerment_ros.arrays import Floats
from empowerment_ros.errors import InputError


class WaterFilling(NamedTuple):
    """The capacity, and the power that each mode gets, strongest mode first."""

    nats: float
    powers: Floats


def linear_gaussian_capacity(gain: ArrayLike, std: ArrayLike, power: float) -> WaterFilling:
    """`gain` is F (D, K), `std` the noise as a scalar or (D,), and `power` is E‖u‖²."""
    try:
        matrix, noise, budget = np.asarray(gain, float), np.asarray(std, float), float(power)
    except (TypeError, ValueError) as error:
        raise InputError(f"gain, std and power must be numbers: {error}") from None
    if matrix.ndim != 2 or not matrix.size:
        raise InputError(f"gain must be (D, K), not {matrix.shape}")
    if noise.shape not in ((), matrix.shape[:1]):
        raise InputError(f"std must be a scalar or {matrix.shape[:1]}, not {noise.shape}")
    if not np.isfinite(matrix).all():
        raise InputError("gain holds NaN or infinity")
    if not np.all((noise > 0) & (noise < np.inf)):
        raise InputError(f"std must be positive and finite, not {noise}")
    if not 0 <= budget < np.inf:
        raise InputError(f"power must be finite and not negative, not {power}")
    strengths = np.linalg.svd(matrix / noise.reshape(-1, 1), compute_uv=False) ** 2
    nats, powers = water_fill(strengths[None], budget)
    return WaterFilling(float(nats[0]), powers[0])


def water_fill(strengths: Floats, power: float) -> tuple[Floats, Floats]:
    """Capacities (B,) and powers (B, M) for `strengths` (B, M), each row in falling order."""
    floors = 1 / np.maximum(strengths, 1e-300)
    floors -= floors[:, :1]  # Else a small budget would vanish in rounding against a weak channel.
    levels = (power + floors.cumsum(axis=1)) / np.arange(1, floors.shape[1] + 1)
    # Modes join while the level that they would share stays above their floor, and each lowers it.
    powers = np.maximum(levels.min(axis=1, keepdims=True) - floors, 0)
    return 0.5 * np.log1p(powers * np.maximum(strengths, 0)).sum(axis=1), powers
