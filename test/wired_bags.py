"""Plain bags of two simulated robots on their own topics, with their live parameters."""

import functools
import json
import math

import numpy as np
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from empowerment_ros.recordings.bags.writer import SETTINGS_KEY

PERIOD, STEP, TICK, RADIUS, GRAVITY = 0.02, 0.002, 2e-5, 0.05, 9.81
LENGTH = 0.2  # m of the simple pendulum that swings as the pole does, and as the two-wheeler's body
CART = {
    "joints": ["cart", "pole"],
    "sources": ["/encoders.x", "/encoders.y"],
    "scales": [TICK, math.pi / 180],
    "signs": [-1, 1],
    "offsets": [7000, 0],
    "position_min": [-0.5, 0],
    "position_max": [0.5, 0],
    "max_acceleration": [4, 0],
    "command_type": "float32",
    "command_topic": "/stepper",
    "period": PERIOD,
}
TWO_WHEELER = {
    "joints": ["ground", "pitch"],
    "sources": ["left+right", "/imu.pitch"],
    "scales": [RADIUS, 1],
    "position_min": [-2, -0.7],
    "position_max": [2, 0.7],
    "drive": "velocity",
    "max_acceleration": [10, 0],
    "command_type": "twist_stamped",
    "command_topic": "/cmd_vel",
    "period": PERIOD,
}


def options(parameters):
    return [f"--param={name}:={value}" for name, value in parameters.items()]


@functools.cache
def simulated(drive, upright, seconds):
    """Rows of time, position, angle, their rates, the command and the acceleration asked for.

    The angle's acceleration is (± g sin − a cos) / LENGTH, with plus if zero is `upright`.
    """
    rng, rows = np.random.default_rng(1), []
    x = angle = speed = rate = place = pace = push = 0.0
    for tick in range(round(seconds / PERIOD)):
        push = rng.uniform(-2.5, 2.5) if tick % 5 == 0 else push
        feedback = 35 * angle + 4 * rate + 3 * x + 4 * speed if upright else -9 * x - 3 * speed
        asked = float(np.clip(push + feedback, *np.array([-1, 1]) * (10 if upright else 4)))
        mean, pace = pace + asked * PERIOD / 2, pace + asked * PERIOD
        place += mean * PERIOD
        command = {"velocity": mean, "position": place}.get(drive, asked)
        for step in range(round(PERIOD / STEP)):
            rows.append((10 + tick * PERIOD + step * STEP, x, angle, speed, rate, command, asked))
            for _ in range(4):
                wanted = (command - x) / 0.025 if drive == "position" else command
                pushed = (wanted - speed) / 0.004 if drive in ("velocity", "position") else asked
                weight = GRAVITY * math.sin(angle) * (1 if upright else -1)
                rate += STEP / 4 * ((weight - pushed * math.cos(angle)) / LENGTH - 0.3 * rate)
                speed += STEP / 4 * pushed
                x, angle = x + STEP / 4 * speed, angle + STEP / 4 * rate
    return np.array(rows)


@functools.cache
def _store(ros1):
    store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_JAZZY)
    store.register(
        get_types_from_msg("time at\nint32[2] ticks", "rig_msgs/msg/Counts")
        if ros1
        else get_types_from_msg("builtin_interfaces/Time at\nint32[2] ticks", "rig_msgs/msg/Counts")
    )
    return store


def make(kind, *fields, ros1=False):
    return _store(ros1).types[kind.replace("/", "/msg/")](*fields)


def header(time):
    return make(
        "std_msgs/Header", make("builtin_interfaces/Time", *divmod(round(time * 1e9), 10**9)), ""
    )


def vector(x=0.0, y=0.0, z=0.0):
    return make("geometry_msgs/Vector3", x, y, z)


def write(path, messages, storage="MCAP", noted=None):
    """Each message is its time of receipt, its topic and itself."""
    store = _store(ros1 := storage == "ROS1")
    encode = store.serialize_ros1 if ros1 else store.serialize_cdr
    if ros1:
        writer = rosbag1.Writer(path)
    else:
        writer = rosbag2.Writer(path, version=9, storage_plugin=rosbag2.StoragePlugin[storage])
    if noted:
        writer.set_custom_data(SETTINGS_KEY, json.dumps(noted))
    with writer:
        topics = {}
        for time, topic, message in messages:
            kind = message.__msgtype__
            topics[topic] = topics.get(topic) or writer.add_connection(topic, kind, typestore=store)
            writer.write(topics[topic], round(time * 1e9), encode(message, kind))
    return path


def cart_messages(drive, seconds=3):
    """The cart counts ticks backwards from 7000, the pole degrees, and no message has a stamp."""
    rng = np.random.default_rng(2)
    for row, (time, x, angle, _, _, command, _) in enumerate(simulated(drive, False, seconds)):
        if row % 2 == 0:
            reading = vector(round(7000 - x / TICK), round(math.degrees(angle), 1) % 360)
            yield time + rng.uniform(0, 2e-4), "/encoders", reading
        if row % 10 == 0:
            told = 7000 * (drive == "position") - command / TICK
            yield time + rng.uniform(2e-4, 7e-4), "/stepper", make("std_msgs/Float32", told)


def two_wheeler_messages(seconds=3, fused=True):
    """The wheels and the Imu have rates and clocks of their own, and the robot turns as it goes."""
    rows = simulated("velocity", True, seconds)
    for row, (time, x, pitch, speed, rate, command, _) in enumerate(rows):
        if row % 5 == 0:
            turn = np.array([1, -1])
            arrays = x / RADIUS + time * turn, speed / RADIUS + turn, np.zeros(0)
            wheels = make("sensor_msgs/JointState", header(time), ["right", "left"], *arrays)
            yield time, "/joint_states", wheels
        if row % 2 == 0:
            half, sin, cos = pitch / 2, math.sin(pitch), math.cos(pitch)
            pushed = (rows[min(row + 2, len(rows) - 1), 3] - speed) / (2 * STEP)
            felt = vector(pushed * cos - GRAVITY * sin, 0.0, pushed * sin + GRAVITY * cos)
            tilt = make(
                "geometry_msgs/Quaternion", 0.0, math.sin(half) * fused, 0.0, math.cos(half) * fused
            )
            unknown = np.zeros(9)
            fields = tilt, unknown, vector(y=rate), unknown, felt, unknown
            yield time, "/imu", make("sensor_msgs/Imu", header(time + 500), *fields)
        if row % 10 == 0:
            twist = make("geometry_msgs/Twist", vector(command), vector(z=0.3))
            yield time, "/cmd_vel", make("geometry_msgs/TwistStamped", header(time), twist)
