"""Which coefficients a chain of joints can have. Its equations of motion are linear in them.

An entry M_ij depends only on the joints beyond the nearer of i and j: to the first harmonic as far
as the farther, and to the second beyond it. The potential has first harmonics. A bounded joint may
slide, so it may enter the potential linearly too; within its range, harmonics serve for M.
"""

import functools
import itertools
from typing import NamedTuple

import numpy as np

from empowerment_ros.arrays import Bools, Floats
from empowerment_ros.mechanics import expansion
from empowerment_ros.mechanics.expansion import Term, slope, terms_at
from empowerment_ros.mechanics.mechanism import Mechanism

# The prior's scale for each of the expansion's bases. About a posture of rest, even ones prevail.
_BASE_SCALES = np.array([1.0, 0.25, 0.7, 0.05, 0.25, 0.2, 0.1])
_BASE_POWERS = np.array([0, 1, 1, 1, 1, 1, 2])  # Of a joint's scale, by which that is divided.
_UNTURNED: dict[int, dict[int, complex]] = {0: {0: 1}, 2: {5: 1}}  # A role's base, and its weight.
PACE = 7.0  # rad/s; the prior expects swings about this fast, and friction slow beside them.


class Form(NamedTuple):
    """`order` lists the joints from the base. Effort k acts on `driven[k]`, times `gears[k]`."""

    order: tuple[int, ...]
    periodic: tuple[bool, ...]
    driven: tuple[int, ...]
    gears: tuple[float, ...]


class Wave(NamedTuple):
    """One part of the potential. A joint's role is 0 if absent, ±1 as its sign in the angle of the
    `function`, and 2 as a factor. A spring's function is the square."""

    function: str
    roles: tuple[int, ...]


class Layout:
    """The coefficients in order: M's, the potential's, then a viscous, a dry and a constant force
    for each joint."""

    def __init__(self, order: tuple[int, ...], periodic: tuple[bool, ...]) -> None:
        count, rank = len(order), np.argsort(order)
        self.joints, self.order = count, order
        self.entries: list[tuple[int, int]] = []
        self.mass_terms: list[Term] = []
        harmonics = expansion.CONSTANT, expansion.FIRST_HARMONIC, expansion.SECOND_HARMONIC
        for i, j in itertools.combinations_with_replacement(range(count), 2):
            degrees = (rank > rank[i]).astype(int) + (rank > rank[j])
            for term in itertools.product(*(harmonics[degree] for degree in degrees)):
                self.entries.append((i, j))
                self.mass_terms.append(term)
        self.pushes = [tuple(5 * (k == j) for k in range(count)) for j in range(count)]
        self.waves, self.weights = map(list, zip(*_potential_parts(periodic), strict=True))
        self.potential_terms = list(dict.fromkeys(term for part in self.weights for term in part))
        terms = self.mass_terms + self.potential_terms + self.pushes
        pairs = [slope(term, joint) for joint in range(count) for term in terms]
        self._steepness, self._sloped = np.array([f for f, _ in pairs]), [t for _, t in pairs]
        self._mix = np.array(
            [[part.get(t, 0.0) for part in self.weights] for t in self.potential_terms]
        )
        self.units = np.zeros((len(self.entries), count, count))  # Each coefficient's place in M.
        for row, (i, j) in enumerate(self.entries):
            self.units[row, i, j] = self.units[row, j, i] = 1.0
        self.masses = len(self.entries)
        self.frictions = self.masses + len(self.weights)  # Where those begin.
        self.size = self.frictions + 3 * count
        # A label that the sine and the cosine of one angle share. An encoder's zero mixes the two.
        angles = [
            *zip(
                self.entries, (tuple((b + 1) // 2 for b in t) for t in self.mass_terms), strict=True
            ),
            *((wave.function == "square", wave.roles) for wave in self.waves),
            *range(3 * count),
        ]
        self.partners = np.array([angles.index(each) for each in angles])
        # For each bounded joint, the coefficients by which its position matters. A cart has none.
        moving = [*self.mass_terms, *(wave.roles for wave in self.waves)]
        moving = np.vstack([moving, np.zeros((2 * count, count)), np.eye(count)]) != 0
        self.placed = list(moving.T[~np.array(periodic)])

    def constant(self, i: int, j: int) -> int:
        """The index of the constant part of M_ij."""
        return self.entries.index((min(i, j), max(i, j)))

    def shapes(self) -> list[Bools]:
        """Masks (P,) of the coefficients that common rigs need: links in an upright plane, on a
        fixed base or on a first joint that gravity does not act on; symmetric about zero or not."""
        masks = []
        for first, even in itertools.product(range(min(2, self.joints)), (True, False)):
            bases = {0, 2, 4} if even else {0, 1, 2, 3, 4}
            bases -= set() if first else {3, 4}
            chains = [set(self.order[first : last + 1]) for last in range(first, self.joints)]
            waves = [
                {joint for joint, role in enumerate(wave.roles) if role} in chains
                and 2 not in wave.roles
                and wave.function in (("cos",) if even else ("cos", "sin"))
                for wave in self.waves
            ]
            frictions = [True] * 2 * self.joints + [False] * self.joints
            masks.append(
                np.array([set(term) <= bases for term in self.mass_terms] + waves + frictions)
            )
        return masks

    def prior(self, inertia: Floats, scales: Floats) -> Floats:
        """(P,): the standard deviations, for a mass matrix of about `inertia` (J, J), and joints of
        these `scales` (J,)."""
        own = inertia.diagonal()
        mass = [np.sqrt(own[i] * own[j]) for i, j in self.entries]
        leading = [next(iter(part)) for part in self.weights]
        weight = [PACE**2 * (own * scales**2)[np.flatnonzero(term)].mean() for term in leading]
        terms = np.array(self.mass_terms + leading)
        shapes = (_BASE_SCALES[terms] / scales ** _BASE_POWERS[terms]).prod(axis=1)
        frictions = PACE * own * np.array([np.full(len(own), 0.3), scales, 0.3 * scales])
        deviations = np.concatenate([shapes * (mass + weight), *frictions])
        deviations[[self.constant(j, j) for j in range(self.joints)]] *= 10
        return deviations

    def regressors(
        self, positions: Floats, velocities: Floats, slip: Floats
    ) -> tuple[Floats, Floats]:
        """M's terms (B, masses), and every other force a unit of each coefficient gives (B, J, P).

        Dry friction sets in over the speed `slip` (J,).
        """
        shape = terms_at(self.mass_terms, positions)
        slopes = terms_at(self._sloped, positions) * self._steepness
        slopes = slopes.reshape(len(positions), self.joints, -1)  # Of each term, by each joint.
        bending, lifting, pushing = np.split(slopes, [self.masses, -self.joints], axis=2)
        momenta = self.times(velocities)
        coriolis = np.einsum("bjp,bj->bp", bending, velocities)[:, None] * momenta
        coriolis -= 0.5 * bending * np.einsum("bjp,bj->bp", momenta, velocities)[:, None]
        own = np.eye(self.joints)
        friction = own * velocities[:, None], own * np.tanh(velocities / slip)[:, None]
        return shape, np.concatenate([coriolis, lifting @ self._mix, *friction, pushing], axis=2)

    def times(self, vectors: Floats) -> Floats:
        """(B, J, masses): each coefficient's place in M, times `vectors` (B, J)."""
        return (vectors @ self.units.transpose(1, 2, 0).reshape(self.joints, -1)).reshape(
            len(vectors), self.joints, -1
        )

    def mass_matrices(self, shape: Floats, theta: Floats) -> Floats:
        places = (theta[: self.masses, None, None] * self.units).reshape(self.masses, -1)
        return (shape @ places).reshape(-1, self.joints, self.joints)

    def mechanism(self, theta: Floats, form: Form, zero: Floats, postures: Floats) -> Mechanism:
        mass: expansion.Expansion = {}
        for term, unit, value in zip(self.mass_terms, self.units, theta, strict=False):
            if value:
                mass[term] = mass.get(term, 0.0) + value * unit
        viscous, dry, push = theta[self.frictions :].reshape(3, -1)
        values = np.concatenate([self._mix @ theta[self.masses : self.frictions], push])
        pairs = zip(self.potential_terms + self.pushes, values, strict=True)
        potential = {term: np.array(value) for term, value in pairs if value}
        frictions = np.maximum(viscous, 0), np.maximum(dry, 0)
        return Mechanism(mass, potential, *frictions, form.driven, form.gears, zero, postures)


def _potential_parts(periodic: tuple[bool, ...]) -> list[tuple[Wave, dict[Term, float]]]:
    """Cosines and sines of sums and differences of the positions, each as terms with weights.

    A planar chain's potential needs few of these, where it would need many products.
    """
    count, parts = len(periodic), []
    # What a joint can do: be absent, turn either way, or slide.
    for roles in itertools.product(*((0, 1, -1) + (2,) * (not turns) for turns in periodic)):
        turning = [joint for joint, role in enumerate(roles) if abs(role) == 1]
        if not turning or roles[turning[0]] < 0 or roles.count(2) > 1:
            continue
        # exp(i Σ ±q) = Π (cos q ± i sin q), whose real and imaginary parts are wanted.
        options = [_UNTURNED.get(role) or {2: 1, 1: role * 1j} for role in roles]
        products = {
            term: np.prod([each[base] for each, base in zip(options, term, strict=True)])
            for term in itertools.product(*options)
        }
        for name, part in (("cos", np.real), ("sin", np.imag)):
            terms = {term: float(part(value)) for term, value in products.items() if part(value)}
            parts.append((Wave(name, roles), terms))
    for roles in np.eye(count, dtype=int)[~np.array(periodic)].tolist():
        parts.append((Wave("square", tuple(roles)), {tuple(6 * role for role in roles): 1.0}))
    return parts


@functools.cache
def _layout(order: tuple[int, ...], periodic: tuple[bool, ...]) -> Layout:
    return Layout(order, periodic)


def layout_of(form: Form) -> Layout:
    return _layout(form.order, form.periodic)
