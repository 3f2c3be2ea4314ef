"""Finds the joint states and the efforts in a bag."""

import itertools
import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from empowerment_ros.errors import InputError, unknown_name
from empowerment_ros.hardware.calibration import Calibration
from empowerment_ros.hardware.readings import JointGatherer
from empowerment_ros.recordings.bag_reader import Bag, natural_order
from empowerment_ros.recordings.recording import (
    Recording,
    Selection,
    Spool,
    Track,
    check_joint_count,
    driven_joints,
    order_warning,
)

JOINT_STATE = "sensor_msgs/msg/JointState"
ARRAY = "std_msgs/msg/Float64MultiArray"
TRAJECTORY = "trajectory_msgs/msg/JointTrajectory"
MEASURED = "measured"  # As a command topic: the efforts in the states themselves.
_COMMAND_WORDS = ("command", "cmd", "effort", "torque")
_OTHER_WORDS = ("position", "velocity", "action_scores")
_HEAD = 200  # Messages in which every joint is expected to have shown up.


def _seconds(time: Any) -> float:
    return float(time.sec + time.nanosec / 1e9)


def _topics(bag: Bag, kind: str) -> list[str]:
    return [name for name, topic in bag.topics.items() if topic.type == kind and topic.count]


def _mentions(topic: str, words: Sequence[str]) -> bool:
    return any(word in topic.lower() for word in words)


def _pick(what: str, given: str, likely: list[str], possible: list[str]) -> str:
    """The topic that was given, else the only likely one, else none."""
    flag = f"--{what.replace(' ', '-')}"
    if given:
        matches = [topic for topic in possible if topic.strip("/") == given.strip("/")]
        if not matches:
            raise unknown_name(what, given, possible or ["nothing: the bag has none"])
        return matches[0]
    if len(likely) > 1:
        raise InputError(f"the {what} could be {', '.join(likely)}; choose one with {flag}")
    return likely[0] if likely else ""


def joint_names(bag: Bag, topic: str) -> list[str]:
    names: set[str] = set()
    for _, _, message in itertools.islice(bag.messages([topic]), _HEAD):
        names.update(message.name if hasattr(message, "name") else message.joint_names)
    return sorted(names, key=natural_order)


def _chosen_joints(found: list[str], selection: Selection) -> list[str]:
    for joint in selection.joints:
        if joint not in found:
            raise unknown_name("joint", joint, found)
    check_joint_count(selection.joints or found)
    return list(selection.joints or found)


def read_bag(bag: Bag, selection: Selection, track: Track) -> Recording:
    """From `transitions` if there are any and no topic is named, and else from the joint states."""
    transitions = [name for name in _topics(bag, TRAJECTORY) if name.endswith("transitions")]
    topic = ""
    if selection.state_topic in transitions or not (
        selection.state_topic or selection.command_topic
    ):
        topic = _pick("state topic", selection.state_topic, transitions, transitions)
    if topic:
        recording = _from_transitions(bag, topic, selection, track)
    else:
        recording = _from_states(bag, selection, track)
    recording.dropped += Counter(undecodable=bag.undecodable)
    recording.warnings[:0] = bag.warnings
    recording.settings = bag.recorded_settings
    return recording


def _from_states(bag: Bag, selection: Selection, track: Track) -> Recording:
    joint_states, arrays = _topics(bag, JOINT_STATE), _topics(bag, ARRAY)
    likely = [name for name in joint_states if not _mentions(name, _COMMAND_WORDS)]
    state_topic = _pick("state topic", selection.state_topic, likely, joint_states)
    if not state_topic:
        raise InputError(f"no joint states: no state topic has {JOINT_STATE} messages")
    joints = _chosen_joints(joint_names(bag, state_topic), selection)
    if not joints:
        raise InputError(f"no joint states: no joint can be read from {state_topic}")
    others = [name for name in arrays + joint_states if name != state_topic]
    likely = [n for n in others if _mentions(n, _COMMAND_WORDS) and not _mentions(n, _OTHER_WORDS)]
    command_topic = _pick("command topic", selection.command_topic, likely, [*others, MEASURED])
    if command_topic not in bag.topics:
        command_topic = ""

    driven = _driven_by(bag, command_topic, joints, selection) if command_topic else joints
    states, efforts = Spool(2 + 2 * len(joints)), Spool(1 + len(driven))
    gatherer, dropped = JointGatherer(joints), Counter[str]()
    wanted = {state_topic, command_topic} - {""}
    total = sum(bag.topics[name].count for name in wanted)
    for topic, time, message in track(bag.messages(wanted), total, "reading"):
        if topic == command_topic:
            values = _commanded(message, driven)
            dropped["command of the wrong size"] += len(values) != len(driven)
            efforts.append(
                [time, *(values if len(values) == len(driven) else [math.nan] * len(driven))]
            )
            continue
        lists = message.position.tolist(), message.velocity.tolist(), message.effort.tolist()
        if sample := gatherer.add(time, _seconds(message.header.stamp), message.name, *lists):
            states.append([time, sample.stamp, *sample.positions, *sample.velocities])
            if not command_topic:
                efforts.append([time, *sample.efforts])

    source = command_topic or f"the measured effort in {state_topic}"
    samples = bag.topics[state_topic].count
    recording = Recording(
        joints, driven, states, efforts, source, samples, dropped + gatherer.dropped
    )
    recording.topics = {"state_topic": state_topic, "command_topic": command_topic}
    if bag.topics.get(command_topic) and command_topic not in arrays:
        recording.topics["command_type"] = "joint_state"
    elif command_topic:
        recording.warnings += order_warning(source, driven, selection)
    if not command_topic and others:
        recording.effort_source += f" (--command-topic could name {', '.join(others)})"
    return recording


def _driven_by(bag: Bag, topic: str, joints: list[str], selection: Selection) -> list[str]:
    if bag.topics[topic].type == JOINT_STATE:
        return [joint for joint in joints if joint in joint_names(bag, topic)]
    sizes = Counter(len(m.data) for _, _, m in itertools.islice(bag.messages([topic]), _HEAD))
    return driven_joints(joints, max(sizes, key=sizes.__getitem__, default=0), selection, topic)


def _commanded(message: Any, driven: list[str]) -> list[float]:
    if hasattr(message, "data"):
        return list(message.data.tolist())
    named = dict(zip(message.name, message.effort.tolist(), strict=False))
    return [named[joint] for joint in driven if joint in named]


def _calibration(bag: Bag, joints: list[str]) -> Calibration:
    """What turns a run's transitions back into the robot's readings."""
    try:
        frames = [bag.recorded_settings["frames"][joint] for joint in joints]
        return Calibration(*np.array(frames, float).reshape(len(joints), 2).T)
    except (LookupError, TypeError, ValueError):
        return Calibration(np.zeros(len(joints)), np.ones(len(joints)))


def _from_transitions(bag: Bag, topic: str, selection: Selection, track: Track) -> Recording:
    """Strings the transitions together again, with a break wherever one does not follow on."""
    joints = _chosen_joints(joint_names(bag, topic), selection)
    states, efforts = Spool(2 + 2 * len(joints)), Spool(1 + len(joints))
    dropped, count = Counter[str](), bag.topics[topic].count
    robot = _calibration(bag, joints)
    time, origin, previous = 1.0, None, None
    for _, _, message in track(bag.messages([topic]), count, "reading"):
        try:
            slots = [list(message.joint_names).index(joint) for joint in joints]
            first, second = message.points
            start, end = (
                [*robot.readings(p.positions[slots]), *robot.directed(p.velocities[slots])]
                for p in (first, second)
            )
            effort, span = robot.directed(first.effort[slots]), _seconds(second.time_from_start)
        except (IndexError, ValueError):
            dropped["transition of the wrong size"] += 1
            continue
        if not (np.isfinite([*start, *end, *effort]).all() and span > 0):
            dropped["transition that is not finite"] += 1
            continue
        if start != previous:
            origin = _seconds(message.header.stamp) - time if origin is None else origin
            time = max(time, round(_seconds(message.header.stamp) - origin, 5))
            if previous:
                states.append([time, time, *[math.nan] * len(start)])
            states.append([time, time, *start])
        efforts.append([time, *effort])
        time, previous = round(time + span, 9), end
        states.append([time, time, *end])
    return Recording(joints, joints, states, efforts, topic, count, dropped, exact_efforts=True)
