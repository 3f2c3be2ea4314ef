"""How the errors of successive transitions hang together.

A reading ends one transition and begins the next, so its noise enters both, with opposite signs.
Over a stretch of time it cancels, and a weak force shows that no single transition would reveal.
"""

import numpy as np
from scipy.linalg import lapack

from empowerment_ros.arrays import Floats
from empowerment_ros.models.rigid.evidence import Evidence

ROUGHNESS = 0.03  # The model's error that is expected of a change, as a share of it.
LEAST_OWN = 0.02  # The least share of the errors' variance that is put down to the model.


class ErrorModel:
    """Each joint's errors have a tridiagonal covariance, whose parts are found from `errors`."""

    def __init__(self, evidence: Evidence, errors: Floats) -> None:
        floor = 1e-3 * np.sqrt(np.square(evidence.changes).mean(axis=0)) + 1e-9
        spread = np.maximum(np.median(np.abs(errors), axis=0) / 0.6745, floor)
        clipped, linked = errors.clip(-2.5 * spread, 2.5 * spread), evidence.linked[:, None]
        shared = -(clipped[1:] * clipped[:-1] * linked).sum(axis=0) / max(linked.sum(), 1)
        share = np.clip(shared / (np.square(clipped).mean(axis=0) + 1e-30), 0, 0.5 - LEAST_OWN / 2)
        diagonal = spread**2 + np.square(ROUGHNESS * evidence.changes)
        beside = np.vstack([-share * spread**2 * linked, 0 * spread])
        bands = np.stack([diagonal.T, beside.T], axis=1)
        self._factors = [lapack.dpbtrf(band, lower=1)[0] for band in bands]
        self.log_size = float(sum(np.log(factor[0]).sum() for factor in self._factors))

    def whiten(self, values: Floats) -> Floats:
        """Errors (n, J), or their slopes (n, J, P), made independent and of unit variance."""
        joints = enumerate(self._factors)
        solved = [lapack.dtbtrs(factor, values[:, joint], uplo="L")[0] for joint, factor in joints]
        return np.stack(solved, axis=1).reshape(values.shape)
