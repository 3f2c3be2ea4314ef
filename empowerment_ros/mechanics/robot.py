"""The body of a robot that is known by its joints alone."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.body import Actuator, Body, Variable

MAX_JOINTS = 16


class Joint(NamedTuple):
    """Periodic unless it has a `span`, and passive unless it has a `max_effort`."""

    name: str
    max_effort: float = 0.0
    span: tuple[float, float] | None = None
    max_velocity: float = math.inf
    offset: float = 0.0
    sign: float = 1.0
    max_slew: float = math.inf
    rated_effort: float = math.inf
    scale: float = 1.0
    drive: str = "effort"


def action_set(limits: Floats) -> Floats:
    """Five levels for one actuator. For several: rest, and each alone at its limit either way."""
    if len(limits) == 1:
        return np.linspace(-limits, limits, 5)
    return np.vstack([-np.diag(limits), np.zeros(len(limits)), np.diag(limits)]) + 0.0


def actuator_of(joint: Joint) -> Actuator:
    name = f"{joint.name}_{'effort' if joint.drive == 'effort' else 'acceleration'}"
    limits = joint.max_effort, joint.max_slew, joint.rated_effort
    return Actuator(name, "", joint.name, *limits, joint.drive)


def robot_body(joints: Sequence[Joint]) -> Body:
    """Positions, then velocities. Bounds absorb, since the safety layer stops the robot there."""
    actuators = tuple(actuator_of(joint) for joint in joints if joint.max_effort)
    limits = np.array([actuator.limit for actuator in actuators])
    variables = (
        *(replace(_position(j), offset=j.offset, sign=j.sign, scale=j.scale) for j in joints),
        *map(_velocity, joints),
    )
    return Body("robot", variables, actuators, action_set(limits))


def _position(joint: Joint) -> Variable:
    name = f"{joint.name}_position"
    if joint.span is None:
        return Variable(name, "rad", joint.name, period=math.tau)
    low, high = joint.span
    return Variable(name, "", joint.name, low=low, high=high, absorbs=math.isfinite(high))


def _velocity(joint: Joint) -> Variable:
    name, limit = f"{joint.name}_velocity", joint.max_velocity
    unit = "" if joint.span else "rad/s"
    return Variable(name, unit, joint.name, True, 0.0, -limit, limit, math.isfinite(limit))
