"""Finds the topics of a bag that command efforts, and the joints that they drive."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from empowerment_ros.errors import InputError
from empowerment_ros.recordings.bags.decoding import ARRAY, CONTROLLER_STATE, JOINT_STATE, SCALAR
from empowerment_ros.recordings.bags.reader import Bag
from empowerment_ros.recordings.bags.topics import (
    COMMAND_WORDS,
    MEASURED,
    Reading,
    head_of,
    mentions,
    pick_topic,
    reading_of,
    topics_of,
)
from empowerment_ros.recordings.selection import Question, Selection
from empowerment_ros.recordings.tables.columns import is_no_command
from empowerment_ros.recordings.values import commands_positions

_KINDS = (ARRAY, SCALAR, JOINT_STATE, CONTROLLER_STATE)

States = list[tuple[float, Reading]]  # The first ones, with their times of receipt.


class Commands:
    """`drives` lists the joints of each topic. With none, the measured effort is used."""

    def __init__(
        self, bag: Bag, state_topic: str, states: States, joints: list[str], selection: Selection
    ) -> None:
        self.passed_over: dict[str, str] = {}  # Topics, and why.
        self.presumed = False  # Whether nothing says which joints the commands drive.
        self._bag, self._joints, self._selection = bag, joints, selection
        self._logged = {name for _, reading in states for name in reading.names}
        others = [name for name in topics_of(bag, *_KINDS) if name != state_topic]
        if selection.command_topic:
            words = selection.command_topic.split(",")
            topics = [pick_topic("command_topic", word, [], [*others, MEASURED]) for word in words]
        else:
            topics = self._likely(others, states)
        self.drives = self._assign([topic for topic in topics if topic != MEASURED])
        self.driven = [joint for each in self.drives.values() for joint in each if joint in joints]
        if not self.drives or {bag.topics[topic].type for topic in self.drives} - {ARRAY, SCALAR}:
            self.driven = selection.pick_driven(
                self.driven if self.drives else joints, ", ".join(self.drives) or state_topic
            )
        self._held = dict.fromkeys(self.driven, math.nan)
        for topic in set(others) - self.drives.keys() - self.passed_over.keys():
            self.passed_over[topic] = "--command-topic could name it"

    @property
    def rivals(self) -> list[str]:
        """The topics of plain numbers that were passed over, and that could still be efforts."""
        return [
            topic
            for topic, why in sorted(self.passed_over.items())
            if self._bag.topics[topic].type in (ARRAY, SCALAR)
            and "--command-topic" in why
            and not is_no_command(topic)
        ]

    def _likely(self, topics: list[str], states: States) -> list[str]:
        bag = self._bag
        named = [t for t in topics if mentions(t, COMMAND_WORDS) and not is_no_command(t)]
        controllers = [t for t in topics if bag.topics[t].type == CONTROLLER_STATE]
        for topic in named + controllers:
            if why := self._objection(topic, states):
                self.passed_over[topic] = why
        likely, controllers = (
            [topic for topic in each if topic not in self.passed_over]
            for each in (named, controllers)
        )
        if {bag.topics[topic].type for topic in likely} == {SCALAR}:
            owners = [self._owner(topic) for topic in likely]
            if None not in owners and len(set(owners)) == len(owners):
                return [
                    t
                    for t, joint in zip(likely, owners, strict=True)
                    if joint in (self._selection.driven or owners)
                ] or likely
            if 1 < len(likely) <= len(self._joints):
                raise Question(
                    f"nothing says which joints {', '.join(likely)} drive; give them in one order, "
                    "with --command-topic and --driven",
                    command_topic=",".join(likely),
                    driven=self._selection.driven or self._joints[: len(likely)],
                )
        return (
            [topic] if (topic := pick_topic("command_topic", "", likely or controllers, [])) else []
        )

    def _objection(self, topic: str, states: States) -> str | None:
        head, measured = (
            head_of(self._bag, topic),
            {tuple(np.nan_to_num(r.efforts)) for _, r in states},
        )
        # What such topics carry is seldom certain, so a measured effort that varies is preferred.
        if self._bag.topics[topic].type in (SCALAR, CONTROLLER_STATE) and len(measured) > 10:
            return "the measured effort is used; see --command-topic"
        if self._bag.topics[topic].type in (JOINT_STATE, CONTROLLER_STATE):
            readings = [reading_of(message) for _, message in head]
            if not any(set(each.names) & set(self._joints) for each in readings):
                return "it names none of the joints"
            others = any(any(each.positions) or any(each.velocities) for each in readings)
            if not any(each.efforts for each in readings) or (
                others and not any(any(each.efforts) for each in readings)
            ):
                return "it carries no effort"
            return None
        if (owner := self._owner(topic)) and owner not in self._joints:
            return f"it is of joint {owner}"
        paths: dict[str, list[tuple[float, float]]] = {}
        for time, reading in states:
            for name, position in zip(reading.names, reading.positions, strict=False):
                paths.setdefault(name, []).append((time, position))
        first = np.array(
            [(time, *np.ravel(message.data)[:1], math.nan)[:2] for time, message in head]
        )
        follows = len(first) and commands_positions(first, map(np.array, paths.values()))
        return "it commands positions" if follows else None

    def _owner(self, topic: str) -> str | None:
        """The joint that a topic's name has in it."""
        stems = {joint: re.escape(re.sub(r"_joint$", "", joint)) for joint in self._logged}
        named = [
            j for j, stem in stems.items() if re.search(rf"(?<![^\W_]){stem}(?![^\W_])", topic)
        ]
        return max(named, key=len, default=None)

    def _assign(self, topics: list[str]) -> dict[str, list[str]]:
        bag, joints, selection = self._bag, self._joints, self._selection
        kinds, source = {bag.topics[topic].type for topic in topics}, ", ".join(topics)
        if kinds == {SCALAR}:
            owners = [
                owner for topic in topics if (owner := self._owner(topic)) in joints and owner
            ]
            if len(set(owners)) < len(topics) or set(selection.driven or owners) != set(owners):
                owners = selection.assign_efforts(joints, len(topics), source)
                self.presumed = selection.leaves_owners_open(len(owners))
            return {topic: [owner] for topic, owner in zip(topics, owners, strict=True)}
        if len(topics) > 1:
            raise InputError(f"--command-topic takes several topics only if all are {SCALAR}")
        if not topics:
            return {}
        head = [message for _, message in head_of(bag, source)]
        if kinds != {ARRAY}:
            named = {name for message in head for name in reading_of(message).names}
            return {source: [joint for joint in joints if joint in named]}
        sizes = Counter(len(message.data) for message in head)
        driven = selection.assign_efforts(
            joints, max(sizes, key=sizes.__getitem__, default=0), source
        )
        self.presumed = selection.leaves_owners_open(len(driven))
        return {source: driven}

    def take(self, topic: str, message: Any) -> list[float] | None:
        """The efforts of `driven` from this message on; None if it is of the wrong size."""
        joints = self.drives[topic]
        if hasattr(message, "data"):
            names: Sequence[str] = joints
            values = np.ravel(message.data).tolist()
        else:
            _, names, _, _, values = reading_of(message)
        whole = len(names) == len(values)
        self._held.update(
            zip(names, values, strict=True) if whole else dict.fromkeys(joints, math.nan)
        )
        return [self._held[joint] for joint in self.driven] if whole else None
