"""Stick figures of the plants, shared by the report's animation and the ROS markers."""

import math
from collections.abc import Callable

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.body import Body, Variable
from empowerment_ros.mechanics.skeleton import Skeleton

# A stroke is a line through P points for each of T states: (T, P, 2), x right and y up, in metres.
Strokes = list[Floats]

_OBLIQUE = np.array([0.8, -0.48, 0.36])  # Towards the viewer.


def _chain(*links: tuple[float, Floats]) -> Floats:
    """Links of (length, angle from upright), end to end from the origin."""
    steps = [length * np.column_stack([np.sin(angle), np.cos(angle)]) for length, angle in links]
    return np.stack([np.zeros_like(steps[0]), *steps], axis=1).cumsum(axis=1)


def _pendulum(states: Floats) -> Strokes:
    return [_chain((1.0, states[:, 0]))]


def _acrobot(states: Floats) -> Strokes:
    upper = np.pi / 2 - states[:, 0]
    return [_chain((1.0, upper), (1.0, upper - states[:, 1]))]


def _bicycle(states: Floats) -> Strokes:
    """From behind, leaning over the road; and below it the handlebar, from above."""
    road = np.broadcast_to([[-0.7, 0.0], [0.7, 0.0]], (len(states), 2, 2))
    grip = _chain((0.35, np.pi / 2 + states[:, 2]))[:, 1]
    handlebar = np.stack([-grip, grip], axis=1) - [0.0, 0.6]
    return [_chain((0.68, states[:, 0]), (0.56, states[:, 0])), road, handlebar]


def _two_wheeler(ground: Floats, tilt: Variable, tilts: Floats) -> Strokes:
    """Of no particular size. It is taken to be upright in the middle of the tilt's range."""
    radius, height = 0.05, 0.25
    axle = np.column_stack([ground, np.zeros_like(ground)])[:, None]
    rim = ground[:, None] / radius + np.linspace(0, math.tau, 17)
    wheel = np.concatenate([0 * axle, radius * np.stack([np.sin(rim), np.cos(rim)], -1)], axis=1)
    reach = height + np.nanmax(np.abs(ground), initial=0)
    floor = np.broadcast_to([[-reach, -radius], [reach, -radius]], (len(ground), 2, 2))
    return [axle + _chain((height, tilts - (tilt.low + tilt.high) / 2)), axle + wheel, floor]


_DRAWINGS: dict[str, Callable[[Floats], Strokes]] = {
    "pendulum": _pendulum,
    "acrobot": _acrobot,
    "bicycle": _bicycle,
}


def draw_in_space(body: Body, states: Floats) -> Strokes:
    """As `draw`, with points (x, y, z) where they truly are. A flat figure stands in y = 0."""
    if body.skeleton:
        return body.skeleton.trace(states[:, : len(body.skeleton.pivots)])
    return [np.insert(stroke, 1, 0.0, axis=-1) for stroke in draw(body, states)]


def _view(skeleton: Skeleton) -> Floats:
    """(3, 2), from space to the page: square on to motion in a plane, and else from an angle."""
    postures = np.random.default_rng(0).uniform(-1, 1, (20, len(skeleton.pivots)))
    points = np.concatenate(skeleton.trace(postures), axis=1)
    _, sizes, axes = np.linalg.svd(
        (points - points.mean(axis=0)).reshape(-1, 3), full_matrices=False
    )
    normal = axes[2] if sizes[2] < 0.02 * sizes[1] else _OBLIQUE
    right = np.cross([0.0, 0.0, 1.0], normal) if abs(normal[2]) < 0.99 else np.eye(3)[0]
    right *= math.copysign(1 / np.linalg.norm(right), right[0] + 1e-6 * right[1])
    up = np.cross(normal, right)
    return np.column_stack([right, up * math.copysign(1, up[2] + 1e-6 * up[1])])


def draw(body: Body, states: Floats) -> Strokes:
    """The figure in each of `states` (T, D). The first stroke ends at the plant's tip."""
    if body.skeleton:
        base, view = body.skeleton.pivots[0].anchor, _view(body.skeleton)
        return [(stroke - base) @ view for stroke in draw_in_space(body, states)]
    if body.name in _DRAWINGS:
        return _DRAWINGS[body.name](states)
    positions = [(v, states[:, i]) for i, v in enumerate(body.variables) if not v.is_rate]
    bounded = {v.unit: (v, x) for v, x in positions if math.isfinite(v.high - v.low)}
    if body.name == "robot" and len(positions) == 2 and bounded.keys() == {"m", "rad"}:
        return _two_wheeler(bounded["m"][1], *bounded["rad"])
    # Of any other body only the variables are known: angles become a chain that hangs at zero,
    # and other positions become sliders.
    angles = np.cumsum([x * (2 * np.pi / v.period) for v, x in positions if v.period], axis=0)
    strokes = [_chain(*((1 / len(angles), np.pi - a) for a in angles))] if len(angles) else []
    for index, (variable, values) in enumerate((v, x) for v, x in positions if not v.period):
        reach = max(abs(variable.low), abs(variable.high))
        shift = values / reach if reach < np.inf else np.tanh(values)
        strokes.append(_chain((1.0, np.arcsin(shift.clip(-1, 1)))) * [1, 0] - [0, 0.25 * index])
    return strokes
