"""Rigid-body dynamics, given by their coefficients. True plants and learned models share this.

    M(q) q̈ + C(q, q̇) q̇ + ∇V(q) + viscous q̇ + dry sign(q̇) = effort

C follows from M.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics import motion
from empowerment_ros.mechanics.expansion import BASES, Expansion, Term, evaluate, gradient
from empowerment_ros.mechanics.rigid_body import RigidBody

Factors = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Mechanism(RigidBody):
    mass: Expansion  # (J, J) a term
    potential: Expansion
    viscous: Floats  # (J,)
    dry: Floats  # (J,)
    driven: tuple[int, ...]  # The joint of each effort.
    gears: tuple[float, ...] = ()  # A factor on each effort; by default 1.
    zero: Floats | float = 0.0  # (J,): the positions from which those of the terms count.
    postures: Floats | None = None  # (B, J), from zero, where it holds; by default anywhere.
    slip: Floats | float = 0.0  # (J,): the least speed over which dry friction sets in.

    def inertia(self, positions: Floats) -> Floats:
        return evaluate(self.mass, positions - self.zero)

    def usual_postures(self) -> Floats:
        return self.zero + (super().usual_postures() if self.postures is None else self.postures)

    def _integrate(
        self, states: Floats, efforts: Floats, step: float, count: int, ends: Floats
    ) -> None:
        motion.advance_rows(*self.program, states, efforts, step, count, ends)

    @cached_property
    def program(self) -> motion.Program:
        """The equations as lists of products and sums, for the kernels."""
        count = self.joints
        first = motion.FACTORS * count + len(self.driven) + 1
        products: dict[tuple[int, int], int] = {}

        def slot(factors: Factors) -> int:
            if len(factors) < 2:
                return factors[0] if factors else first - 1
            return products.setdefault((slot(factors[:-1]), factors[-1]), first + len(products))

        sums: list[dict[int, float]] = [{} for _ in range(count * (count + 3) // 2)]
        for output, factors, coefficient in self._summands():
            sums[output][slot(factors)] = sums[output].get(slot(factors), 0.0) + coefficient
        by_joint = np.array(np.broadcast_arrays(self.grip, self.zero, self.slip))
        return motion.pack(count, len(self.driven), list(products), sums, by_joint)

    def _summands(self) -> Iterator[tuple[int, Factors, float]]:
        """What adds to each output: the J net forces, and then M's lower triangle by rows."""
        count = self.joints

        def factors(term: Term) -> Factors:
            return tuple(motion.FACTORS * j + base - 1 for j, base in enumerate(term) if base)

        velocities = [motion.FACTORS * joint + len(BASES) - 1 for joint in range(count)]
        for term, matrix in self.mass.items():
            for entry, value in enumerate(matrix[np.tril_indices(count)]):
                if value:
                    yield count + entry, factors(term), value
        for term, slopes in gradient(self.mass).items():
            # (C q̇)_i = Σ (∂M_ij/∂q_k − ½ ∂M_jk/∂q_i) q̇_j q̇_k, with j ≤ k taken together.
            terms = slopes - 0.5 * slopes.transpose(2, 0, 1)
            terms = np.triu(terms) + np.triu(terms.swapaxes(1, 2), 1)
            for i, j, k in np.argwhere(np.abs(terms) > 1e-11 * np.abs(slopes).max()):
                yield i, (*factors(term), velocities[j], velocities[k]), -terms[i, j, k]
        for term, slopes in gradient(self.potential).items():
            for joint in np.flatnonzero(slopes).tolist():
                yield joint, factors(term), -slopes[joint]
        for offset, friction in enumerate((self.viscous, self.dry)):
            for joint in np.flatnonzero(friction).tolist():
                yield joint, (velocities[joint] + offset,), -friction[joint]
        for effort, joint in enumerate(self.driven):
            yield (
                joint,
                (motion.FACTORS * count + effort,),
                self.gears[effort] if self.gears else 1.0,
            )
