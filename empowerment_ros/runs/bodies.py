"""The body that a run's settings describe: a simulated plant's, or a robot's."""

import math
from typing import Any

import numpy as np

from empowerment_ros.arrays import Floats, Ints
from empowerment_ros.errors import InputError, unknown_name
from empowerment_ros.hardware.sources import Wiring
from empowerment_ros.mechanics.body import Body
from empowerment_ros.mechanics.robot import MAX_JOINTS, Joint, robot_body
from empowerment_ros.plants.environment import Environment
from empowerment_ros.runs.simulation import build_plant
from empowerment_ros.settings.parameter import one_each
from empowerment_ros.settings.schema import ROS_NAME, Settings

RECORDED_SETTINGS = ("period", "horizon", "hold", "stride", "estimator", "power")


def build_body(settings: Settings) -> Body:
    if settings.env:
        return Environment(settings.env).body
    return build_plant(settings).body if settings.plant else robot_body(_joints(settings))


def sensors_of(settings: Settings, body: Body) -> Ints:
    """The indices of the variables that count, in the body's order."""
    for name in settings.sensors:
        if name not in body.state_names:
            raise unknown_name("sensor", name, body.state_names)
    return np.flatnonzero(np.isin(body.state_names, settings.sensors or body.state_names))


def per_joint(settings: Settings, name: str) -> list[float]:
    return one_each(name, getattr(settings, name) or (0.0,), settings.joints)


def noise_of(settings: Settings, body: Body) -> Floats:
    """(D,). Where there are velocities, two values stand for every position and every velocity."""
    if (
        len(settings.noise) == 2
        and len(body.variables) > 2
        and any(v.is_rate for v in body.variables)
    ):
        return np.array([settings.noise[variable.is_rate] for variable in body.variables])
    return np.array(one_each("noise", settings.noise, body.state_names))


def settings_to_record(settings: Settings, body: Body) -> dict[str, Any]:
    """What a bag notes of its run, so that its analysis measures the same empowerment."""
    noise: dict[str, list[float]] = {joint: [] for joint in body.joints}
    for variable, value in zip(body.variables, noise_of(settings, body).tolist(), strict=True):
        noise[variable.joint].append(value)
    return {
        **{name: getattr(settings, name) for name in RECORDED_SETTINGS},
        "noise": noise,
        "frames": {v.joint: v.frame for v in body.variables if not v.is_rate},
        "limited": [v.joint for v in body.variables if not (v.is_rate or v.period)],
        "max_effort": {actuator.joint: actuator.limit for actuator in body.actuators},
        "drive": body.drive,
    }


def _joints(settings: Settings) -> list[Joint]:
    _check_robot(settings)
    names = (settings.limit_name, "position_min", "position_max", "offsets", "signs", "scales")
    unlimited_at_zero = ("max_velocity", "max_slew", "rated_effort")
    columns = [per_joint(settings, name) for name in names]
    columns += [[x or math.inf for x in per_joint(settings, name)] for name in unlimited_at_zero]
    joints = []
    for name, effort, low, high, offset, sign, scale, speed, slew, rated in zip(
        settings.joints, *columns, strict=True
    ):
        if low > high:
            raise InputError(f"{name} has position_min {low:g} above position_max {high:g}")
        span = (low, high) if low < high else None
        joints.append(
            Joint(name, effort, span, speed, offset, sign, slew, rated, scale, settings.drive)
        )
    return joints


def wiring_of(settings: Settings) -> Wiring:
    return Wiring(settings.joints, settings.sources, settings.velocity_sources)


def _check_drive(settings: Settings) -> None:
    name, drive = settings.limit_name, settings.drive
    if drive == "effort" and settings.max_acceleration:
        raise InputError("max_acceleration needs drive:=velocity, position or acceleration")
    if drive != "effort" and (settings.max_effort or settings.rated_effort):
        raise InputError(f"drive {drive} takes max_acceleration, and no max_effort or rated_effort")
    if not getattr(settings, name):
        raise InputError(f"{name} has no default; give each joint's, as in {name}:=[1.5]")
    if not any(getattr(settings, name)):
        raise InputError(f"{name} is zero for every joint, so nothing could be driven")
    if drive != "effort" and settings.shadow and not settings.plays_a_bag:
        raise InputError(f"shadow learns from efforts alone, so not with drive {drive}")


def _check_robot(settings: Settings) -> None:
    joints = settings.joints
    if not joints:
        raise InputError("joints has no default; give the robot's, as in joints:=[hinge]")
    if len(joints) > MAX_JOINTS:
        raise InputError(f"joints has {len(joints)} names, past the limit of {MAX_JOINTS}")
    if len(set(joints)) < len(joints) or not all(joints):
        raise InputError(f"joints must be distinct names, not {list(joints)}")
    _check_drive(settings)
    wiring_of(settings)
    if any(abs(sign) != 1 for sign in per_joint(settings, "signs")):
        raise InputError(f"signs must each be 1 or -1, not {list(settings.signs)}")
    for name in ("state_topic", "command_topic"):
        topic = getattr(settings, name)
        if (topic or not settings.plays_a_bag) and not ROS_NAME.fullmatch(topic):
            raise InputError(f"{name} {topic!r} is not a valid topic name")
    if settings.stop_topic and not ROS_NAME.fullmatch(settings.stop_topic):
        raise InputError(f"stop_topic {settings.stop_topic!r} is not a valid topic name")
    if settings.stop_topic and settings.stop_topic in (
        settings.state_topic,
        settings.command_topic,
    ):
        raise InputError(
            f"stop_topic {settings.stop_topic} is also the topic of states or commands"
        )
    if settings.state_topic and settings.state_topic.strip("/") == settings.command_topic.strip(
        "/"
    ):
        raise InputError(f"state_topic and command_topic are both {settings.state_topic}")
    if not settings.learns_a_model:
        raise InputError("a robot's dynamics are not known: it needs model:=learned")
    if settings.fast:
        raise InputError("a robot runs in real time over ROS, so neither fast nor --no-ros applies")
