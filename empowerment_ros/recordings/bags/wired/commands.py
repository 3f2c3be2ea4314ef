"""A robot's commands in a bag, in any message, turned into the actions that they stand for."""

import math
import re
from collections import Counter
from typing import Any

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.errors import InputError
from empowerment_ros.hardware.command_fields import command_in, commanded_names, usual_fields
from empowerment_ros.hardware.drives.recorded import accelerations
from empowerment_ros.hardware.fields import readable_fields
from empowerment_ros.recordings.bags.decoding import ARRAY, JOINT_STATE
from empowerment_ros.recordings.bags.reader import Bag
from empowerment_ros.recordings.bags.topics import (
    COMMAND_WORDS,
    MEASURED,
    live_topic,
    mentions,
    pick_topic,
)
from empowerment_ros.recordings.bags.wired.feeds import first_messages
from empowerment_ros.recordings.bags.wired.robot import Robot
from empowerment_ros.recordings.selection import Selection
from empowerment_ros.recordings.spool import Spool

USUAL_PERIOD = 0.04  # s: that of a live run, unless it says otherwise.


def _short_name(kind: str) -> str:
    """What `command_type` would call it, if it had a word for every type."""
    name = re.sub(r"(?<=.)(?=[A-Z])", "_", kind.rpartition("/")[2]).lower()
    return "array" if kind == ARRAY else name


class Commands:
    """The commands on `topic`, as rows of a time and a value for each driven joint."""

    def __init__(self, bag: Bag, robot: Robot, selection: Selection, taken: set[str]) -> None:
        given, self._robot, self._bag = selection.parameters, robot, bag
        self._period = float(given.get("period", USUAL_PERIOD))
        self.rows, self.dropped = Spool(1 + len(robot.driven)), Counter[str]()
        self.topic = self._find_topic(selection, taken)
        if self.topic == MEASURED:
            return
        kind = bag.topics[self.topic].type
        self._type = given.get("command_type") or _short_name(kind)
        if self._type not in (kind, _short_name(kind)):
            raise InputError(
                f"{self.topic} has {kind}, and command_type is {self._type}; change it"
            )
        usual = usual_fields(self._type, robot.drive, len(robot.driven))
        self._fields = list(given.get("command_field", ())) or usual
        self._parts = commanded_names(robot.wiring, robot.joints, robot.driven)
        head = first_messages(bag, self.topic)
        if np.isnan([command_in(each, self._fields, self._parts) for each in head]).all():
            raise InputError(
                f"{self.topic} has no command for {', '.join(robot.driven)} in "
                f"{', '.join(self._fields) or 'a usual field'}; it has the numbers "
                f"{', '.join(readable_fields(head[0])) or 'none'}, so check command_field and drive"
            )

    def _find_topic(self, selection: Selection, taken: set[str]) -> str:
        bag, given, drive = self._bag, selection.parameters, self._robot.drive
        others = [name for name, topic in bag.topics.items() if topic.count and name not in taken]
        kinds = {name: bag.topics[name].type for name in others}
        if wanted := given.get("command_type"):
            likely = [name for name in others if wanted in (kinds[name], _short_name(kinds[name]))]
        else:
            likely = [name for name in others if kinds[name] in (ARRAY, JOINT_STATE)]
            likely = [name for name in likely if mentions(name, COMMAND_WORDS)]
        possible = others + [MEASURED] * (drive == "effort")
        named = selection.command_topic or live_topic(given, "command_topic", possible)
        topic = pick_topic("command_topic", named, likely, possible)
        if not topic and (wanted or drive != "effort"):
            raise InputError(
                f"no topic seems to hold the commands; name one of {', '.join(others) or 'none'} "
                "with command_topic, or record them too"
            )
        return topic or MEASURED

    def take(self, time: float, message: Any) -> None:
        values = command_in(message, self._fields, self._parts)
        self.dropped["command of the wrong size"] += any(map(math.isnan, values))
        self.rows.append([time, *values])

    def efforts(self) -> Floats:
        """A motion becomes accelerations in the body's units, with the signs of the readings."""
        robot = self._robot
        self.rows.flush()
        rows = self.rows.rows(0, self.rows.count)
        if robot.drive == "effort":
            return rows
        if self._type not in ("twist", "twist_stamped"):  # Those are in m/s already.
            rows[:, 1:] *= robot.scales
        rows, stops = accelerations(robot.drive, rows, self._period, robot.limits)
        self.dropped["command past max_acceleration"] += stops
        return rows
