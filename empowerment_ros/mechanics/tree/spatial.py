"""Vector algebra for kernels, on tuples of eight-lane values, which stay in registers.

A spatial vector is a pair of 3-vectors, the angular one first, taken at the world's origin.
"""

from typing import Any

from empowerment_ros.kernels.jit import kernel
from empowerment_ros.kernels.wide import Wide, Wides

Vector = Any  # (x, y, z)
Spatial = Any  # (angular, linear)

_inlined = kernel(inner=True, forceinline=True)


@_inlined
def get(row: Wides, at: int) -> Vector:
    return row[at], row[at + 1], row[at + 2]


@_inlined
def put(row: Wides, at: int, v: Vector) -> None:
    row[at], row[at + 1], row[at + 2] = v


@_inlined
def add(a: Vector, b: Vector) -> Vector:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@_inlined
def times(factor: Wide, v: Vector) -> Vector:
    return factor * v[0], factor * v[1], factor * v[2]


@_inlined
def dot(a: Vector, b: Vector) -> Wide:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@_inlined
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@_inlined
def mix(x: Vector, y: Vector, z: Vector, weights: Vector) -> Vector:
    """The matrix with those three columns, times `weights`."""
    a, b, c = weights
    return (
        a * x[0] + b * y[0] + c * z[0],
        a * x[1] + b * y[1] + c * z[1],
        a * x[2] + b * y[2] + c * z[2],
    )


@_inlined
def symmetric(row: Wides, at: int, v: Vector) -> Vector:
    """The matrix that is stored as xx, yy, zz, xy, xz, yz, times `v`."""
    (xx, yy, zz), (xy, xz, yz) = get(row, at), get(row, at + 3)
    return mix((xx, xy, xz), (xy, yy, yz), (xz, yz, zz), v)


@_inlined
def get6(row: Wides, at: int) -> Spatial:
    return get(row, at), get(row, at + 3)


@_inlined
def put6(row: Wides, at: int, s: Spatial) -> None:
    put(row, at, s[0])
    put(row, at + 3, s[1])


@_inlined
def add6(a: Spatial, factor: Wide, b: Spatial) -> Spatial:
    """a + factor · b."""
    return add(a[0], times(factor, b[0])), add(a[1], times(factor, b[1]))


@_inlined
def sum6(a: Spatial, b: Spatial) -> Spatial:
    return add(a[0], b[0]), add(a[1], b[1])


@_inlined
def dot6(a: Spatial, b: Spatial) -> Wide:
    return dot(a[0], b[0]) + dot(a[1], b[1])


@_inlined
def turn_motion(v: Spatial, motion: Spatial) -> Spatial:
    """v × motion: how fast a motion changes that is carried along at the velocity v."""
    return cross(v[0], motion[0]), add(cross(v[0], motion[1]), cross(v[1], motion[0]))


@_inlined
def turn_force(v: Spatial, force: Spatial) -> Spatial:
    """v ×* force: the same for a force, or a momentum."""
    return add(cross(v[0], force[0]), cross(v[1], force[1])), cross(v[0], force[1])


@_inlined
def momentum(row: Wides, at: int, v: Spatial) -> Spatial:
    """The inertia that is stored as its mass, its first moment and its second, times `v`."""
    moment = get(row, at + 1)
    angular = add(symmetric(row, at + 4, v[0]), cross(moment, v[1]))
    return angular, add(times(row[at], v[1]), cross(v[0], moment))
