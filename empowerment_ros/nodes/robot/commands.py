"""A command as a message of the type that the driver takes."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.errors import InputError
from empowerment_ros.hardware.calibration import Calibration
from empowerment_ros.mechanics.body import Body
from empowerment_ros.nodes.fields import (
    is_signed,
    message_class,
    read_field,
    writable_fields,
    write_field,
)
from empowerment_ros.runs.bodies import wiring_of
from empowerment_ros.settings.schema import COMMAND_TYPES, Settings

TWIST = ("linear.x", "angular.z")  # What a wheeled base takes, for one driven joint and for two.


class CommandFormat:
    """The values are those of the driven joints, in order, each once for every part of a mean.

    A message with a number for each joint, and not for each part, gets each once.
    """

    def __init__(self, settings: Settings, body: Body) -> None:
        name = settings.command_type
        self.kind = message_class(COMMAND_TYPES.get(name, name))
        wiring = wiring_of(settings)
        parts = [wiring.parts[body.joints.index(joint)] for joint in body.driven]
        self._motors = [motor for motor, each in enumerate(parts) for _ in each]
        self._names = [
            joint if part.topic else part.field
            for joint, each in zip(body.driven, parts, strict=True)
            for part in each
        ]
        self._is_named = self.kind.__name__ == "JointState"
        self._count = len(body.driven)
        self._fields = list(settings.command_field) or self._usual_fields(name, body.drive)
        self._is_array = self._check_fields(name, body.drive == "position")
        if not self._is_array and len(self._fields) == self._count:
            self._motors = list(range(self._count))
        self._factors = np.ones(self._count)
        if name.startswith("twist") and body.is_told_motion:  # It is in m/s, and not in readings.
            self._factors = np.abs(Calibration.of(body, body.driven).factors)
            if body.drive == "position":
                raise InputError("a Twist holds no position; give drive:=velocity")

    def _usual_fields(self, name: str, drive: str) -> list[str]:
        if name.startswith("twist"):
            return ["twist." * (name == "twist_stamped") + each for each in TWIST[: self._count]]
        if name == "joint_state":
            return ["effort" if drive == "acceleration" else drive]
        return ["data"] if name in COMMAND_TYPES else []

    def _check_fields(self, name: str, takes_positions: bool) -> bool:
        """Returns whether the one field is an array."""
        message, count = self.kind(), len(self._motors)
        there = f"{name} has {', '.join(writable_fields(message)) or 'no number'}"
        if not self._fields:
            raise InputError(f"command_type {name} needs a command_field; {there}")
        is_array = False
        for field in self._fields:
            head, _, index = field.rpartition(".")
            if (head if index.isdecimal() else field) not in writable_fields(message):
                raise InputError(f"unknown command_field {field!r}; {there}")
            try:
                write_field(
                    message,
                    field,
                    [0.0] * (1 if len(self._fields) > 1 or index.isdecimal() else count),
                )
            except (AssertionError, AttributeError, TypeError, ValueError):
                raise InputError(
                    f"command_field {field} of {name} cannot take {count} number(s)"
                ) from None
            if not (takes_positions or is_signed(message, field)):
                raise InputError(f"command_field {field} of {name} cannot be negative")
            is_array |= not _holds_a_number(message, field)
        if len(self._fields) not in ((1,) if is_array else (self._count, count)):
            raise InputError(
                f"a command is a number for each of {', '.join(self._names)}, and {name} would put "
                f"it in {', '.join(self._fields)}; as command_field, give an array or a number each"
            )
        return is_array

    def message(self, command: Floats) -> Any:
        message, values = self.kind(), (self._factors * command)[self._motors].tolist()
        if self._is_named:
            message.name = self._names
        if self._is_array:
            write_field(message, self._fields[0], values)
        else:
            for field, value in zip(self._fields, values, strict=True):
                write_field(message, field, [value])
        return message

    def command_in(self, message: Any) -> Sequence[float]:
        """Another controller's, as NaN where the message does not give it."""
        fields = self._fields
        if self._is_array:
            names = list(message.name) if self._is_named else self._names
            fields = [f"{fields[0]}.{names.index(n)}" if n in names else "" for n in self._names]
            if _holds_a_number(message, f"{self._fields[0]}.{len(names)}"):  # It is too long.
                fields = [""] * len(fields)
        values = [
            read_field(message, f)[0] if _holds_a_number(message, f) else math.nan for f in fields
        ]
        return (np.bincount(self._motors, values) / np.bincount(self._motors)).tolist()


def _holds_a_number(message: Any, field: str) -> bool:
    try:
        read_field(message, field)
    except InputError:
        return False
    return True
