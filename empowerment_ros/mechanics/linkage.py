"""A skeleton with masses on it, and the mechanism that follows from them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics import expansion
from empowerment_ros.mechanics.mechanism import Mechanism
from empowerment_ros.mechanics.skeleton import BASE, Point, Skeleton

GRAVITY = (0.0, 0.0, -9.81)  # m/s²


class Mass(NamedTuple):
    """What `joint` carries. `inertia` is about the centre: (3, 3), or the same about every axis."""

    joint: int
    kilograms: float
    centre: Point
    inertia: Floats | float = 0.0


class Linkage(NamedTuple):
    """The lists from `viscous` on have one value, or one a joint."""

    skeleton: Skeleton
    masses: Sequence[Mass]
    viscous: Point = (0.0,)
    dry: Point = (0.0,)
    armature: Point = (0.0,)
    stiffness: Point = (0.0,)
    relaxed: Point = (0.0,)  # The position at which a joint's spring does not pull.
    gravity: Point = GRAVITY

    def mass_matrix(self, positions: Floats) -> Floats:
        """M (B, J, J) = Σ m Jᵥᵀ Jᵥ + Jωᵀ I Jω over the masses, with their Jacobians."""
        count, pivots = len(positions), self.skeleton.pivots
        placed = self.skeleton.placements(positions)
        matrix = np.tile(np.diag(self.each(self.armature)), (count, 1, 1))
        for joint, kilograms, centre, inertia in self.masses:
            turned, shifted = placed[joint]
            moving, turning = np.zeros((2, count, len(pivots), 3))
            for index in self.skeleton.chain(joint):
                pivot, (own_turn, own_shift) = pivots[index], placed[index]
                axis = own_turn @ pivot.axis
                arm = turned @ centre + shifted - own_turn @ pivot.anchor - own_shift
                moving[:, index] = axis if pivot.slides else np.cross(axis, arm)
                turning[:, index] = 0.0 if pivot.slides else axis
            spin = turning @ turned  # In the mass's own frame.
            matrix += kilograms * moving @ moving.swapaxes(1, 2)
            matrix += np.dot(spin, inertia) @ spin.swapaxes(1, 2)
        return matrix

    def weight(self, positions: Floats) -> Floats:
        """The potential (B,) of gravity."""
        placed = self.skeleton.placements(positions)
        moments = (
            m.kilograms * (placed[m.joint][0] @ m.centre + placed[m.joint][1]) for m in self.masses
        )
        return -sum(moments, np.zeros((len(positions), 3))) @ self.gravity

    def mechanism(self, driven: Sequence[int]) -> Mechanism:
        """Written out as sums of products, whose number grows threefold with each joint."""
        pivots = self.skeleton.pivots
        moving = [expansion.QUADRATIC if p.slides else expansion.SECOND_HARMONIC for p in pivots]
        # Moving a joint at the base moves the whole as one, which leaves M as it is.
        inertial = [
            expansion.CONSTANT if p.parent == BASE else b
            for p, b in zip(pivots, moving, strict=True)
        ]
        lifting = [expansion.LINEAR if p.slides else expansion.FIRST_HARMONIC for p in pivots]
        mass = expansion.expand(self.mass_matrix, inertial)
        potential = expansion.expand(self.weight, lifting)
        springs = zip(self.each(self.stiffness), self.each(self.relaxed), strict=True)
        for joint, (stiffness, relaxed) in enumerate(springs):
            for base, value in zip(expansion.QUADRATIC[1:], (-relaxed, 0.5), strict=True):
                term = tuple(base * (index == joint) for index in range(len(pivots)))
                potential[term] = potential.get(term, 0.0) + np.array(stiffness * value)
        return Mechanism(
            mass, potential, self.each(self.viscous), self.each(self.dry), tuple(driven)
        )

    def each(self, values: Point) -> Floats:
        """(J,)."""
        return np.zeros(len(self.skeleton.pivots)) + values
