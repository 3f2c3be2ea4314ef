"""Turn what a caller passes into the arrays that the kernels take, or say what is wrong."""

import numpy as np
from numpy.typing import ArrayLike

from empowerment_ros.arrays import Bools, Floats
from empowerment_ros.errors import InputError

MAX_OUTCOMES = 20_000
ROW_SUM_TOLERANCE = 1e-6  # Admits rows that were normalised in single precision.


def as_floats(name: str, values: ArrayLike) -> Floats:
    """Copy to float64 in C order, so that every input meets the same compiled kernel."""
    try:
        array = np.asarray(values)
    except ValueError:
        array = None
    if array is None or array.dtype.kind not in "biuf":
        raise InputError(f"{name} must be a rectangular array of real numbers")
    return array.astype(np.float64, order="C")


def require(name: str, values: Floats, valid: Bools, condition: str) -> None:
    """Refuse `values` unless all are valid, naming the first one that is not."""
    if not valid.all():
        index = np.argwhere(~valid)[0].tolist()
        raise InputError(f"{name} must be {condition}, but has {values[tuple(index)]} at {index}")


def require_positive(name: str, value: float) -> None:
    """Refuse a setting that is zero, negative or NaN."""
    if not value > 0:
        raise InputError(f"{name} must be positive, not {value}")


def stochastic_matrix(matrix: ArrayLike) -> Floats:
    """Return the transition matrix (N, M), with the rounding in its row sums divided out."""
    rows = as_floats("matrix", matrix)
    if rows.ndim != 2 or rows.size == 0:
        raise InputError(f"matrix must have shape (actions, outcomes), not {rows.shape}")
    require("matrix", rows, np.isfinite(rows) & (rows >= 0), "finite and not negative")
    sums = rows.sum(axis=1)
    wrong = np.abs(sums - 1) > ROW_SUM_TOLERANCE
    if wrong.any():
        row = wrong.argmax()
        raise InputError(f"row {row} of matrix sums to {sums[row]:.9g}, not to 1")
    rows /= sums[:, None]
    return rows


def gaussian_arrays(
    means: ArrayLike, std: ArrayLike, periods: ArrayLike | None
) -> tuple[Floats, Floats, Floats]:
    """Check shapes only, and return means (N, D), std (1, D) or (N, D), and periods (D,)."""
    means = as_floats("means", means)
    if means.ndim != 2 or means.size == 0:
        raise InputError(f"means must have shape (outcomes, variables), not {means.shape}")
    count, dims = means.shape
    if count > MAX_OUTCOMES:
        raise InputError(f"{count} outcomes are over the limit of {MAX_OUTCOMES}")

    std = as_floats("std", std)
    if std.ndim == 0:
        std = std.repeat(dims)
    elif std.shape not in ((dims,), means.shape):
        raise InputError(
            f"std must be a number or have shape {(dims,)} or {means.shape}, not {std.shape}"
        )

    periods = np.zeros(dims) if periods is None else as_floats("periods", periods)
    if periods.shape != (dims,):
        raise InputError(f"periods must have shape {(dims,)}, not {periods.shape}")
    return means, std.reshape(-1, dims), periods


def require_gaussian_values(means: Floats, std: Floats, periods: Floats) -> None:
    """Check the values in what `gaussian_arrays` returned."""
    std = std[0] if len(std) == 1 else std
    require("means", means, np.isfinite(means), "finite")
    require("std", std, np.isfinite(std) & (std > 0), "finite and positive")
    require("periods", periods, np.isfinite(periods) & (periods >= 0), "finite and not negative")
