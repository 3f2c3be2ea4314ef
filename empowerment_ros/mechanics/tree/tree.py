"""A linkage's dynamics by recursion. Its cost grows about as its joints do."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.linkage import Linkage
from empowerment_ros.mechanics.rigid_body import RigidBody
from empowerment_ros.mechanics.tree import sweeps as t

_ENTRIES = [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]  # xx, yy, zz, xy, xz, yz


@dataclass(frozen=True, eq=False)
class Tree(RigidBody):
    """The fields after `linkage` are as a mechanism's. Its friction replaces the linkage's."""

    linkage: Linkage
    viscous: Floats
    dry: Floats
    driven: tuple[int, ...]
    gears: tuple[float, ...] = ()
    slip: Floats | float = 0.0

    def inertia(self, positions: Floats) -> Floats:
        return self.linkage.mass_matrix(positions)

    def _integrate(
        self, states: Floats, efforts: Floats, step: float, count: int, ends: Floats
    ) -> None:
        t.advance_rows(self.links, states, efforts, step, count, ends)

    @cached_property
    def links(self) -> Floats:
        """(J + 1, FIELDS), for the kernels."""
        linkage, pivots = self.linkage, self.linkage.skeleton.pivots
        table = np.zeros((self.joints + 1, t.FIELDS))
        frames = [*(_frame(np.array(pivot.axis, float)) for pivot in pivots), np.eye(3)]
        anchors = np.array([*(pivot.anchor for pivot in pivots), np.zeros(3)])
        for joint, (pivot, row) in enumerate(zip(pivots, table, strict=False)):
            frame, outer = frames[joint], frames[pivot.parent]
            row[: t.AXES] = pivot.parent, pivot.slides, pivot.reference
            row[t.AXES : t.OFFSET] = (frame.T @ outer).ravel()
            row[t.OFFSET : t.MASS] = (anchors[joint] - anchors[pivot.parent]) @ outer
            row[t.MASS], centre, moments = _lumped(linkage, joint)
            row[t.CENTRE : t.MOMENTS] = (centre - anchors[joint]) @ frame
            row[t.MOMENTS : t.ARMATURE] = (frame.T @ moments @ frame)[_ENTRIES]
        friction = self.viscous, self.dry, self.grip, self.slip
        columns = linkage.armature, *friction, linkage.stiffness, linkage.relaxed, -1
        table[:-1, t.ARMATURE : t.GEAR] = np.column_stack(np.broadcast_arrays(*columns))
        table[list(self.driven), t.MOTOR] = range(len(self.driven))
        table[list(self.driven), t.GEAR] = self.gears or 1.0
        table[-1, t.GRAVITY : t.GRAVITY + 3] = linkage.gravity
        return table


def _frame(axis: Floats) -> Floats:
    """Columns x, y and z, the last of which is `axis`."""
    x = np.cross(np.eye(3)[np.abs(axis).argmin()], axis)
    x /= np.linalg.norm(x)
    return np.column_stack([x, np.cross(axis, x), axis])


def _lumped(linkage: Linkage, joint: int) -> tuple[float, Floats, Floats]:
    """The mass, the centre and the inertia about that, of all that is fixed to one joint."""
    parts = [mass for mass in linkage.masses if mass.joint == joint]
    total = sum(part.kilograms for part in parts)
    centre = sum((part.kilograms * np.array(part.centre) for part in parts), np.zeros(3))
    centre, moments = centre / (total or 1.0), np.zeros((3, 3))
    for part in parts:
        arm = part.centre - centre
        moments += np.dot(np.eye(3), part.inertia)
        moments += part.kilograms * (arm @ arm * np.eye(3) - np.outer(arm, arm))
    return total, centre, moments
