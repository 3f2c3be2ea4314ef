"""The changes of velocity that one form predicts, and their slopes in its coefficients."""

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.expansion import terms_at
from empowerment_ros.models.rigid.evidence import Evidence, Response
from empowerment_ros.models.rigid.form import Form, layout_of

DEFINITE = 0.03  # The least eigenvalue of M over its diagonal, that the fit is pushed to keep.
DECISIVE = 0.7  # The logarithm of the factor by which a bolder start's errors must be smaller.


class Problem:
    """The unknowns are the coefficients over their prior scales, and then the delay."""

    def __init__(self, form: Form, evidence: Evidence, probes: Floats, slip: Floats) -> None:
        self.layout = layout = layout_of(form)
        self.form, self.evidence = form, evidence
        self.shape, self.forces = layout.regressors(evidence.positions, evidence.velocities, slip)
        self.probes = terms_at(layout.mass_terms, probes)
        self.drive = np.zeros((len(form.driven), layout.joints))
        self.drive[range(len(form.driven)), form.driven] = form.gears

    def errors(self, theta: Floats, delay: float) -> tuple[Floats, Floats, Floats] | None:
        """(n, J), with M⁻¹ and the accelerations at each point; None unless M is definite."""
        inverse = inverse_if_definite(self.layout.mass_matrices(self.shape, theta))
        if inverse is None:
            return None
        efforts = np.tile(self.evidence.acting(delay)[0] @ self.drive, (3, 1))
        accelerations = np.einsum("bij,bj->bi", inverse, efforts - self.forces @ theta)
        predicted = self.evidence.seconds * self.evidence.averaged(accelerations)
        return self.evidence.changes - predicted, inverse, accelerations

    def slopes(self, inverse: Floats, accelerations: Floats, delay: float) -> Floats:
        """(n, J, P + 1): of the predicted changes."""
        forces = np.empty((*self.forces.shape[:2], self.layout.size + 1))
        forces[..., :-1] = self.forces
        forces[..., : self.layout.masses] += self.layout.times(accelerations) * self.shape[:, None]
        forces[..., -1] = -np.tile(self.evidence.acting(delay)[1] @ self.drive, (3, 1))
        return -self.evidence.seconds[..., None] * self.evidence.averaged(inverse @ forces)

    def smear_slopes(self, inverse: Floats) -> Floats:
        """(n, J, HISTORY − 1): of the predicted changes."""
        forces = np.tile(self.evidence.bends @ self.drive, (3, 1, 1)).swapaxes(1, 2)
        return self.evidence.seconds[..., None] * self.evidence.averaged(inverse @ forces)

    def barrier(self, theta: Floats) -> tuple[Floats, Floats]:
        """Rows (B, P + 1) and their shortfalls (B,), where M is nearly singular at a probe."""
        matrices = self.layout.mass_matrices(self.probes, theta)
        scale = 1 / np.sqrt(np.abs(matrices.diagonal(0, 1, 2)).mean(axis=0))
        values, vectors = np.linalg.eigh(matrices * np.outer(scale, scale))
        weak = values[:, 0] < DEFINITE
        directions = vectors[weak, :, 0] * scale
        rows = np.zeros((weak.sum(), self.layout.size + 1))
        rows[:, : self.layout.masses] = self.probes[weak] * np.einsum(
            "bi,pij,bj->bp", directions, self.layout.units, directions
        )
        return rows * (3 / DEFINITE), (DEFINITE - values[weak, 0]) * (3 / DEFINITE)

    def start(self, response: Response) -> Floats:
        """Coefficients to search from: a constant inertia, or those that balance the forces best.

        The first serves small motions, and the second those in which the coupling changes sign.
        """
        layout, evidence = self.layout, self.evidence
        inertia, constant = _first_guess(self.form, response), np.zeros(layout.size)
        for i, j in set(layout.entries):
            constant[layout.constant(i, j)] = inertia[i, j]
        forces, scales = self.forces.copy(), layout.scales(inertia)
        accelerations = np.tile(evidence.changes / evidence.seconds, (3, 1))
        forces[..., : layout.masses] += layout.times(accelerations) * self.shape[:, None]
        design = evidence.averaged(forces).reshape(-1, layout.size)
        normal, efforts = design.T @ design, evidence.acting(response.delay)[0] @ self.drive
        normal += np.diag(1e-3 * normal.diagonal() + 1e-9 / scales**2)
        balanced = np.linalg.solve(normal, design.T @ efforts.ravel()).astype(float)

        def misfit(theta: Floats) -> float:
            found = self.errors(theta, response.delay)
            return float(np.log(np.abs(found[0]).mean(axis=0) + 1e-12).mean()) if found else np.inf

        definite = inverse_if_definite(layout.mass_matrices(self.probes, balanced)) is not None
        return balanced if definite and misfit(balanced) < misfit(constant) - DECISIVE else constant


def inverse_if_definite(matrices: Floats) -> Floats | None:
    """Gauss-Jordan on the whole batch at once. LAPACK would take its matrices one by one."""
    work = matrices.transpose(1, 2, 0).copy()
    for pivot in range(len(work)):
        if not work[pivot, pivot].min() > 0:
            return None
        inverse, column = 1 / work[pivot, pivot], work[:, pivot].copy()
        work[:, pivot], column[pivot] = 0.0, 0.0
        work[pivot, pivot] = 1.0
        work[pivot] *= inverse
        work -= column[:, None] * work[pivot]
    return np.ascontiguousarray(work.transpose(2, 0, 1))


def _first_guess(form: Form, response: Response) -> Floats:
    """A constant mass matrix (J, J) that gives about the response that was seen."""
    gains = response.gain * form.gears
    mobility = np.zeros((len(gains), len(gains)))
    for column, joint in zip(gains.T, form.driven, strict=True):
        own = max(column[joint], 0.05 * np.abs(column).max(), 1e-9)
        mobility += np.outer(column, column) / own / len(form.driven)
    passive = ~np.isin(np.arange(len(gains)), form.driven)
    spare = np.maximum(mobility.diagonal(), 0.01 * mobility.diagonal().max() + 1e-9)
    return np.linalg.inv(
        mobility + np.diag(spare * np.where(passive, 0.7, 0.05 + 0.5 * (len(form.driven) > 1)))
    )
