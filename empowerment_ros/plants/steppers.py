"""Plants whose motors are told a motion, and the drive's own loops that carry it out."""

import functools
import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.errors import InputError
from empowerment_ros.mechanics.body import Body
from empowerment_ros.mechanics.linkage import Linkage, Mass
from empowerment_ros.mechanics.prescribed import prescribed
from empowerment_ros.mechanics.robot import Joint, action_set, actuator_of
from empowerment_ros.plants.plant import Plant
from empowerment_ros.plants.rigs import ORIGIN, Rig, advance_within, below, cart_on_a_rail, rod

LOOP = 0.002  # s between the steps of a drive's own loops
SPEED_LAG, POSITION_LAG = 0.004, 0.025  # s: the time constants of those loops
LAGS = {"effort": 0.0, "acceleration": 0.0, "velocity": SPEED_LAG, "position": POSITION_LAG}


class Stepped(Plant):
    """A rigid plant whose efforts are the accelerations of the joints in `limits`."""

    def __init__(self, plant: Plant, drive: str, limits: Mapping[str, float]) -> None:
        if plant.mechanism is None:
            raise InputError(f"drive {drive} needs a rigid body, and {plant.body.name} is none")
        units = {v.joint: v.unit for v in plant.body.variables if not v.is_rate}
        actuators = tuple(
            actuator_of(Joint(joint, limit, drive=drive), units[joint])
            for joint, limit in limits.items()
        )
        actions = action_set(np.array([*limits.values()]))
        self.body = replace(plant.body, actuators=actuators, actions=actions, reflex=None)
        self.mechanism = prescribed(plant.mechanism, tuple(map(plant.body.joints.index, limits)))
        self.initial_state, self.floor, self.imu = plant.initial_state, plant.floor, plant.imu

    def advance(self, states: Floats, efforts: Floats, duration: float) -> Floats:
        assert self.mechanism
        return advance_within(self.mechanism, self.body, states, efforts, duration, self.floor)


@functools.cache
def stepper_cartpole() -> Stepped:
    """After robotics-laboratory/cart-pole: a uniform pole of 0.118 kg and 0.3 m.

    The rail is ±0.25 m, and the cart's mass makes no difference.
    """
    masses = [Mass(0, 1.0, ORIGIN), rod(1, 0.118, ORIGIN, below(0.3))]
    linkage = Linkage(cart_on_a_rail(0.25, 0.3, 0.03), masses, viscous=(0.0, 0.0001))
    joints = [Joint("cart", 1.0, (-0.25, 0.25), max_velocity=2.0), Joint("pole")]
    return Stepped(Rig("stepper_cartpole", joints, linkage), "acceleration", {"cart": 3.5})


def with_drive(plant: Plant, drive: str, max_acceleration: tuple[float, ...]) -> Plant:
    """`max_acceleration` has one value a joint, or one for all that the plant drives.

    A plant that has no effort drive keeps its own, and its own limits unless others are given.
    """
    body = plant.body
    drive = body.drive if drive == "effort" else drive
    if drive == "effort" and max_acceleration:
        raise InputError("max_acceleration needs drive:=velocity, position or acceleration")
    if drive == body.drive and not max_acceleration:
        return plant
    if not (max_acceleration or body.is_told_motion):
        raise InputError(f"drive {drive} needs max_acceleration, which has no default")
    if len(max_acceleration) == len(body.joints):
        limits = dict(zip(body.joints, max_acceleration, strict=True))
    elif len(max_acceleration) <= 1:
        given = max_acceleration * len(body.driven) or body.effort_limits.tolist()
        limits = dict(zip(body.driven, given, strict=True))
    else:
        raise InputError(
            f"max_acceleration has {len(max_acceleration)} values; give one, or one for each of "
            + ", ".join(body.joints)
        )
    if not any(limits.values()):
        raise InputError("max_acceleration is zero for every joint, so nothing could be driven")
    return Stepped(plant, drive, {joint: limit for joint, limit in limits.items() if limit})


class Follower:
    """Turns a drive's commands into what its plant takes: efforts, or accelerations."""

    def __init__(self, body: Body, state: Floats) -> None:
        self._body = body
        self.has_loops = body.drive in ("velocity", "position")
        self.at_rest = np.zeros(len(body.actuators))  # The command that it begins with.
        if self.has_loops:
            self._places, self._rates = body.driven_columns
            self._state = state
            self._position = state[self._places]  # It counts turns, which a state does not.
            self.at_rest = self._position * (body.drive == "position")

    def effort(self, command: Floats, state: Floats, seconds: float) -> Floats:
        """(K,), for a step of at most `LOOP` seconds from `state`."""
        if not self.has_loops:
            return command.clip(-self._body.effort_limits, self._body.effort_limits)
        self._position = self._position + self._body.wrap(state - self._state)[self._places]
        self._state = state
        if self._body.drive == "position":
            command = (command - self._position) / POSITION_LAG
        return (command - state[self._rates]) * (-math.expm1(-seconds / SPEED_LAG) / seconds)
