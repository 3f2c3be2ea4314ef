"""Time and memory of `empowerment analyze` on 500 Hz logs: long ones, and one of ten joints."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from rosbags.rosbag2 import Writer
from rosbags.typesys import Stores, get_typestore

from empowerment_ros.plants.stand_in import JOINT, STEP, StandIn

Row = tuple[float, float, float, float]


def motion(minutes: int) -> Iterator[Row]:
    """Time, position, velocity and effort of the stand-in under random efforts."""
    robot, rng = StandIn(), np.random.default_rng(0)
    for step in range(round(60 * minutes / STEP)):
        if step % 100 == 0:
            robot.command = rng.uniform(-1.5, 1.5, 1)
        robot.step()
        yield (step + 1) * STEP, *(each[0] for each in robot.read())


def write_csv(path: Path, rows: Iterator[Row]) -> None:
    with path.open("w") as file:
        file.write("time,position,velocity,torque\n")
        file.writelines(",".join(map(str, row)) + "\n" for row in rows)


def write_ten_joints(path: Path, rows: Iterator[Row]) -> None:
    """Ten stretches of one joint's motion, side by side."""
    times, *arrays = np.array(list(rows)).reshape(10, -1, 4).T
    titles = [f"{kind}{joint}" for kind in ("pos", "vel", "tau") for joint in range(10)]
    np.savetxt(
        path, np.hstack([times[:, :1], *arrays]), "%.6f", ",", header=",".join(["time", *titles])
    )


def write_bag(path: Path, rows: Iterator[Row]) -> None:
    store, kind = get_typestore(Stores.ROS2_JAZZY), "sensor_msgs/msg/JointState"
    with Writer(path, version=9) as writer:
        topic = writer.add_connection("/joint_states", kind, typestore=store)
        for seconds, *values in rows:
            stamp = round(seconds * 1e9)
            moment = store.types["builtin_interfaces/msg/Time"](*divmod(stamp, 10**9))
            header = store.types["std_msgs/msg/Header"](moment, "")
            message = store.types[kind](header, [JOINT], *np.array(values)[:, None])
            writer.write(topic, stamp, store.serialize_cdr(message, kind))


def main() -> None:
    logs = (
        ("csv", write_csv, 10),
        ("bag", write_bag, 10),
        ("csv of ten joints, a tenth as long", write_ten_joints, 10),
        ("bag", write_bag, 100),
    )
    for name, write, minutes in logs[: 3 if "--short" in sys.argv else None]:
        with tempfile.TemporaryDirectory() as scratch:
            write(Path(scratch, "log"), motion(minutes))
            command = [
                sys.executable,
                "-m",
                "empowerment_ros.cli.main",
                "analyze",
                f"{scratch}/log",
            ]
            started = time.perf_counter()
            process = subprocess.Popen([*command, f"--out={scratch}"], stdout=subprocess.DEVNULL)
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - started
        if status:
            sys.exit(f"the analysis of the {name} failed")
        print(f"{minutes} minutes as a {name}: {seconds:.1f} s, {usage.ru_maxrss / 1000:.0f} MB")


if __name__ == "__main__":
    main()
