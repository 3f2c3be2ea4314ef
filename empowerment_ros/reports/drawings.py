"""Stick figures of the plants, shared by the report's animation and the ROS markers."""

from collections.abc import Callable

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.plants.body import Body

# A stroke is a line through P points for each of T states: (T, P, 2), x right and y up, in metres.
Strokes = list[Floats]


def _chain(*links: tuple[float, Floats]) -> Floats:
    """Links of (length, angle from upright), end to end from the origin."""
    steps = [length * np.column_stack([np.sin(angle), np.cos(angle)]) for length, angle in links]
    return np.stack([np.zeros_like(steps[0]), *steps], axis=1).cumsum(axis=1)


def _pendulum(states: Floats) -> Strokes:
    return [_chain((1.0, states[:, 0]))]


_DRAWINGS: dict[str, Callable[[Floats], Strokes]] = {"pendulum": _pendulum}


def draw(body: Body, states: Floats) -> Strokes:
    """The figure in each of `states` (T, D). The first stroke ends at the plant's tip."""
    return _DRAWINGS[body.name](states)
