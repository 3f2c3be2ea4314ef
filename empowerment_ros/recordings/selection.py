"""What the user said about a log, and the questions that are put to them."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

from empowerment_ros.errors import InputError, unknown_name

MAX_LOGGED_JOINTS = 256
COLUMN_FLAGS = ("time_column", "position_columns", "velocity_columns", "effort_columns")


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


@dataclass(frozen=True)
class Selection:
    """Whatever is empty is found by itself. Each field but the last is a flag."""

    joints: Sequence[str] = ()
    driven: Sequence[str] = ()
    state_topic: str = ""
    command_topic: str = ""
    time_column: str = ""
    position_columns: Sequence[str] = ()
    velocity_columns: Sequence[str] = ()
    effort_columns: Sequence[str] = ()
    time_unit: str = ""
    angle_unit: str = ""
    rate: float = 0.0
    slopes: bool = False
    parameters: Mapping[str, Any] = field(default_factory=dict)  # Those given with -p.

    def refuse(self, fields: Sequence[str], why: str) -> None:
        """A flag that cannot be obeyed is never ignored."""
        for name in fields:
            if getattr(self, name):
                raise InputError(f"{flag(name)} does not apply: {why}")

    def pick_joints(self, found: Sequence[str]) -> list[str]:
        for joint in self.joints:
            if joint not in found:
                raise unknown_name("joint", joint, found)
        joints = list(self.joints or found)
        if len(joints) > MAX_LOGGED_JOINTS:
            raise InputError(
                f"{len(joints)} joints are past the limit of {MAX_LOGGED_JOINTS}; see --joints"
            )
        return joints

    def pick_driven(self, found: Sequence[str], source: str) -> list[str]:
        """Of the joints for which `source` names an effort."""
        if missing := [joint for joint in self.driven if joint not in found]:
            raise InputError(
                f"--driven names {', '.join(missing)}, but {source} has efforts for "
                f"{', '.join(found) or 'no joint'} only"
            )
        return [joint for joint in found if joint in self.driven or not self.driven]

    def assign_efforts(self, joints: Sequence[str], count: int, source: str) -> list[str]:
        """The joints that `count` unnamed efforts act on; the first ones, unless `driven` says."""
        driven = list(self.driven or joints[:count])
        if len(set(driven)) == len(driven) == count and set(driven) <= set(joints):
            return driven
        text = f"{source} gives {count} effort(s) for the joints {', '.join(joints)}"
        if count > len(joints):
            raise InputError(f"{text}, which is too many; choose another source, or more --joints")
        raise InputError(f"{text}, but --driven names {', '.join(driven)}")

    def leaves_owners_open(self, efforts: int) -> bool:
        """Whether no flag says which joints that many unnamed efforts act on."""
        return not self.driven and len(self.joints) != efforts


class UnknownRate(float):
    """A rate to read on with, in the hope that the data shows the true one. It is never advised."""


class Question(InputError):
    """The log can be read in more than one way. `answer` has the fields of one such reading."""

    def __init__(self, text: str, **answer: Any) -> None:
        super().__init__(text)
        self.answer = answer

    def with_command(self, command: Sequence[str]) -> str:
        """The question, ending in `command` with the flags of its answer."""
        words = list(command)
        for name, value in self.answer.items():
            text = ",".join(value) if isinstance(value, (list, tuple)) else str(value)
            words += [f"{flag(name)}={text}"] if text.startswith("-") else [flag(name), text]
        return f"{self}. Check this reading, and run: {shlex.join(words)}"


class Guess(Question):
    """Its `answer` is one of several that are as likely. Unless the data bears it out, the advice
    has a blank in its place."""

    BLANKS: ClassVar = {"effort_columns": "COLUMN", "driven": "JOINT"}


class Choice(Exception):  # It is no error.
    """The data shows that the log should be read again, with the fields of `answer`."""

    def __init__(self, text: str, left_out: Mapping[str, str] | None = None, **answer: Any) -> None:
        super().__init__(text)
        self.left_out, self.answer = left_out or {}, answer
