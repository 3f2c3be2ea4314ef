"""Reads numbers in messages, from rclpy or from a bag, by a path such as `linear.x` or `data.0`."""

import dataclasses
import math
import numbers
from collections.abc import Iterator, Sequence
from typing import Any

from empowerment_ros.errors import InputError
from empowerment_ros.hardware.inclinometer import TILTS, Inclinometer, Vector

MOST_ITEMS = 16  # Of an array, to list. A longer one is an image or a scan.


def _is(message: Any, name: str) -> bool:
    kind = type(message)
    known = getattr(message, "__msgtype__", f"{kind.__module__.split('.')[0]}/msg/{kind.__name__}")
    return known == f"sensor_msgs/msg/{name}"


def _field_names(value: Any) -> list[str]:
    if hasattr(value, "get_fields_and_field_types"):
        return list(value.get_fields_and_field_types())
    return (
        [each.name for each in dataclasses.fields(value)] if hasattr(value, "__msgtype__") else []
    )


def is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def paths(value: Any, path: str, arrays: bool) -> Iterator[str]:
    """To its numbers. With `arrays`, an array of numbers has one path, and not one an item."""
    if names := _field_names(value):
        for name in names:
            if name not in ("header", "layout") and not name.endswith("covariance"):
                yield from paths(getattr(value, name), f"{path}.{name}".lstrip("."), arrays)
    elif is_number(value):
        yield path
    elif hasattr(value, "__len__") and not isinstance(value, str | bytes):
        if arrays and hasattr(value, "tolist"):
            yield path
        elif len(value) <= MOST_ITEMS:
            for index, item in enumerate(value):
                yield from paths(item, f"{path}.{index}", arrays)


def readable_fields(message: Any) -> list[str]:
    """A JointState's are its joints' names, and an Imu's begin with its tilts."""
    if _is(message, "JointState") and len(message.name):
        return list(message.name)
    return [*(TILTS if _is(message, "Imu") else ()), *paths(message, "", arrays=False)]


def value_at(value: Any, steps: Sequence[str]) -> Any:
    for step in steps:
        value = value[int(step)] if step.isdecimal() else getattr(value, step)
    return value


def read_field(message: Any, field: str) -> tuple[float, float]:
    """The number, and its rate if the message brings one, or else NaN."""
    try:
        if _is(message, "JointState") and field in message.name:
            slot, whole = message.name.index(field), len(message.velocity) == len(message.name)
            return message.position[slot], message.velocity[slot] if whole else math.nan
        if is_number(value := value_at(message, field.split("."))):
            return float(value), math.nan
    except (AttributeError, LookupError, TypeError):
        pass
    raise InputError(
        f"it has no number {field}, but {', '.join(readable_fields(message)) or 'none'}"
    )


def asks_for_a_tilt(message: Any, fields: Sequence[str]) -> bool:
    return _is(message, "Imu") and not set(TILTS).isdisjoint(fields)


def imu_readings(message: Any) -> tuple[Vector | None, Vector, Vector]:
    """Its orientation, if it gives one, its rates and its acceleration."""
    q, rates, force = message.orientation, message.angular_velocity, message.linear_acceleration
    turn = q.x, q.y, q.z, q.w
    given = message.orientation_covariance[0] != -1 and any(turn)
    return turn if given else None, (rates.x, rates.y, rates.z), (force.x, force.y, force.z)


class FieldReader:
    """For the messages of one topic, in order, since an Imu's tilts depend on its earlier ones."""

    def __init__(self) -> None:
        self._inclinometer = Inclinometer()

    def read(
        self, message: Any, fields: Sequence[str], time: float, turn: Vector | None = None
    ) -> list[tuple[float, float]]:
        """Each field as `read_field` gives it, or a tilt with its rate.

        `turn` is an orientation that has been found for an Imu that gives none.
        """
        tilts = {}
        if asks_for_a_tilt(message, fields):
            orientation, rates, force = imu_readings(message)
            tilts = self._inclinometer.read(time, orientation or turn, rates, force)
        return [tilts.get(field) or read_field(message, field) for field in fields]


def holds_a_number(message: Any, field: str) -> bool:
    try:
        read_field(message, field)
    except InputError:
        return False
    return True
