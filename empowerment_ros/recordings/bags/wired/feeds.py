"""One topic of a robot's readings in a bag, turned into samples."""

import itertools
from collections.abc import Iterator
from typing import Any

from empowerment_ros.errors import InputError
from empowerment_ros.hardware.fields import FieldReader, asks_for_a_tilt, imu_readings
from empowerment_ros.hardware.inclinometer import LONGEST_GAP, fused_in_hindsight
from empowerment_ros.hardware.readings import JointGatherer, Sample
from empowerment_ros.recordings.bags.reader import Bag
from empowerment_ros.recordings.bags.topics import (
    head_of,
    reading_of,
    seconds,
    stray_stamps,
)
from empowerment_ros.recordings.spool import Spool


def _stamp_of(message: Any) -> float:
    stamp = getattr(getattr(message, "header", None), "stamp", None)
    return seconds(stamp) if stamp else 0.0


def first_messages(bag: Bag, topic: str) -> list[Any]:
    if not (head := [message for _, message in head_of(bag, topic)]):
        raise InputError(
            f"the {bag.topics[topic].type} messages on {topic} cannot be decoded; if that type is "
            "your own, the bag must hold its definition, so record it with `-s mcap`"
        )
    return head


class Feed:
    """Samples of one topic's `fields`, which on the state topic are joints."""

    def __init__(self, bag: Bag, topic: str, fields: list[str], by_name: bool) -> None:
        self.topic, self._fields, self._bag = topic, fields, bag
        self._reader, self._gatherer, self._by_name = FieldReader(), JointGatherer(fields), by_name
        self.dropped = self._gatherer.dropped
        head = first_messages(bag, topic)
        self._strays = stray_stamps([*map(_stamp_of, head)])
        if by_name:
            names = sorted({name for message in head for name in reading_of(message).names})
            if missing := [field for field in fields if field not in names]:
                raise InputError(
                    f"{topic} has no joint {missing[0]}, but {', '.join(names) or 'none'}; check "
                    "joints and sources"
                )
        self._flaw, self._count = "", 0
        is_raw = asks_for_a_tilt(head[0], fields) and not any(imu_readings(m)[0] for m in head)
        self._turns: Iterator[Any] = self._fused() if is_raw else itertools.repeat(None)

    def _fused(self) -> Iterator[list[float]]:
        """An orientation for each of the topic's messages."""
        rows, bag = Spool(7, times=7), self._bag
        for _, time, message in bag.messages([self.topic]):
            _, rates, force = imu_readings(message)
            pauses = 2 * LONGEST_GAP * bag.timeline.resets  # So that no reset is bridged.
            rows.append([(_stamp_of(message) or time) + pauses, *rates, *force])
        rows.flush()
        table = rows.rows(0, rows.count)
        return (turn.tolist() for turn in fused_in_hindsight(table[:, 0], table[:, 1:]))

    def read(self, time: float, message: Any) -> Sample | None:
        turn = next(self._turns)
        if (stamp := _stamp_of(message)) in self._strays:
            self.dropped["stray time"] += 1
            return None
        stamp = self._bag.timeline.moved(stamp)
        if self._by_name:
            return self._gatherer.add(time, stamp, *reading_of(message)[1:])
        try:
            values, rates = zip(
                *self._reader.read(message, self._fields, stamp or time, turn), strict=True
            )
        except InputError as error:
            self._flaw = str(error)
            self.dropped["no finite position"] += 1
            return None
        self._count += 1
        return self._gatherer.add(time, stamp, self._fields, values, rates, ())

    def restart(self) -> None:
        self._reader = FieldReader()

    def check(self) -> None:
        if self._flaw and not self._count:
            raise InputError(f"{self.topic} cannot be read: {self._flaw}")
