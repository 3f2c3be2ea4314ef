"""Turns the bytes of a bag's messages into objects."""

import functools
from typing import Any

from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from empowerment_ros.recordings.bags.scanners import Channel, unpack
from empowerment_ros.recordings.bags.storage import ZSTD

JOINT_STATE = "sensor_msgs/msg/JointState"
CONTROLLER_STATE = "control_msgs/msg/JointTrajectoryControllerState"
ARRAY, SCALAR = "std_msgs/msg/Float64MultiArray", "std_msgs/msg/Float64"
TRAJECTORY = "trajectory_msgs/msg/JointTrajectory"

# A controller's state has changed with nearly every release, and old bags do not say which they
# hold. All begin alike, with or without the output, so only that beginning is read.
_POINTS = ("reference", "feedback", "error", "output")
_BEGINNINGS = {f"empowerment/msg/State{count}": _POINTS[:count] for count in (4, 3)}


@functools.cache
def _store(ros1: bool) -> Any:
    store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_JAZZY)
    for name, points in _BEGINNINGS.items():
        fields = ["std_msgs/Header header", "string[] joint_names"]
        fields += [f"trajectory_msgs/JointTrajectoryPoint {point}" for point in points]
        store.register(get_types_from_msg("\n".join(fields), name))
    return store


@functools.lru_cache(maxsize=16)
def _own_store(channel: Channel) -> Any:
    """For a type that is not one of ROS's own, from its definition in the bag; else None."""
    store = get_typestore(Stores.EMPTY)
    try:
        types = get_types_from_msg(channel.definition, channel.type)
        # ROS 1's definitions use these without defining them.
        known = _store(channel.ros1).fielddefs
        store.register({n: known[n] for n in known if n.startswith("builtin_")} | types)
    except Exception:
        return None
    return store


def _beginning(name: str, ros1: bool, data: bytes) -> Any:
    store = _store(ros1)
    kind = store.get_msgdef(name)
    if ros1:
        return kind.deserialize_ros1(data, 0, kind.cls, store)[0]
    read = kind.deserialize_cdr_le if data[1] else kind.deserialize_cdr_be
    return read(data[4:], 0, kind.cls, store)[0]


def decode(channel: Channel, data: bytes) -> Any:
    """Damage raises errors of many kinds."""
    store = _store(channel.ros1)
    if channel.type != CONTROLLER_STATE and channel.type not in store.fielddefs:
        store = _own_store(channel)
    if not channel.ros1 and data[:4] == ZSTD:
        data = unpack(data, "zstd")
    if channel.type != CONTROLLER_STATE:
        return (store.deserialize_ros1 if channel.ros1 else store.deserialize_cdr)(
            data, channel.type
        )
    longer, shorter = _BEGINNINGS
    try:
        return _beginning(longer, channel.ros1, data)
    except Exception:
        return _beginning(shorter, channel.ros1, data)
