"""Functions of joint positions, as sums of products of a few functions of each joint.

In a tree of hinges and slides every entry of the mass matrix, and the potential, is such a sum
exactly. A *term* names one of `BASES` for each joint, by its index.
"""

import itertools
from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from empowerment_ros.arrays import Floats

Term = tuple[int, ...]
Expansion = dict[Term, Floats]  # Coefficients of any one shape.

BASES = ("1", "sin q", "cos q", "sin 2q", "cos 2q", "q", "q²")
CONSTANT, FIRST_HARMONIC, SECOND_HARMONIC = (0,), (0, 1, 2), (0, 1, 2, 3, 4)
LINEAR, QUADRATIC = (0, 5), (0, 5, 6)
# The derivative of each base, as a factor and another base.
_SLOPES = ((0.0, 0), (1.0, 2), (-1.0, 1), (2.0, 4), (-2.0, 3), (1.0, 0), (2.0, 5))
_NEGLIGIBLE = 1e-11  # Of the largest coefficient: rounding error.


def bases_at(q: Floats) -> Floats:
    """(7, …): each base at the positions `q` (…)."""
    return np.array([np.ones_like(q), np.sin(q), np.cos(q), np.sin(2 * q), np.cos(2 * q), q, q * q])


def terms_at(terms: Sequence[Term], positions: Floats) -> Floats:
    """(B, T): each term at `positions` (B, J)."""
    table = bases_at(positions)
    indices = np.array(terms, np.int64).reshape(len(terms), positions.shape[1])
    return table[indices, :, np.arange(positions.shape[1])].prod(axis=1).T


def evaluate(expansion: Expansion, positions: Floats) -> Floats:
    return np.tensordot(terms_at(list(expansion), positions), np.array([*expansion.values()]), 1)


def slope(term: Term, joint: int) -> tuple[float, Term]:
    """The derivative of a term by a joint's position, as a factor and another term."""
    factor, base = _SLOPES[term[joint]]
    return factor, (*term[:joint], base, *term[joint + 1 :])


def gradient(expansion: Expansion) -> Expansion:
    """The derivatives by each joint, on a new last axis."""
    result: Expansion = defaultdict(float)  # type: ignore[arg-type]
    for term, coefficients in expansion.items():
        for joint, direction in enumerate(np.eye(len(term))):
            factor, sloped = slope(term, joint)
            if factor:
                result[sloped] = result[sloped] + np.multiply.outer(
                    factor * coefficients, direction
                )
    return dict(result)


def expand(function: Callable[[Floats], Floats], bases: Sequence[Sequence[int]]) -> Expansion:
    """Interpolate `function`, from positions (B, J) to (B, …), in the given bases of each joint."""
    nodes = [np.arange(len(each)) * (2 * np.pi / 5 if 3 in each else 1.5) - 1 for each in bases]
    values = function(np.array(list(itertools.product(*nodes))))
    values = values.reshape(*map(len, bases), *values.shape[1:])
    for axis, (points, each) in enumerate(zip(nodes, bases, strict=True)):
        inverse = np.linalg.inv(bases_at(points)[list(each)].T)
        values = np.moveaxis(np.tensordot(inverse, values, (1, axis)), 0, axis)
    values = np.where(np.abs(values) > _NEGLIGIBLE * np.abs(values).max(), values, 0.0)
    rows = values.reshape(-1, *values.shape[len(bases) :])
    pairs = zip(itertools.product(*bases), rows, strict=True)
    return {term: np.asarray(row) for term, row in pairs if row.any()}
