"""What a bag's topics hold, judged by their names and their first messages."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from empowerment_ros.errors import InputError, unknown_name
from empowerment_ros.recordings.bags.decoding import CONTROLLER_STATE, JOINT_STATE
from empowerment_ros.recordings.bags.reader import Bag, natural_order
from empowerment_ros.recordings.selection import Question, flag
from empowerment_ros.recordings.values import leading_strays

HEAD = 1000  # Messages in which every joint is expected to have shown up.
MEASURED = "measured"  # As a command topic: the efforts in the states themselves.
COMMAND_WORDS = ("command", "cmd", "effort", "torque")


class Reading(NamedTuple):
    """A JointState, or a controller's state in the same terms."""

    stamp: float
    names: Sequence[str]
    positions: list[float]
    velocities: list[float]
    efforts: list[float]


def seconds(time: Any) -> float:
    return float(time.sec + time.nanosec / 1e9)


def reading_of(message: Any) -> Reading:
    """A controller's output is what was commanded. Without one, its feedback has the effort."""
    stamp = seconds(message.header.stamp)
    if hasattr(message, "feedback"):
        names, point = message.joint_names, message.feedback
        output = getattr(message, "output", point)
        efforts = output.effort if len(output.effort) == len(names) else point.effort
        arrays = point.positions, point.velocities, efforts
    else:
        names, arrays = message.name, (message.position, message.velocity, message.effort)
    positions, velocities, efforts = (array.tolist() for array in arrays)
    return Reading(stamp, names, positions, velocities, efforts)


def head_of(bag: Bag, topic: str) -> list[tuple[float, Any]]:
    """The first messages, with their times of receipt."""
    return [each[1:] for each in itertools.islice(bag.messages([topic]), HEAD)]


def stray_stamps(stamps: list[float]) -> set[float]:
    """Those that a topic begins with, if they are far from the rest. Zero is no stamp."""
    return set(stamps[: leading_strays(np.array(stamps))]) - {0.0}


def joint_names(bag: Bag, topic: str) -> list[str]:
    names: set[str] = set()
    for _, message in head_of(bag, topic):
        names.update(message.name if hasattr(message, "name") else message.joint_names)
    return sorted(names, key=natural_order)


def topics_of(bag: Bag, *kinds: str) -> list[str]:
    return [name for name, topic in bag.topics.items() if topic.type in kinds and topic.count]


def mentions(topic: str, words: Sequence[str]) -> bool:
    return any(word in topic.lower() for word in words)


def pick_topic(field: str, given: str, likely: list[str], possible: list[str]) -> str:
    """The topic that was given, else the only likely one, else none."""
    what = field.replace("_", " ")
    if given:
        matches = [topic for topic in possible if topic.strip("/") == given.strip("/")]
        if not matches:
            raise unknown_name(what, given, possible or ["nothing: the bag has none"])
        return matches[0]
    if len(likely) > 1:
        text = f"the {what} could be {', '.join(likely)}; choose one with {flag(field)}"
        raise Question(text, **{field: likely[0]})
    return likely[0] if likely else ""


def state_topic_of(bag: Bag, given: str) -> str:
    joint_states, controllers = topics_of(bag, JOINT_STATE), topics_of(bag, CONTROLLER_STATE)
    likely = [name for name in joint_states if not mentions(name, COMMAND_WORDS)] or controllers
    if topic := pick_topic("state_topic", given, likely, joint_states + controllers):
        return topic
    if joint_states:
        names = ", ".join(joint_states)
        raise InputError(f"no joint states: {names} seem(s) to be commands; see --state-topic")
    raise InputError(f"no joint states: no topic has {JOINT_STATE} or {CONTROLLER_STATE} messages")


def live_topic(given: Mapping[str, Any], name: str, present: list[str]) -> str:
    """The topic that a live run's parameter names. A relative one lies in the run's namespace."""
    topic = str(given.get(name, ""))
    if not topic or topic.startswith("/") or topic == MEASURED:
        return topic
    whole = f"/{given.get('namespace', '').strip('/')}/{topic}".replace("//", "/")
    pushed = [each for each in present if each.endswith(whole)]  # By a launch file.
    return pushed[0] if len(pushed) == 1 else whole
