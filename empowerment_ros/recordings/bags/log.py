"""Reads the joint states and the efforts in a bag."""

import math
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from empowerment_ros.errors import InputError
from empowerment_ros.hardware.readings import JointGatherer
from empowerment_ros.recordings.bags.commands import Commands, States
from empowerment_ros.recordings.bags.decoding import (
    ARRAY,
    CONTROLLER_STATE,
    JOINT_STATE,
    TRAJECTORY,
)
from empowerment_ros.recordings.bags.reader import Bag, natural_order
from empowerment_ros.recordings.bags.topics import (
    COMMAND_WORDS,
    MEASURED,
    head_of,
    live_topic,
    mentions,
    pick_topic,
    reading_of,
    state_topic_of,
    stray_stamps,
    topics_of,
)
from empowerment_ros.recordings.bags.transitions import from_transitions
from empowerment_ros.recordings.bags.wired.log import from_wiring
from empowerment_ros.recordings.bags.wired.robot import describes_the_wiring
from empowerment_ros.recordings.recording import (
    MOST_SIGNALS,
    Recording,
    Signal,
    Source,
    Track,
    aside_for,
)
from empowerment_ros.recordings.selection import COLUMN_FLAGS, Selection
from empowerment_ros.recordings.spool import Spool
from empowerment_ros.recordings.tables.columns import ANGLE_UNITS
from empowerment_ros.recordings.values import leading_strays

AS_OFTEN = 0.9  # The share of the busiest joint's messages, below which a still joint is left out.


def read_bag(bag: Bag, selection: Selection, track: Track) -> Recording:
    """From `transitions` if there are any and no topic is named, and else from the joint states."""
    selection.refuse([*COLUMN_FLAGS, "time_unit", "rate"], "this is a bag, not a table")
    transitions = [name for name in topics_of(bag, TRAJECTORY) if name.endswith("transitions")]
    topic = ""
    if selection.state_topic in transitions or not (
        selection.state_topic or selection.command_topic
    ):
        topic = pick_topic("state_topic", selection.state_topic, transitions, transitions)
    if topic:
        selection.refuse(["command_topic"], f"{topic} has its own efforts")
        recording = from_transitions(bag, topic, selection, track)
    elif (drive := bag.recorded_settings.get("drive", "effort")) != "effort":
        raise InputError(
            f"this run's commands of {drive} are not efforts; only its transitions can be read, "
            "so name no topic"
        )
    elif describes_the_wiring(selection.parameters) and not bag.recorded_settings:
        recording = from_wiring(bag, selection, track)
    else:
        selection = _with_live_topics(bag, selection)
        recording = _from_states(bag, state_topic_of(bag, selection.state_topic), selection, track)
    recording.dropped += Counter(undecodable=bag.undecodable)
    if resets := bag.timeline.resets:
        recording.warnings.append(
            f"the bag's time goes back {resets} time(s), as when a simulation is reset, so it is "
            f"read as {resets + 1} episodes"
        )
    recording.warnings[:0] = bag.warnings
    recording.settings |= bag.recorded_settings
    return recording


def _with_live_topics(bag: Bag, selection: Selection) -> Selection:
    """Where no flag names a topic, a live run's parameter does, if the bag has it."""
    present = topics_of(bag, JOINT_STATE, ARRAY)
    named: dict[str, Any] = {
        name: topic
        for name in ("state_topic", "command_topic")
        if not getattr(selection, name)
        and (topic := live_topic(selection.parameters, name, present)) in present
    }
    return replace(selection, **named)


def _found_joints(
    states: States, topic: str, selection: Selection
) -> tuple[list[str], dict[str, str]]:
    """The joints to read, and why others are left out."""
    seen: dict[str, list[float]] = {}
    for _, reading in states:
        for name, position in zip(
            reading.names, reading.positions or [math.nan] * len(reading.names), strict=False
        ):
            seen.setdefault(name, []).append(position)
    if not seen:
        raise InputError(f"no joint states: no joint can be read from {topic}")
    joints = selection.pick_joints(sorted(seen, key=natural_order))
    left_out = {name: "--joints does not name it" for name in seen if name not in joints}
    most = max(map(len, seen.values()))
    for name in () if selection.joints else joints:
        if np.isnan(seen[name]).all():
            left_out[name] = "it has no position"
        elif len(seen[name]) < AS_OFTEN * most and len(set(seen[name])) == 1:
            left_out[name] = "another publisher gives it less often, and it is still at first"
    return [joint for joint in joints if joint not in left_out] or joints, left_out


def _numbered(states: States, selection: Selection) -> list[str]:
    """Names for the joints of messages that have none; empty if they have."""
    count = max((len(reading.positions) for _, reading in states), default=0)
    if any(any(reading.names) for _, reading in states):
        return []
    numbers = [f"joint{number}" for number in range(1, count + 1)]
    return list(selection.joints) if len(selection.joints) == count else numbers


def _interval(states: States) -> float:
    """Between the messages of the joints that are published most often."""
    names = Counter(tuple(reading.names) for _, reading in states).most_common(1)[0][0]
    times = [reading.stamp or time for time, reading in states if tuple(reading.names) == names]
    times = times[leading_strays(np.array(times)) :]
    return (times[-1] - times[0]) / max(len(times) - 1, 1)


def _from_states(bag: Bag, topic: str, selection: Selection, track: Track) -> Recording:
    head = [(time, reading_of(message)) for time, message in head_of(bag, topic)]
    if numbered := _numbered(head, selection):
        head = [(time, reading._replace(names=numbered)) for time, reading in head]
    joints, left_out = _found_joints(head, topic, selection)
    commands = Commands(bag, topic, head, joints, selection)
    motors, scale = (
        [joints.index(j) for j in commands.driven],
        ANGLE_UNITS[selection.angle_unit or "rad"],
    )
    states, efforts = Spool(2 + 2 * len(joints), times=2), Spool(1 + len(motors))
    gatherer, dropped = JointGatherer(joints), Counter[str]()
    measured = joints[:MOST_SIGNALS] * bool(commands.drives)
    others = dict.fromkeys(commands.rivals[:MOST_SIGNALS], math.nan)
    aside, wanted = aside_for(len(others) + len(measured)), {topic, *commands.drives, *others}
    total = sum(bag.topics[name].count for name in wanted)
    resets, strays = 0, stray_stamps([reading.stamp for _, reading in head])
    for name, time, message in track(bag.messages(wanted), total, "reading"):
        if bag.timeline.resets > resets:
            resets = bag.timeline.resets
            states.append([time, 0.0, *[math.nan] * (2 * len(joints))])
            aside.append([efforts.count, *[math.nan] * (len(others) + len(measured))])
            efforts.append([time, *[math.nan] * len(motors)])
        if name in others:
            others[name] = next(iter(np.ravel(message.data)), math.nan)
            continue
        if name != topic:
            values = commands.take(name, message)
            dropped["command of the wrong size"] += values is None
            efforts.append([time, *(values or [math.nan] * len(motors))])
            continue
        stamp, names, *arrays = reading_of(message)
        if stamp in strays:
            dropped["stray time"] += 1
        elif sample := gatherer.add(time, bag.timeline.moved(stamp), numbered or names, *arrays):
            motion = [scale * value for value in (*sample.positions, *sample.velocities)]
            states.append([time, sample.stamp, *motion])
            aside.append([efforts.count, *others.values(), *sample.efforts[: len(measured)]])
            if not commands.drives:
                efforts.append([time, *(sample.efforts[slot] for slot in motors)])

    own = "the output" if bag.topics[topic].type == CONTROLLER_STATE else "the measured effort"
    source = ", ".join(commands.drives) or f"{own} in {topic}"
    recording = Recording(
        joints,
        commands.driven,
        states,
        efforts,
        source,
        bag.topics[topic].count,
        presumed=commands.presumed,
        aside=aside,
    )
    recording.signals = [
        Signal(name, name, "effort" * mentions(name, COMMAND_WORDS)) for name in others
    ] + [Signal(f"the measured effort of {joint}", MEASURED, "effort", joint) for joint in measured]
    for joint in gatherer.names_seen - {*joints, *left_out}:
        left_out[joint] = "it first appears too far into the bag"
    owners = {joint: name for name, driven in commands.drives.items() for joint in driven}
    for joint, speed in zip(joints, states.high[2 + len(joints) :], strict=True):
        effort = owners.get(joint, source) * (joint in commands.driven)
        recording.sources[joint] = Source(topic, topic * math.isfinite(speed), effort)
    recording.left_out = left_out | dict(sorted(commands.passed_over.items()))
    dropped["stray time"] += sum(len(bag.strays.get(name, ())) for name in wanted)
    recording.dropped = dropped + gatherer.dropped
    recording.warnings = [
        f"joint {joint} is left out: {why}; see --joints"
        for joint, why in left_out.items()
        if not selection.joints
    ]
    if (
        recording.states.count < AS_OFTEN * recording.samples
        and recording.interval > 1.5 * _interval(head)
    ):
        recording.warnings.append(
            f"the joint that {topic} gives least often sets the pace; see --joints"
        )
    recording.named_joints = not numbered or numbered == list(selection.joints)
    recording.topics = {"state_topic": topic, "command_topic": next(iter(commands.drives), "")}
    if any(bag.topics[name].type == JOINT_STATE for name in commands.drives):
        recording.topics["command_type"] = "joint_state"
    if commands.passed_over and not commands.drives:
        recording.effort_source += (
            f" (--command-topic could name {', '.join(commands.passed_over)})"
        )
    return recording
