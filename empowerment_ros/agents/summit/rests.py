"""The states that some effort holds still, and the linearised motion round them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from empowerment_ros.arrays import Bools, Floats
from empowerment_ros.mechanics.body import Body
from empowerment_ros.models.linearised import jacobians
from empowerment_ros.models.model import Model

INSIDE = 0.95  # The share of each range within which a rest may lie.
STRONGEST = 0.8  # The share of a limit that holding may take. The rest is needed to balance.
ITERATIONS = 25
STILL = 1e-5  # The rate of change, a second, that counts as none.
LONGEST_STRIDE = 0.7  # Of one Gauss-Newton step, in `Body.scales` or units of a limit.


class Rests(NamedTuple):
    """States (B, D), efforts (B, K) in units of their limits, and the Jacobians of one period."""

    states: Floats
    efforts: Floats
    by_state: Floats
    by_effort: Floats

    def take(self, rows: ArrayLike) -> "Rests":
        return Rests._make(field[np.asarray(rows)] for field in self)

    def joined(self, other: "Rests") -> "Rests":
        return Rests._make(map(np.concatenate, zip(self, other, strict=True)))

    def poles(self, period: float) -> np.ndarray:
        """(B, D), complex: each mode's growth rate, and its angular frequency."""
        return np.log(np.linalg.eigvals(self.by_state).astype(complex) + 1e-12) / period


def middle_and_reach(body: Body) -> tuple[Floats, Floats]:
    """The middle (D,) of each variable's range and half its width; with none, 0 and infinity."""
    low, high = body.bounds
    bounded = np.isfinite(low) & np.isfinite(high)
    low, high = np.where(bounded, low, 0.0), np.where(bounded, high, 0.0)
    return (low + high) / 2, np.where(bounded, (high - low) / 2, np.inf)


def posture_mask(body: Body) -> Bools:
    """(D,): the variables that may differ between rests. Velocities are zero."""
    return np.array([not variable.is_rate for variable in body.variables])


@np.errstate(over="ignore", invalid="ignore")  # A young model may run away.
def settle(model: Model, states: Floats, efforts: Floats, pushing: Bools) -> Rests:
    """The rests that Gauss-Newton finds from these starts. Only rows that are `pushing` may change
    their efforts. Along a family of rests it takes the shortest step."""
    body, size = model.body, states.shape[1]
    middle, reach = middle_and_reach(body)
    free = np.hstack(
        [np.tile(posture_mask(body), (len(states), 1)), np.tile(pushing[:, None], efforts.shape[1])]
    )
    point = np.hstack([states * posture_mask(body), efforts])
    low = np.concatenate([middle - INSIDE * reach, [-STRONGEST] * efforts.shape[1]])
    high = np.concatenate([middle + INSIDE * reach, [STRONGEST] * efforts.shape[1]])
    moving, units = np.arange(len(point)), np.append(body.scales, np.ones(efforts.shape[1]))
    for _ in range(ITERATIONS):
        point = point.clip(low, high)
        drift, slopes = _drift(model, point[moving])
        unsettled = np.abs(drift).max(axis=1) > 1e-3 * STILL
        moving, drift, slopes = moving[unsettled], drift[unsettled], slopes[unsettled]
        if not len(moving):
            break
        # A variable that is pressed against a bound leaves the work to the others.
        downhill, at = -(drift[:, None] @ slopes)[:, 0], point[moving]
        pressed = ((at <= low) & (downhill < 0)) | ((at >= high) & (downhill > 0))
        pressed[:, size:] = False
        slopes = slopes * (free[moving] & ~pressed)[:, None] * units
        normal = slopes.swapaxes(1, 2) @ slopes
        normal += np.eye(len(low)) * (1e-10 * normal.trace(0, 1, 2)[:, None, None] + 1e-12)
        step = np.linalg.solve(normal, slopes.swapaxes(1, 2) @ drift[..., None])[..., 0]
        point[moving] -= (
            units * step / np.maximum(np.abs(step).max(axis=1, keepdims=True) / LONGEST_STRIDE, 1)
        )
    point = point.clip(low, high)
    point = point[np.abs(_drift(model, point)[0]).max(axis=1) < STILL]
    states, efforts = body.wrap(point[:, :size]), point[:, size:]
    if not len(point):
        return Rests(
            states, efforts, np.empty((0, size, size)), np.empty((0, size, len(low) - size))
        )
    return Rests(states, efforts, *jacobians(model, states, 1, efforts)[1:])


def _drift(model: Model, points: Floats) -> tuple[Floats, Floats]:
    """At rows of state and effort, the scales (B, D) a second by which the state changes, and the
    Jacobian (B, D, D + K) of that."""
    size = len(model.body.variables)
    states, efforts = points[:, :size].copy(), points[:, size:]
    ends, by_state, by_effort = jacobians(model, states, 1, efforts)
    slopes = np.concatenate([by_state - np.eye(size), by_effort], axis=2)
    usual = model.body.scales * model.period
    return model.body.wrap(ends - states) / usual, slopes / usual[:, None]
