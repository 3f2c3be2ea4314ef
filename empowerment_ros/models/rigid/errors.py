"""How the errors of successive transitions hang together.

A reading ends one transition and begins the next, so its noise enters both, with opposite signs.
Over a stretch of time it cancels, and a weak force shows that no single transition would reveal.
"""

import numpy as np
from scipy.linalg import lapack

from empowerment_ros.arrays import Floats
from empowerment_ros.models.rigid.evidence import Evidence
from empowerment_ros.models.rigid.sensing import MEDIAN

ROUGHNESS = 0.03  # The model's error that is expected of a change, as a share of it.
LEAST_OWN = 0.02  # The least share of the errors' variance that is put down to the model.
# The correlation of noise with that one and two transitions on. A change of velocity weighs two
# readings by (1, −1), and a change of slope three by (1, −2, 1).
OF_VELOCITIES, OF_SLOPES = (-1 / 2,), (-2 / 3, 1 / 6)


class ErrorModel:
    """Each joint's errors have a banded covariance, whose parts are found from `errors`."""

    def __init__(self, evidence: Evidence, errors: Floats) -> None:
        floor = 1e-3 * np.sqrt(np.square(evidence.changes).mean(axis=0)) + 1e-9
        spread = np.maximum(np.median(np.abs(errors), axis=0) / MEDIAN, floor)
        clipped, linked = errors.clip(-2.5 * spread, 2.5 * spread), evidence.linked[:, None]
        shared = (clipped[1:] * clipped[:-1] * linked).sum(axis=0) / max(linked.sum(), 1)
        alike = OF_SLOPES if evidence.sloped else OF_VELOCITIES
        share = shared / alike[0] / (np.square(clipped).mean(axis=0) + 1e-30)
        noise = share.clip(0, 1 - LEAST_OWN) * spread**2
        bands = np.zeros((len(spread), 1 + len(alike), len(errors)))
        bands[:, 0] = (spread**2 + np.square(ROUGHNESS * evidence.changes)).T
        for apart, correlation in enumerate(alike, 1):
            bands[:, apart, :-apart] = (correlation * noise * linked).T
            linked = linked[1:] & linked[:-1]
        self._factors = [lapack.dpbtrf(band, lower=1)[0] for band in bands]
        self.log_size = float(sum(np.log(factor[0]).sum() for factor in self._factors))

    def whiten(self, values: Floats) -> Floats:
        """Errors (n, J), or their slopes (n, J, P), made independent and of unit variance."""
        joints = enumerate(self._factors)
        solved = [lapack.dtbtrs(factor, values[:, joint], uplo="L")[0] for joint, factor in joints]
        return np.stack(solved, axis=1).reshape(values.shape)


def persistence_of(errors: Floats) -> float:
    """How many transitions count as one, since what a model misses lasts from one to the next."""
    squashed = np.tanh(errors / (2 * np.median(np.abs(errors), axis=0) + 1e-12))
    alike = sum((squashed[lag:] * squashed[:-lag]).sum(axis=0) for lag in (1, 2, 3, 4))
    return float(np.clip(1 + 2 * np.max(alike / (np.square(squashed).sum(axis=0) + 1e-12)), 1, 10))
