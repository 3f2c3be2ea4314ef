"""Reads the transitions that this package's own runs record."""

import math
from collections import Counter

import numpy as np

from empowerment_ros.hardware.calibration import Calibration
from empowerment_ros.recordings.bags.reader import Bag
from empowerment_ros.recordings.bags.topics import joint_names, seconds
from empowerment_ros.recordings.bags.wired.robot import calibration_in, describes_the_wiring
from empowerment_ros.recordings.recording import Recording, Source, Track
from empowerment_ros.recordings.selection import Selection
from empowerment_ros.recordings.spool import Spool


def _calibration(bag: Bag, joints: list[str], selection: Selection) -> Calibration:
    """What turns a run's transitions back into the robot's readings.

    Another recorder's bag does not say, but the run's parameters do.
    """
    if not bag.recorded_settings and describes_the_wiring(selection.parameters):
        return calibration_in(selection.parameters, joints)
    try:
        frames = [bag.recorded_settings["frames"][joint] for joint in joints]
        return Calibration(*np.array(frames, float).reshape(len(joints), 2).T)
    except (LookupError, TypeError, ValueError):
        return Calibration(np.zeros(len(joints)), np.ones(len(joints)))


def from_transitions(bag: Bag, topic: str, selection: Selection, track: Track) -> Recording:
    """Strings the transitions together again, with a break wherever one does not follow on."""
    selection.refuse(["angle_unit"], f"{topic} is in radians")
    joints = selection.pick_joints(joint_names(bag, topic))
    driven = selection.pick_driven(joints, topic)
    motors = [joints.index(joint) for joint in driven]
    states, efforts = Spool(2 + 2 * len(joints), times=2), Spool(1 + len(driven))
    dropped, count = Counter[str](), bag.topics[topic].count
    robot = _calibration(bag, joints, selection)
    time, origin, previous = 1.0, None, None
    for _, _, message in track(bag.messages([topic]), count, "reading"):
        try:
            slots = [list(message.joint_names).index(joint) for joint in joints]
            first, second = message.points
            start, end = (
                [*robot.readings(p.positions[slots]), *robot.rates(p.velocities[slots])]
                for p in (first, second)
            )
            effort, span = robot.directed(first.effort[slots]), seconds(second.time_from_start)
        except (IndexError, ValueError):
            dropped["transition of the wrong size"] += 1
            continue
        if not (np.isfinite([*start, *end, *effort]).all() and span > 0):
            dropped["transition that is not finite"] += 1
            continue
        if start != previous:
            origin = seconds(message.header.stamp) - time if origin is None else origin
            time = max(time, round(seconds(message.header.stamp) - origin, 5))
            if previous:
                states.append([time, time, *[math.nan] * len(start)])
            states.append([time, time, *start])
        efforts.append([time, *effort[motors]])
        time, previous = round(time + span, 9), end
        states.append([time, time, *end])
    sources = {joint: Source(topic, topic, topic * (joint in driven)) for joint in joints}
    recording = Recording(
        joints, driven, states, efforts, topic, count, sources, dropped=dropped, exact_efforts=True
    )
    recording.settings = {"drive": selection.parameters.get("drive", "effort")}
    return recording
