"""Merges a robot's topics into one recording."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from empowerment_ros.evidence import clocks
from empowerment_ros.hardware.clock import BACK
from empowerment_ros.hardware.merging import Merger
from empowerment_ros.hardware.sources import Channel
from empowerment_ros.recordings.bags.reader import Bag
from empowerment_ros.recordings.bags.topics import (
    MEASURED,
    live_topic,
    pick_topic,
    state_topic_of,
)
from empowerment_ros.recordings.bags.wired.commands import Commands
from empowerment_ros.recordings.bags.wired.feeds import Feed
from empowerment_ros.recordings.bags.wired.following import check_following
from empowerment_ros.recordings.bags.wired.motion import free_motion
from empowerment_ros.recordings.bags.wired.robot import Robot
from empowerment_ros.recordings.recording import Recording, Source, Track, aside_for
from empowerment_ros.recordings.selection import Selection
from empowerment_ros.recordings.spool import Spool

COARSE = 0.25  # The share of a topic's messages with the time of the last, that shows a slow clock.


def _evened_times(bag: Bag, topics: set[str]) -> dict[str, Iterator[float]]:
    """New times of receipt for the topics that come more often than the bag's clock ticks."""
    coarse = {name for name in topics if bag.topics[name].ties > COARSE * bag.topics[name].count}
    times = defaultdict(list)
    for name, time, _ in bag.messages(topics) if coarse else ():
        times[name].append(time)
    evened = {}
    for name in sorted(coarse):
        if (interval := clocks.ticking(own := np.array(times[name])).interval) > 0:
            evened[name] = iter(np.maximum.accumulate(clocks.spread_evenly(own, interval)).tolist())
    return evened


def _sources(robot: Robot, state_topic: str, effort: str, states: Spool) -> dict[str, Source]:
    def named(parts: list[Channel]) -> str:
        return "+".join(f"{part.topic or state_topic}.{part.field}" for part in parts)

    wiring, measured = robot.wiring, np.isfinite(states.high[2 + len(robot.joints) :])
    return {
        joint: Source(
            named(parts), named(rates or parts) * bool(has), effort * (joint in robot.driven)
        )
        for joint, parts, rates, has in zip(
            robot.joints, wiring.parts, wiring.rate_parts, measured, strict=True
        )
    }


def from_wiring(bag: Bag, selection: Selection, track: Track) -> Recording:
    selection.refuse(["angle_unit"], "the live run's scales give the units")
    robot = Robot(selection)
    fields, present = robot.wiring.fields, [name for name, t in bag.topics.items() if t.count]
    state_topic = ""
    if "" in fields:
        named = selection.state_topic or live_topic(selection.parameters, "state_topic", present)
        state_topic = state_topic_of(bag, named)
    else:
        selection.refuse(["state_topic"], "sources names the topic of every joint")
    feeds = [
        Feed(bag, pick_topic("source_topic", topic or state_topic, [], present), own, not topic)
        for topic, own in fields.items()
    ]
    commands = Commands(bag, robot, selection, {feed.topic for feed in feeds})
    wanted = {commands.topic, *(feed.topic for feed in feeds)} - {MEASURED}
    evened = _evened_times(bag, wanted)
    merger = Merger([[robot.turn(Channel(t, f)) for f in fields[t]] for t in fields])
    read, resets, latest = Spool(2 + 2 * len(robot.joints), times=2), 0, -math.inf
    total = sum(bag.topics[name].count for name in wanted)
    for name, time, message in track(bag.messages(wanted), total, "reading"):
        time = next(evened[name]) if name in evened else time
        if bag.timeline.resets > resets:
            resets, latest = bag.timeline.resets, max(latest, time - BACK / 2)
            read.append([latest, 0.0, *[math.nan] * (2 * len(robot.joints))])
            commands.rows.append([latest, *[math.nan] * len(robot.driven)])
            merger.forget()
            for feed in feeds:
                feed.restart()
        if name == commands.topic:
            commands.take(time, message)
        for index, feed in enumerate(feeds):
            sample = feed.read(time, message) if name == feed.topic else None
            if sample and (merged := merger.add(index, sample)):
                joints = robot.wiring.joints_from(merged)
                # A merged sample is stamped with the moment that it is of, by the bag's clock.
                latest = max(latest, joints.stamp if len(feeds) > 1 else time)
                read.append([latest, joints.stamp, *joints.positions, *joints.velocities])
                if commands.topic == MEASURED:
                    commands.rows.append([latest, *(joints.efforts[m] for m in robot.motors)])
    read.flush()
    for feed in feeds:
        feed.check()

    rows, efforts, aside = commands.efforts(), commands.rows.emptied(), aside_for(0)
    dropped = sum((feed.dropped for feed in feeds), commands.dropped)
    dropped["stray time"] += sum(len(bag.strays.get(name, ())) for name in wanted)
    states = free_motion(read, commands.rows, robot, dropped)
    efforts.extend(rows)
    for block in states.blocks():
        aside.extend(np.searchsorted(rows[:, 0], block[:, :1]).astype(float))
    source = "the measured effort" if commands.topic == MEASURED else commands.topic
    recording = Recording(
        robot.joints, robot.driven, states, efforts, source, read.count, aside=aside
    )
    recording.sources, recording.dropped = _sources(robot, state_topic, source, states), +dropped
    recording.settings = {"drive": robot.drive}
    recording.topics = {"state_topic": state_topic, "command_topic": source * (source in wanted)}
    if evened:
        recording.warnings.append(
            f"the bag's clock cannot tell the messages of {', '.join(evened)} apart, so they are "
            "taken to be evenly spaced"
        )
    check_following(recording, robot)
    return recording
