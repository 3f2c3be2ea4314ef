"""How the joints answer the efforts, by a linear model that needs no knowledge of the body."""

from typing import NamedTuple

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.models.rigid.errors import ErrorModel, persistence_of
from empowerment_ros.models.rigid.evidence import Evidence
from empowerment_ros.models.training import HISTORY

DELAYS = np.arange(0, HISTORY + 0.1, 0.5)  # periods
# Under pushes that alternate, a late motor looks like a prompt one that is reversed. So a delay
# must earn a nat for each stretch of this many seconds, which is what most rigs have.
USUAL_DELAY = 0.01


class Response(NamedTuple):
    """The acceleration (J, K) that a unit of each effort gives, and its standard error."""

    delay: float
    gain: Floats
    error: Floats

    def gears(self, driven: tuple[int, ...]) -> tuple[float, ...]:
        """The direction in which each effort pushes its joint, if those are `driven`."""
        return tuple(float(np.copysign(1, self.gain[j, k])) for k, j in enumerate(driven))


def linear_response(evidence: Evidence, scales: Floats, delays: Floats = DELAYS) -> Response:
    """At the delay that explains most. Beside the efforts, it takes harmonics and velocities.

    `scales` (J,) are the joints' own.
    """
    count, motors = len(evidence.changes), evidence.commands.shape[2]
    angles, velocities = (each[count : 2 * count] / scales for each in evidence[:2])
    others = np.hstack([np.ones((count, 1)), np.sin(angles), np.cos(angles), velocities])
    # Rows of violent motion are those that a linear model explains worst.
    usual = np.sqrt(np.square(velocities).mean(axis=0)) + 1e-9
    weights = 1 / np.sqrt(1 + np.square(velocities / (2 * usual)).sum(axis=1, keepdims=True))
    targets = weights * evidence.changes / evidence.seconds
    designs = [weights * np.hstack([evidence.acting(delay), others]) for delay in delays]
    fits = [_least_squares(design, targets) for design in designs]
    misfits = [count / 2 * np.log(np.square(fit[2]).sum(axis=0) + 1e-12).sum() for fit in fits]
    best = int(np.argmin(misfits + delays * evidence.seconds[-1] / USUAL_DELAY))
    gain, error, misses = (fits[best][0][:motors].T, fits[best][1][:motors].T, fits[best][2])

    # Once more, allowing for the noise that neighbours share. Coarse encoders hide a motor else.
    noise = ErrorModel(evidence, misses * evidence.seconds)
    design = noise.whiten(np.repeat(designs[best][:, None], len(scales), axis=1))
    for joint, target in enumerate(noise.whiten(targets).T):
        solution, deviations, misses = _least_squares(design[:, joint], target[:, None])
        deviations = deviations[:motors, 0] * np.sqrt(persistence_of(misses))
        if np.all(deviations < error[joint]):
            gain[joint], error[joint] = solution[:motors, 0], deviations
    return Response(float(delays[best]), gain, error)


def _least_squares(design: Floats, targets: Floats) -> tuple[Floats, Floats, Floats]:
    """The coefficients (P, J), their standard errors, and the misses (n, J)."""
    normal = design.T @ design
    inverse = np.linalg.inv(normal + np.diag(1e-6 * normal.diagonal() + 1e-12))
    solution = inverse @ design.T @ targets
    misses = targets - design @ solution
    variance = np.square(misses).sum(axis=0) / max(len(design) - len(normal), 1)
    return solution, np.sqrt(np.outer(inverse.diagonal(), variance)), misses
