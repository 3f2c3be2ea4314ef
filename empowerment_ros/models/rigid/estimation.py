"""Estimates one form's coefficients, the dead zones and the delay, from the changes of velocity.

Least squares on the forces would be biased, since a passive joint's equation is content with all
coefficients zero. So this is Gauss-Newton on the predicted change, with Student's t for the errors,
and a Gaussian prior. Coefficients that the data does not support are then set to zero.
"""

from typing import NamedTuple

import numpy as np

from empowerment_ros.arrays import Bools, Floats, Ints
from empowerment_ros.models.rigid.errors import ErrorModel, persistence_of
from empowerment_ros.models.rigid.evidence import NO_SPREAD
from empowerment_ros.models.rigid.form import Form
from empowerment_ros.models.rigid.problem import FitInputs, Problem, inverse_if_definite
from empowerment_ros.models.training import HISTORY

TAILS = 4.0  # Degrees of freedom of the errors.
SUPPORTED = 7.0  # The square of a coefficient over its standard error, below which it is dropped.
# A bounded joint is taken for a cart, whose position changes no force, unless the χ² of all the
# coefficients that depend on its position exceeds their number by this. Otherwise a young model
# would put its summit off centre.
PLACED = 2 * SUPPORTED
# A sine's support is multiplied by this if its cosine is well supported, and the reverse.
PARTNER_SUPPORT = 2.0
SPREAD_PRIOR = (
    0.15  # This is the prior standard deviation of each weight of `Evidence.command_spread`.
)
ITERATIONS, WARM_ITERATIONS, POLISHING = 14, 6, 3


class Estimate(NamedTuple):
    """`covariance` is of the coefficients that were kept; `doubt` is that of all, had none been
    dropped."""

    form: Form
    theta: Floats
    dead_zone: Floats
    delay: float  # periods
    covariance: Floats
    doubt: Floats
    errors: Floats  # (n, J)
    misfit: float
    persistence: float

    def score(self, persistence: float = 1.0) -> float:
        """The lower, the better the form explains the data."""
        return self.misfit / persistence + SUPPORTED / 2 * np.count_nonzero(self.point[:-1])

    @property
    def point(self) -> Floats:
        return np.concatenate([self.theta, self.dead_zone, [self.delay]])


def _loss(white: Floats) -> float:
    return float((TAILS + 1) / 2 * np.log1p(white**2 / TAILS).sum())


def _descend(
    problem: Problem, point: Floats, scales: Floats, kept: Bools, iterations: int
) -> tuple[Floats, Floats, Floats] | None:
    """The best point, the precision of all unknowns there in units of `scales`, and the errors."""
    centred = np.append(np.ones(len(point) - 1), 0.0)  # The delay's prior only steadies its steps.
    low, high = _limits(problem)

    def total(point: Floats, errors: Floats, shortfall: Floats) -> float:
        prior = centred @ np.square(point / scales)
        return _loss(model.whiten(errors)) + 0.5 * float(prior + shortfall @ shortfall)

    if (state := problem.errors(point)) is None:
        return None
    rows, shortfall = problem.barrier(point)
    for _ in range(iterations):
        errors, inverse, accelerations = state
        model = ErrorModel(problem.evidence, errors)
        white = model.whiten(errors)
        weights = np.sqrt((TAILS + 1) / (TAILS + white**2))
        slopes = model.whiten(problem.slopes(point, inverse, accelerations)) * weights[..., None]
        design = np.vstack([slopes.reshape(errors.size, -1), rows]) * scales
        precision = design.T @ design + np.eye(len(point))
        pull = design.T @ np.append(weights * white, shortfall) - centred * point / scales
        free = kept & ~((point <= low) & (pull < 0)) & ~((point >= high) & (pull > 0))
        step = np.zeros(len(point))
        step[free] = np.linalg.solve(precision[np.ix_(free, free)], pull[free])
        before = total(point, errors, shortfall)
        for share in (1.0, 0.4, 0.1, 0.02):
            trial = (point + share * step * scales).clip(low, high)
            if tried := problem.errors(trial):
                barrier = problem.barrier(trial)
                if total(trial, tried[0], barrier[1]) < before:
                    point, state, (rows, shortfall) = trial, tried, barrier
                    break
        else:
            break
        if step @ pull < 0.2:
            break
    return point, precision, state[0]


def _limits(problem: Problem) -> tuple[Floats, Floats]:
    """The lowest point and the highest."""
    free, widest = np.full(problem.layout.size, np.inf), problem.inputs.widest
    return np.concatenate([-free, 0 * widest, [0]]), np.concatenate([free, widest, [HISTORY]])


def _without(mean: Floats, covariance: Floats, group: Bools) -> tuple[Floats, Floats, float]:
    """The mean and the covariance given that `group` is zero, and the χ² against that."""
    own, wanted = covariance[np.ix_(group, group)], np.column_stack([mean, covariance])[group]
    solved = np.linalg.lstsq(own, wanted, rcond=None)[0]
    gain, support = solved[:, 1:].T, float(mean[group] @ solved[:, 0])
    return (mean - gain @ mean[group]) * ~group, covariance - gain @ covariance[group], support


def _prune(
    mean: Floats, covariance: Floats, fixed: Bools, frictions: slice, partners: Ints
) -> tuple[Floats, Bools]:
    """Drop the least supported unknown, condition the rest on that, and go on while any is weak.

    A sine and the cosine of the same angle are `partners`, and one whose partner is well supported
    needs less support itself. A small sine beside a large cosine says where the summit is, and 0.3%
    of an acrobot's weight bends its elbow by a quarter of a radian.
    """
    related = partners[:, None] == partners
    mean, covariance, kept = mean.copy(), covariance.copy(), np.ones(len(mean), bool)
    while True:
        support = np.where(
            kept & ~fixed, mean**2 / np.maximum(covariance.diagonal(), 1e-30), np.inf
        )
        best = (related * np.nan_to_num(support[: len(partners)], posinf=0.0)).max(axis=1)
        support[: len(partners)] = np.clip(
            best, support[: len(partners)], PARTNER_SUPPORT * support[: len(partners)]
        )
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
    form: Form, inputs: FitInputs, earlier: Floats | None = None, allowed: Bools | None = None
) -> Estimate | None:
    """None if no definite mass matrix fits.

    It starts from an `earlier` point, or else from the linear response. Coefficients that are not
    `allowed` stay zero. Where that is given, friction is kept unless negative: dropped, it would be
    put down to a controller's damping, and bias the inertia.
    """
    problem, evidence = Problem(form, inputs), inputs.evidence
    layout, limits = problem.layout, _limits(problem)
    point = problem.start() if earlier is None else earlier
    scales = np.concatenate([problem.prior(point), inputs.widest / 3 + 1e-12, [1.0]])

    def padded(mask: Bools, value: bool) -> Bools:
        return np.append(mask, np.full(len(point) - len(mask), value))

    everything = (limits[1] > 0) & (True if allowed is None else padded(allowed, True))
    iterations = ITERATIONS if earlier is None else WARM_ITERATIONS
    if not (
        found := _descend(problem, point.clip(*limits) * everything, scales, everything, iterations)
    ):
        return None
    point, precision, errors = found
    persistence = persistence_of(ErrorModel(evidence, errors).whiten(errors))
    mean, doubt = point / scales, _covariance(precision, everything) * persistence
    for group in (padded(each, False) & everything for each in layout.placed):
        *given, support = _without(mean, doubt, group) if group.any() else (mean, doubt, np.inf)
        if support < PLACED + group.sum():
            (mean, doubt), everything = given, everything & ~group
    fixed = np.isin(
        np.arange(len(point)),
        [len(point) - 1, *(layout.constant(j, j) for j in range(layout.joints))],
    )
    frictions = slice(layout.frictions, layout.frictions + 2 * layout.joints)
    fixed[frictions] = allowed is not None
    mean, kept = _prune(mean, doubt, fixed | ~everything, frictions, layout.partners)
    kept &= everything
    if pruned := _descend(problem, (mean * scales * kept).clip(*limits), scales, kept, POLISHING):
        point, precision, errors = pruned
    else:
        kept = everything
    if inverse_if_definite(layout.mass_matrices(problem.probes, point)) is None:
        return None
    model, own = ErrorModel(evidence, errors), np.ix_(*[range(layout.size)] * 2)
    white, units = model.whiten(errors), np.outer(scales, scales)
    covariance = _covariance(precision, kept) * persistence_of(white)
    return Estimate(
        form, *problem.split(point), (covariance * units)[own], (doubt * units)[own],
        errors, _loss(white) + model.log_size, persistence,
    )  # fmt: skip


def next_command_spread(found: Estimate, inputs: FitInputs) -> Floats:
    """How far a lagging motor spreads each command over time, for the next fit to use.

    It is one Gauss-Newton step, and zero unless the data supports it. If it were left out, the lag
    would be blamed on the inertia and on gravity, and would move the summit.
    """
    problem, evidence, point = Problem(found.form, inputs), inputs.evidence, found.point
    if (state := problem.errors(point)) is None:
        return NO_SPREAD
    errors, inverse, accelerations = state
    model, count = ErrorModel(evidence, errors), len(NO_SPREAD)
    others = problem.slopes(point, inverse, accelerations)[..., np.append(point[:-1], 1) != 0]
    white = model.whiten(errors)
    weights = np.sqrt((TAILS + 1) / (TAILS + white**2))
    slopes = (
        model.whiten(np.dstack([problem.spread_slopes(point, inverse), others]))
        * weights[..., None]
    )
    design = slopes.reshape(errors.size, -1)
    precision, pull = design.T @ design, design.T @ (weights * white).ravel()
    precision += np.diag(1e-9 * precision.diagonal() + 1e-12)
    precision[:count, :count] += np.eye(count) / SPREAD_PRIOR**2
    pull[:count] -= evidence.command_spread / SPREAD_PRIOR**2
    covariance = np.linalg.inv(precision)[:count]
    command_spread = evidence.command_spread + covariance @ pull
    support = (
        command_spread @ np.linalg.solve(covariance[:, :count], command_spread) / found.persistence
    )
    return command_spread if support > count * SUPPORTED else NO_SPREAD


def _covariance(precision: Floats, free: Bools) -> Floats:
    """Of the `free` unknowns. Definite whatever the rounding: the prior's precision is one."""
    values, vectors = np.linalg.eigh(precision[np.ix_(free, free)])
    covariance = np.zeros_like(precision)
    covariance[np.ix_(free, free)] = vectors / values.clip(1, 1e12) @ vectors.T
    return covariance
