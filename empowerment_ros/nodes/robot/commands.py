"""A command as a message of the type that the driver takes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.errors import InputError
from empowerment_ros.hardware.calibration import Calibration
from empowerment_ros.hardware.command_fields import (
    TWISTS,
    command_in,
    commanded_names,
    usual_fields,
)
from empowerment_ros.hardware.fields import holds_a_number
from empowerment_ros.mechanics.body import Body
from empowerment_ros.nodes.fields import is_signed, message_class, writable_fields, write_field
from empowerment_ros.runs.bodies import wiring_of
from empowerment_ros.settings.schema import COMMAND_TYPES, Settings


class CommandFormat:
    """The values are those of the driven joints, in order, each once for every part of a mean.

    A message with a number for each joint, and not for each part, gets each once.
    """

    def __init__(self, settings: Settings, body: Body) -> None:
        name = settings.command_type
        self.kind = message_class(COMMAND_TYPES.get(name, name))
        self._parts = commanded_names(wiring_of(settings), body.joints, body.driven)
        self._motors = [motor for motor, names in enumerate(self._parts) for _ in names]
        self._names = [part for names in self._parts for part in names]
        self._is_named = self.kind.__name__ == "JointState"
        self._count = len(body.driven)
        self._fields = list(settings.command_field) or usual_fields(name, body.drive, self._count)
        self._is_array = self._check_fields(name, body.drive == "position")
        if not self._is_array and len(self._fields) == self._count:
            self._motors = list(range(self._count))
        self._factors = np.ones(self._count)
        if name in TWISTS and body.is_told_motion:  # It is in m/s, and not in readings.
            self._factors = np.abs(Calibration.of(body, body.driven).factors)
            if body.drive == "position":
                raise InputError("a Twist holds no position; give drive:=velocity")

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
            is_array |= not holds_a_number(message, field)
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
        return command_in(message, self._fields, self._parts)
