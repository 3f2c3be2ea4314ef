"""Estimates one form's coefficients, and the command delay, from the changes of velocity.

Least squares on the forces would be biased, since a passive joint's equation is content with all
coefficients zero. So this is Gauss-Newton on the predicted change, with Student's t for the errors,
and a Gaussian prior. Coefficients that the data does not support are then set to zero.
"""

from typing import NamedTuple

import numpy as np

from empowerment_ros.arrays import Bools, Floats
from empowerment_ros.models.rigid.errors import ErrorModel
from empowerment_ros.models.rigid.evidence import NO_SMEAR, Evidence, Response
from empowerment_ros.models.rigid.form import Form
from empowerment_ros.models.rigid.problem import Problem, inverse_if_definite
from empowerment_ros.models.training import HISTORY

TAILS = 4.0  # Degrees of freedom of the errors.
SUPPORTED = 7.0  # The square of a coefficient over its standard error, below which it is dropped.
# A lopsided force needs this many times the support: one that is kept by chance moves the summit,
# and 0.3% of an acrobot's weight bends its elbow by a quarter of a radian.
LOPSIDED = 2.5
SMEAR = 0.15  # The prior standard deviation of each weight.
ITERATIONS, WARM_ITERATIONS, POLISHING = 14, 6, 3


class Estimate(NamedTuple):
    """`covariance` is of the coefficients that were kept; `doubt` is that of all, had none been
    dropped."""

    form: Form
    theta: Floats
    delay: float  # periods
    covariance: Floats
    doubt: Floats
    errors: Floats  # (n, J)
    misfit: float
    persistence: float

    def score(self, persistence: float = 1.0) -> float:
        """The lower, the better the form explains the data."""
        return self.misfit / persistence + SUPPORTED / 2 * np.count_nonzero(self.theta)


def _loss(white: Floats) -> float:
    return float((TAILS + 1) / 2 * np.log1p(white**2 / TAILS).sum())


def _descend(
    problem: Problem, point: Floats, scales: Floats, kept: Bools, iterations: int
) -> tuple[Floats, Floats, Floats] | None:
    """The best point, the precision of all unknowns there in units of `scales`, and the errors."""
    centred = np.append(np.ones(len(point) - 1), 0.0)  # The delay's prior only steadies its steps.

    def total(point: Floats, errors: Floats) -> float:
        prior, shortfall = centred @ np.square(point / scales), problem.barrier(point[:-1])[1]
        return _loss(model.whiten(errors)) + 0.5 * float(prior + shortfall @ shortfall)

    if (state := problem.errors(point[:-1], point[-1])) is None:
        return None
    for _ in range(iterations):
        errors, inverse, accelerations = state
        model = ErrorModel(problem.evidence, errors)
        white = model.whiten(errors)
        weights = np.sqrt((TAILS + 1) / (TAILS + white**2))
        slopes = (
            model.whiten(problem.slopes(inverse, accelerations, point[-1])) * weights[..., None]
        )
        rows, shortfall = problem.barrier(point[:-1])
        design = np.vstack([slopes.reshape(errors.size, -1), rows]) * scales
        precision = design.T @ design + np.eye(len(point))
        pull = design.T @ np.append(weights * white, shortfall) - centred * point / scales
        free = kept.copy()
        free[-1] = not (point[-1] <= 0 and pull[-1] < 0) and not (
            point[-1] >= HISTORY and pull[-1] > 0
        )
        step = np.zeros(len(point))
        step[free] = np.linalg.solve(precision[np.ix_(free, free)], pull[free])
        before = total(point, errors)
        for share in (1.0, 0.4, 0.1, 0.02):
            trial = point + share * step * scales
            trial[-1] = np.clip(trial[-1], 0, HISTORY)
            if (tried := problem.errors(trial[:-1], trial[-1])) and total(trial, tried[0]) < before:
                point, state = trial, tried
                break
        else:
            break
        if step @ pull < 0.2:
            break
    return point, precision, state[0]


def _prune(
    mean: Floats, covariance: Floats, fixed: Bools, frictions: slice, lopsided: Bools
) -> tuple[Floats, Bools]:
    """Drop the least supported unknown, condition the rest on that, and go on while any is weak."""
    mean, covariance, kept = mean.copy(), covariance.copy(), np.ones(len(mean), bool)
    while True:
        support = np.where(
            kept & ~fixed, mean**2 / np.maximum(covariance.diagonal(), 1e-30), np.inf
        )
        support[lopsided] /= LOPSIDED
        support[frictions] = np.where(mean[frictions] < 0, 0.0, support[frictions])
        if support[weakest := support.argmin()] >= SUPPORTED:
            return mean, kept
        gain = covariance[:, weakest] / covariance[weakest, weakest]
        mean, covariance = (
            mean - gain * mean[weakest],
            covariance - np.outer(gain, covariance[weakest]),
        )
        kept[weakest] = False
        mean[~kept] = 0.0


def estimate(
    form: Form, evidence: Evidence, response: Response, probes: Floats, slip: Floats,
    earlier: tuple[Floats, float] | None = None, allowed: Bools | None = None,
) -> Estimate | None:  # fmt: skip
    """None if no definite mass matrix fits. `probes` (B, J) are postures at which it must be so.

    It starts from `earlier` coefficients and their delay, or else from the linear `response`.
    Coefficients that are not `allowed` stay zero. Where that is given, friction is kept unless
    negative: dropped, it would be put down to a controller's damping, and bias the inertia.
    """
    problem = Problem(form, evidence, probes, slip)
    layout = problem.layout
    point = np.append(*(earlier or (problem.start(response), response.delay)))
    inertia = layout.mass_matrices(problem.probes, point[:-1]).mean(axis=0)
    scales = np.append(layout.scales(inertia), 1.0)
    everything = np.ones(len(point), bool) if allowed is None else np.append(allowed, True)
    point *= everything
    found = _descend(problem, point, scales, everything, WARM_ITERATIONS if earlier else ITERATIONS)
    if found is None:
        return None
    point, precision, errors = found
    persistence = _persistence(ErrorModel(evidence, errors).whiten(errors))
    doubt = _covariance(precision, everything) * persistence
    fixed = np.isin(
        np.arange(len(point)), [layout.size, *(layout.constant(j, j) for j in range(layout.joints))]
    )
    frictions = slice(layout.frictions, layout.frictions + 2 * layout.joints)
    fixed[frictions] = allowed is not None
    mean, kept = _prune(
        point / scales, doubt, fixed | ~everything, frictions, np.append(layout.lopsided, False)
    )
    kept &= everything
    mean[-1] = np.clip(mean[-1], 0, HISTORY)
    if pruned := _descend(problem, mean * scales, scales, kept, POLISHING):
        point, precision, errors = pruned
    else:
        kept = everything
    if inverse_if_definite(layout.mass_matrices(problem.probes, point[:-1])) is None:
        return None
    model = ErrorModel(evidence, errors)
    white, units = model.whiten(errors), np.outer(scales[:-1], scales[:-1])
    covariance = _covariance(precision, kept) * _persistence(white)
    return Estimate(
        form, point[:-1], float(point[-1]), covariance[:-1, :-1] * units, doubt[:-1, :-1] * units,
        errors, _loss(white) + model.log_size, persistence,
    )  # fmt: skip


def next_smear(found: Estimate, evidence: Evidence, probes: Floats, slip: Floats) -> Floats:
    """One Gauss-Newton step, for the next fit to use; zero unless the data supports it.

    Left out, a motor's lag is put down to the inertia and to gravity, and moves the summit.
    """
    problem = Problem(found.form, evidence, probes, slip)
    if (state := problem.errors(found.theta, found.delay)) is None:
        return NO_SMEAR
    errors, inverse, accelerations = state
    model, count = ErrorModel(evidence, errors), len(NO_SMEAR)
    others = problem.slopes(inverse, accelerations, found.delay)[
        ..., np.append(found.theta, 1) != 0
    ]
    white = model.whiten(errors)
    weights = np.sqrt((TAILS + 1) / (TAILS + white**2))
    slopes = model.whiten(np.dstack([problem.smear_slopes(inverse), others])) * weights[..., None]
    design = slopes.reshape(errors.size, -1)
    precision, pull = design.T @ design, design.T @ (weights * white).ravel()
    precision += np.diag(1e-9 * precision.diagonal() + 1e-12)
    precision[:count, :count] += np.eye(count) / SMEAR**2
    pull[:count] -= evidence.smear / SMEAR**2
    covariance = np.linalg.inv(precision)[:count]
    smear = evidence.smear + covariance @ pull
    support = smear @ np.linalg.solve(covariance[:, :count], smear) / found.persistence
    return smear if support > count * SUPPORTED else NO_SMEAR


def _covariance(precision: Floats, free: Bools) -> Floats:
    """Of the `free` unknowns. Definite whatever the rounding: the prior's precision is one."""
    values, vectors = np.linalg.eigh(precision[np.ix_(free, free)])
    covariance = np.zeros_like(precision)
    covariance[np.ix_(free, free)] = vectors / values.clip(1, 1e12) @ vectors.T
    return covariance


def _persistence(errors: Floats) -> float:
    """How many transitions count as one, since what a model misses lasts from one to the next."""
    squashed = np.tanh(errors / (2 * np.median(np.abs(errors), axis=0) + 1e-12))
    alike = sum((squashed[lag:] * squashed[:-lag]).sum(axis=0) for lag in (1, 2, 3, 4))
    return float(np.clip(1 + 2 * np.max(alike / (np.square(squashed).sum(axis=0) + 1e-12)), 1, 10))
