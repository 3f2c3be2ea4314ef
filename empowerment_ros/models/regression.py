"""Sparse Gaussian-process regression of one target.

    k(x, x′) = signal · exp(−½ ‖(x − x′) / lengths‖²) + linear · (1 + x·x′) + noise · δ

The squared-exponential part is reduced to a subset of regressors, chosen by incomplete Cholesky.
With L Lᵀ the kernel matrix of that basis, the GP is then Bayesian linear regression on
φ(x) = [L⁻¹ k(basis, x), √linear (x, 1)] with a unit prior. The projected-process variance adds
back the prior variance that the basis cannot express.
"""

import functools
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from empowerment_ros.arrays import Floats, Ints
from empowerment_ros.kernels.exclusive import EXCLUSIVE

# For inputs and targets of unit scale. The floor on the noise keeps every factorisation sound.
NOISE_BOUNDS = (1e-6, 1.0)
SIGNAL_BOUNDS = (1e-6, 1e3)
LONGEST_LENGTH = 300.0
MAX_ITERATIONS = 60
MANY_INPUTS = 12  # Past this, scikit-learn's (n, n, F) array of derivatives takes most of the time.
# Unexplained share of the prior variance at which the basis is complete.
BASIS_TOLERANCE = 1e-11


class Hyperparameters(NamedTuple):
    """Three variances, and a length scale (F,) for each input."""

    signal: float
    linear: float
    noise: float
    lengths: Floats


def first_guess(shortest: Floats, linear: bool) -> Hyperparameters:
    """Long length scales and little noise: from the opposite, all is explained as noise."""
    return Hyperparameters(0.1 if linear else 1.0, float(linear), 1e-2, 3 * shortest)


def fit_hyperparameters(
    inputs: Floats, targets: Floats, shortest: Floats, linear: bool
) -> Hyperparameters:
    """Maximise the marginal likelihood of `targets` (n,) at `inputs` (n, F).

    No length scale goes below `shortest` (F,).
    """
    with EXCLUSIVE:
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.gaussian_process import GaussianProcessRegressor, kernels

    start = first_guess(shortest, linear)
    kernel = kernels.ConstantKernel(start.signal, SIGNAL_BOUNDS) * kernels.RBF(
        start.lengths, [(length, LONGEST_LENGTH) for length in shortest]
    ) + kernels.WhiteKernel(start.noise, NOISE_BOUNDS)
    if linear:
        slope = kernels.ConstantKernel(start.linear, SIGNAL_BOUNDS)
        kernel += slope * kernels.DotProduct(1.0, "fixed")
    if inputs.shape[1] > MANY_INPUTS:
        objective = functools.partial(_surprise, inputs, targets)
        values = np.exp(_minimise(objective, kernel.theta, kernel.bounds)[0])
    else:
        with EXCLUSIVE, warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)  # Ending on a bound is expected.
            fitted = GaussianProcessRegressor(kernel, optimizer=_minimise).fit(inputs, targets)
        values = np.exp(fitted.kernel_.theta)
    signal, *lengths, noise = values[: inputs.shape[1] + 2]
    return Hyperparameters(signal, values[-1] if linear else 0.0, noise, np.array(lengths))


def _surprise(inputs: Floats, targets: Floats, logs: Floats) -> tuple[float, Floats]:
    """The negative log likelihood and its gradient, in the logarithms of the signal, the lengths,
    the noise and, if there is one more, the linear variance."""
    from scipy.linalg import cho_factor, cho_solve

    count, size = inputs.shape
    values = np.exp(logs)
    scaled, noise = inputs / values[1 : size + 1], values[size + 1]
    halves = np.square(scaled).sum(axis=1) / 2
    smooth = values[0] * np.exp(scaled @ scaled.T - halves - halves[:, None])
    plane = values[size + 2 :].sum() * (1 + inputs @ inputs.T)
    factor = cho_factor(smooth + plane + noise * np.eye(count))
    inverse = cho_solve(factor, np.eye(count))
    weights = inverse @ targets
    slope = (inverse - np.outer(weights, weights)) / 2  # By each entry of the kernel matrix.
    smooth *= slope
    by_length = 2 * (smooth.sum(axis=1) @ scaled**2 - (scaled * (smooth @ scaled)).sum(axis=0))
    gradient = np.hstack([smooth.sum(), by_length, noise * slope.trace(), (slope * plane).sum()])
    total = (targets @ weights + count * np.log(2 * np.pi)) / 2 + np.log(factor[0].diagonal()).sum()
    return float(total), gradient[: len(logs)]


def _minimise(objective: Callable[..., Any], start: Floats, bounds: Floats) -> tuple[Floats, float]:
    from scipy.optimize import minimize

    options = {"maxiter": MAX_ITERATIONS, "ftol": 1e-5}
    result = minimize(objective, start, method="L-BFGS-B", jac=True, bounds=bounds, options=options)
    return result.x, result.fun


def incomplete_cholesky(points: Floats, limit: int) -> tuple[Ints, Floats]:
    """Greedily pick up to `limit` of `points` (n, F), each time the worst explained.

    Returns their indices, and G (m, n) with Gᵀ G ≈ exp(−½ ‖x − x′‖²).
    """
    factor = np.empty((min(limit, len(points)), len(points)))
    residual, columns = np.ones(len(points)), points.T.copy()
    chosen: list[int] = []
    for row in range(len(factor)):
        pivot = int(residual.argmax())
        if residual[pivot] < BASIS_TOLERANCE:
            break
        column = np.exp(-0.5 * np.square(columns - columns[:, [pivot]]).sum(axis=0))
        factor[row] = (column - factor[:row, pivot] @ factor[:row]) / np.sqrt(residual[pivot])
        residual -= np.square(factor[row])
        chosen.append(pivot)
    return np.array(chosen, np.int64), factor[: len(chosen)]


class Posterior(NamedTuple):
    """With e_j = exp(−½ ‖x / lengths − basis_j‖²), the mean is weights·e + slopes·(x, 1)."""

    hyperparameters: Hyperparameters
    basis: Floats  # (m, F), divided by the lengths
    weights: Floats  # (m,)
    slopes: Floats  # (F + 1,)
    whitening: Floats  # (m, m), from e to the first m entries of φ
    spread: Floats  # (m + F + 1,)², whose product with φ has the weights' share of the variance


def _linear_features(inputs: Floats, variance: float) -> Floats:
    return np.sqrt(variance) * np.vstack([inputs, np.ones(inputs.shape[1])])


def condition(
    inputs: Floats, targets: Floats, hyperparameters: Hyperparameters, basis_limit: int
) -> Posterior:
    """The posterior given all of `targets` (n,) at `inputs` (n, F). With n = 0, the prior."""
    basis = incomplete_cholesky(inputs / hyperparameters.lengths, basis_limit)
    return _condition(inputs, targets, hyperparameters, *basis)


def _condition(
    inputs: Floats, targets: Floats, hyperparameters: Hyperparameters, chosen: Ints, factor: Floats
) -> Posterior:
    from scipy.linalg import solve_triangular

    signal, linear, noise, lengths = hyperparameters
    size = len(chosen)
    features = np.vstack([np.sqrt(signal) * factor, _linear_features(inputs.T, linear)])
    # Φ Φᵀ / noise + I, inverted through its eigenvalues, which rounding cannot push below 1.
    values, vectors = np.linalg.eigh(features @ features.T / noise)
    spread = vectors.T / np.sqrt(1 + np.maximum(values, 0))[:, None]
    mean = spread.T @ (spread @ (features @ targets)) / noise
    whitening = np.sqrt(signal) * np.eye(size)
    if size:
        whitening = solve_triangular(factor[:, chosen].T, whitening, lower=True)
    return Posterior(
        hyperparameters,
        basis=inputs[chosen] / lengths,
        weights=whitening.T @ mean[:size],
        slopes=np.sqrt(linear) * mean[size:],
        whitening=whitening,
        spread=spread,
    )


def condition_detrended(
    inputs: Floats, targets: Floats, hyperparameters: Hyperparameters, basis_limit: int
) -> Posterior:
    """As `condition`, but the mean is the least-squares plane plus a GP on what that leaves."""
    design = _linear_features(inputs.T, 1.0).T
    slopes = np.linalg.lstsq(design, targets, rcond=None)[0]
    basis = incomplete_cholesky(inputs / hyperparameters.lengths, basis_limit)
    rest = _condition(
        inputs, targets - design @ slopes, hyperparameters._replace(linear=0.0), *basis
    )
    whole = _condition(inputs, targets, hyperparameters, *basis)
    return whole._replace(weights=rest.weights, slopes=slopes.astype(float))
