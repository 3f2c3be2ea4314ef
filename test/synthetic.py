"""Logs of a pendulum under random torque, written in each format."""

import numpy as np
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore

from empowerment_ros.plants.pendulum import Pendulum

JOINT_STATE, ARRAY = "sensor_msgs/msg/JointState", "std_msgs/msg/Float64MultiArray"


def motion(seconds=6, rate=100, delay_rows=0):
    """Rows of time, unwrapped angle, velocity and commanded torque."""
    count = seconds * rate
    torques = np.random.default_rng(0).uniform(-4, 4, count).repeat(rate // 10)[:count]
    states = [np.array([[3.0, 0.0]])]
    for torque in np.pad(torques, (delay_rows, 0))[: count - 1]:
        states.append(Pendulum().advance(states[-1], np.array([[torque]]), 1 / rate))
    angles, velocities = np.vstack(states).T
    return np.column_stack([np.arange(count) / rate, np.unwrap(angles), velocities, torques])


def csv_text(rows, header="time,position,velocity,torque"):
    return (
        "\n".join([header, *(",".join(map(str, row)) for row in np.asarray(rows).tolist())]) + "\n"
    )


def write_bag(path, rows, kind="sqlite3", joint="hinge", commands=("/drive/commands",), **options):
    """`commands` names array topics, or with "joint" in it a JointState. Without any, the effort
    is in the states."""
    ros1 = kind == "ros1"
    store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_JAZZY)
    encode, types = store.serialize_ros1 if ros1 else store.serialize_cdr, store.types
    if ros1:
        writer = rosbag1.Writer(path)
    else:
        writer = rosbag2.Writer(path, version=9, storage_plugin=rosbag2.StoragePlugin[kind.upper()])
    if options:
        writer.set_compression(
            rosbag2.CompressionMode[options["compress"]], rosbag2.CompressionFormat.ZSTD
        )

    def joint_state(stamp, *arrays):
        time = types["builtin_interfaces/msg/Time"](*divmod(stamp, 10**9))
        header = types["std_msgs/msg/Header"](*[0] * ros1, time, "")
        return types[JOINT_STATE](header, [joint], *(np.array(each, float) for each in arrays))

    with writer:
        kinds = {"/joint_states": JOINT_STATE} | {
            t: JOINT_STATE if "joint" in t else ARRAY for t in commands
        }
        topics = {t: writer.add_connection(t, k, typestore=store) for t, k in kinds.items()}
        for time, angle, velocity, torque in rows:
            stamp = round((time + 1000) * 1e9)
            array = types[ARRAY](types["std_msgs/msg/MultiArrayLayout"]([], 0), np.array([torque]))
            messages = {
                "/joint_states": joint_state(stamp, [angle], [velocity], [torque] * (not commands))
            }
            for topic in commands:
                messages[topic] = (
                    array if kinds[topic] == ARRAY else joint_state(stamp, [], [], [torque])
                )
            for topic, message in messages.items():
                writer.write(topics[topic], stamp, encode(message, kinds[topic]))
    return path
