"""The body of a robot that is known by its joints alone."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.body import Actuator, Body, Variable
from empowerment_ros.mechanics.skeleton import Skeleton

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


def actuator_of(joint: Joint, position_unit: str = "") -> Actuator:
    """An acceleration's unit follows from the position's. Nothing says what an effort's is."""
    name = f"{joint.name}_{'effort' if joint.drive == 'effort' else 'acceleration'}"
    limits = joint.max_effort, joint.max_slew, joint.rated_effort
    unit = f"{position_unit}/s²" if position_unit and joint.drive != "effort" else ""
    return Actuator(name, unit, joint.name, *limits, joint.drive)


def robot_body(joints: Sequence[Joint]) -> Body:
    """Positions, then velocities. Bounds absorb, since the safety layer stops the robot there."""
    actuators = tuple(actuator_of(j, _position(j).unit) for j in joints if j.max_effort)
    limits = np.array([actuator.limit for actuator in actuators])
    variables = (
        *(replace(_position(j), offset=j.offset, sign=j.sign, scale=j.scale) for j in joints),
        *map(_velocity, joints),
    )
    return Body("robot", variables, actuators, action_set(limits))


def with_skeleton(body: Body, skeleton: Skeleton) -> Body:
    """A robot's body with its shape, which tells the SI unit of each hinge and slide."""
    slides = {name: p.slides for name, p in zip(body.joints, skeleton.pivots, strict=True)}
    variables = tuple(
        replace(v, unit=("m" if slides[v.joint] else "rad") + "/s" * v.is_rate)
        for v in body.variables
    )
    actuators = tuple(replace(a, unit="N" if slides[a.joint] else "N m") for a in body.actuators)
    return replace(body, variables=variables, actuators=actuators, skeleton=skeleton)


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
