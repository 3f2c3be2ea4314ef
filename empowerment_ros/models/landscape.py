"""Empowerment over two state variables."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.errors import InputError, unknown_name
from empowerment_ros.mechanics.body import Body, Variable

FORMAT_VERSION = 1
MAX_POINTS = 1001
UNBOUNDED_REACH = 5.0


class Axis(NamedTuple):
    variable: Variable
    values: Floats


class Landscape(NamedTuple):
    """`nats[i, j]` belongs to `y.values[i]` and `x.values[j]`, with the rest as in `state`."""

    x: Axis
    y: Axis
    state: Floats
    nats: Floats

    def save(self, path: Path) -> None:
        np.savez(
            path,
            format_version=FORMAT_VERSION,
            x_name=self.x.variable.name,
            y_name=self.y.variable.name,
            x=self.x.values,
            y=self.y.values,
            state=self.state,
            empowerment=self.nats,
        )


def make_axis(body: Body, name: str, span: Sequence[float] | None, points: int) -> Axis:
    """Even steps over `span`, or else over the variable's whole range if that is finite."""
    if name not in body.state_names:
        raise unknown_name("state variable", name, body.state_names)
    if not 2 <= points <= MAX_POINTS:
        raise InputError(f"points is {points}, outside its range of 2 to {MAX_POINTS}")
    variable = body.variables[body.state_names.index(name)]
    half = variable.period / 2
    low, high = span or ((-half, half) if half else (variable.low, variable.high))
    if not span and math.isinf(high - low):
        low, high = -UNBOUNDED_REACH, UNBOUNDED_REACH
    if not -math.inf < low < high < math.inf:
        raise InputError(f"{name} needs a finite, rising range, not {low:g} to {high:g}")
    return Axis(variable, np.linspace(low, high, points))


def plane_states(body: Body, x: Axis, y: Axis, state: Floats) -> Floats:
    """Copies of `state` at every point of the plane, row by row."""
    if x.variable == y.variable:
        raise InputError(f"both axes are {x.variable.name}; choose two different variables")
    states = np.tile(state, (len(y.values), len(x.values), 1))
    states[..., body.variables.index(x.variable)] = x.values
    states[..., body.variables.index(y.variable)] = y.values[:, None]
    return states.reshape(-1, len(state))
