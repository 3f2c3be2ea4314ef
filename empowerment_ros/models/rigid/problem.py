"""The changes of velocity that one form predicts, and their slopes in its coefficients."""

from typing import NamedTuple

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.dead_zone import effort_of
from empowerment_ros.mechanics.expansion import terms_at
from empowerment_ros.mechanics.prescribed import LIGHT
from empowerment_ros.models.rigid.evidence import SECOND_DIFFERENCES, Evidence
from empowerment_ros.models.rigid.form import Form, layout_of
from empowerment_ros.models.rigid.response import Response

DEFINITE = 0.03  # The least eigenvalue of M over its diagonal, that the fit is pushed to keep.
DECISIVE = 0.7  # The logarithm of the factor by which a bolder start's errors must be smaller.
# Where joints are told their motion, the passive ones' equations hold whatever their common factor.
# So the constant inertias are tied, with these shares as their standard deviations: a motor's to
# one, the first passive joint's to `LIGHT`, and any other's loosely to the same.
TIES = 0.1, 0.01, 3.0
REACH = 5.0  # About the acceleration of a passive joint for one of a motor: a pole of 0.3 m.


class FitInputs(NamedTuple):
    """The data and the limits that the fits of all forms share."""

    evidence: Evidence
    response: Response
    probes: Floats  # (B, J): postures at which the mass matrix must be definite
    slip: Floats  # (J,): the speed over which dry friction sets in
    widest: Floats  # (K,): the most that each motor's dead zone may be
    scales: Floats  # (J,), as `Body.scales`
    prescribed: bool = False  # Whether the efforts are their joints' accelerations.


class Problem:
    """A point (P + K + 1,) is the coefficients, the dead zones, and the delay in periods."""

    def __init__(self, form: Form, inputs: FitInputs) -> None:
        self.layout = layout = layout_of(form)
        self.form, self.inputs, self.evidence = form, inputs, inputs.evidence
        self.shape, self.forces = layout.regressors(*self.evidence[:2], inputs.slip)
        self.probes = terms_at(layout.mass_terms, inputs.probes)
        self.drive = np.zeros((len(form.driven), layout.joints))
        self.drive[range(len(form.driven)), form.driven] = form.gears
        self._motors = self.drive.any(axis=0)
        self._constants = [layout.constant(joint, joint) for joint in range(layout.joints)]

    def prior(self, point: Floats) -> Floats:
        """(P,): the coefficients' standard deviations, for a body about as heavy as at `point`."""
        layout, scales = self.layout, self.inputs.scales
        if not self.inputs.prescribed:
            return layout.prior(layout.mass_matrices(self.probes, point).mean(axis=0), scales)
        # Wide bounds may stand for none at all, so a joint's scale must not narrow its coupling.
        own = LIGHT * np.where(self._motors, REACH, 1.0) ** 2
        deviations = layout.prior(np.diag(own), scales)
        deviations[self._constants] = np.where(self._motors, 10.0, 10 * LIGHT)
        return deviations

    def split(self, point: Floats) -> tuple[Floats, Floats, float]:
        return point[: self.layout.size], point[self.layout.size : -1], float(point[-1])

    def errors(self, point: Floats) -> tuple[Floats, Floats, Floats] | None:
        """(n, J), with M⁻¹ and the accelerations at each point; None unless M is definite."""
        theta, dead_zone, delay = self.split(point)
        inverse = inverse_if_definite(self.layout.mass_matrices(self.shape, theta))
        if inverse is None:
            return None
        efforts = np.tile(self.evidence.acting(delay, dead_zone) @ self.drive, (3, 1))
        accelerations = np.einsum("bij,bj->bi", inverse, efforts - self.forces @ theta)
        predicted = self.evidence.seconds * self.evidence.averaged(accelerations)
        return self.evidence.changes - predicted, inverse, accelerations

    def slopes(self, point: Floats, inverse: Floats, accelerations: Floats) -> Floats:
        """(n, J, P + K + 1): of the predicted changes."""
        size, (_, dead_zone, delay) = self.layout.size, self.split(point)
        efforts, (shares, later) = self._efforts(dead_zone), self.evidence.shares(delay)
        forces = np.empty((*self.forces.shape[:2], len(point)))
        forces[..., :size] = self.forces
        forces[..., : self.layout.masses] += self.layout.times(accelerations) * self.shape[:, None]
        forces[..., size:-1] = np.tile(shares @ np.sign(efforts), (3, 1))[:, None] * self.drive.T
        forces[..., -1] = -np.tile(later @ efforts @ self.drive, (3, 1))
        return -self.evidence.seconds[..., None] * self.evidence.averaged(inverse @ forces)

    def spread_slopes(self, point: Floats, inverse: Floats) -> Floats:
        """(n, J, HISTORY − 1): of the predicted changes."""
        bends = SECOND_DIFFERENCES @ self._efforts(self.split(point)[1])
        forces = np.tile(bends @ self.drive, (3, 1, 1)).swapaxes(1, 2)
        return self.evidence.seconds[..., None] * self.evidence.averaged(inverse @ forces)

    def _efforts(self, dead_zone: Floats) -> Floats:
        return effort_of(self.evidence.commands, dead_zone)

    def barrier(self, point: Floats) -> tuple[Floats, Floats]:
        """Rows (B, P + K + 1) and their shortfalls (B,), for what holds whatever the data."""
        rows, shortfall = self._definiteness(point)
        if not self.inputs.prescribed:
            return rows, shortfall
        tied = np.where(self._motors, 1.0, LIGHT)
        first = (~self._motors).cumsum() == 1
        weights = 1 / (tied * np.where(self._motors, TIES[0], np.where(first, *TIES[1:])))
        ties = np.eye(len(point))[self._constants] * weights[:, None]
        return np.vstack([rows, ties]), np.append(shortfall, weights * tied - ties @ point)

    def _definiteness(self, point: Floats) -> tuple[Floats, Floats]:
        """Where M is nearly singular at a probe."""
        matrices = self.layout.mass_matrices(self.probes, point)
        scale = 1 / np.sqrt(np.abs(matrices.diagonal(0, 1, 2)).mean(axis=0))
        matrices *= np.outer(scale, scale)
        if inverse_if_definite(matrices - DEFINITE * np.eye(len(scale))) is not None:
            return np.zeros((0, len(point))), np.zeros(0)
        values, vectors = np.linalg.eigh(matrices)
        weak = values[:, 0] < DEFINITE
        directions = vectors[weak, :, 0] * scale
        rows = np.zeros((weak.sum(), len(point)))
        rows[:, : self.layout.masses] = self.probes[weak] * np.einsum(
            "bi,pij,bj->bp", directions, self.layout.units, directions
        )
        return rows * (3 / DEFINITE), (DEFINITE - values[weak, 0]) * (3 / DEFINITE)

    def start(self) -> Floats:
        """A point to search from: a constant inertia, or coefficients that balance the forces best.

        The first serves small motions, and the second those in which the coupling changes sign.
        """
        layout, evidence, response = self.layout, self.evidence, self.inputs.response
        drive = np.append(np.zeros(len(self.drive)), response.delay)
        if self.inputs.prescribed:  # Its equations are linear in all else, so any start serves.
            constant = np.zeros(layout.size)
            constant[self._constants] = np.where(self._motors, 1.0, LIGHT)
            return np.append(constant, drive)
        inertia = _first_guess(self.form, response, self.inputs.scales)
        constant = np.zeros(layout.size)
        for i, j in set(layout.entries):
            constant[layout.constant(i, j)] = inertia[i, j]
        forces, scales = self.forces.copy(), layout.prior(inertia, self.inputs.scales)
        accelerations = np.tile(evidence.changes / evidence.seconds, (3, 1))
        forces[..., : layout.masses] += layout.times(accelerations) * self.shape[:, None]
        design = evidence.averaged(forces).reshape(-1, layout.size)
        normal, efforts = design.T @ design, evidence.acting(response.delay) @ self.drive
        normal += np.diag(1e-3 * normal.diagonal() + 1e-9 / scales**2)
        balanced = np.linalg.solve(normal, design.T @ efforts.ravel()).astype(float)
        balanced, constant = np.append(balanced, drive), np.append(constant, drive)

        def misfit(point: Floats) -> float:
            found = self.errors(point)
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


def _first_guess(form: Form, response: Response, scales: Floats) -> Floats:
    """A constant mass matrix (J, J) that gives about the response that was seen."""
    units = np.outer(scales, scales)
    gains = response.gain * form.gears / units[:, list(form.driven)]
    mobility = np.zeros((len(gains), len(gains)))
    for column, joint in zip(gains.T, form.driven, strict=True):
        own = max(column[joint], 0.05 * np.abs(column).max(), 1e-9)
        mobility += np.outer(column, column) / own / len(form.driven)
    passive = ~np.isin(np.arange(len(gains)), form.driven)
    spare = np.maximum(mobility.diagonal(), 0.01 * mobility.diagonal().max() + 1e-9)
    mobility += np.diag(spare * np.where(passive, 0.7, 0.05 + 0.5 * (len(form.driven) > 1)))
    return np.linalg.inv(mobility * units).astype(float)
