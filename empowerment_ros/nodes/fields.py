"""Numbers in messages of any installed type, by a path such as `linear.x` or `data.0`."""

import importlib
import math
import numbers
import pkgutil
from collections.abc import Iterator, Sequence
from typing import Any

from empowerment_ros.errors import InputError, unknown_name
from empowerment_ros.hardware.inclinometer import TILTS, Inclinometer

MOST_ITEMS = 16  # Of an array, to list. A longer one is an image or a scan.


def message_class(name: str) -> Any:
    """For a `PACKAGE/msg/NAME`."""
    package, _, kind = name.rpartition("/")
    try:
        module = importlib.import_module(package.replace("/", "."))
    except ImportError:
        there = sorted(each.name for each in pkgutil.iter_modules() if each.name.endswith("_msgs"))
        raise InputError(
            f"message type {name} is not installed; source its workspace. "
            f"Here are {', '.join(there)}"
        ) from None
    if not hasattr(module, kind):
        kinds = [f"{package}/{each}" for each in vars(module) if each[0].isupper()]
        raise unknown_name("message type", name, kinds)
    return getattr(module, kind)


def type_name(kind: Any) -> str:
    return f"{kind.__module__.split('.')[0]}/msg/{kind.__name__}"


def _is(message: Any, name: str) -> bool:
    return type_name(type(message)) == f"sensor_msgs/msg/{name}"


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _paths(value: Any, path: str, arrays: bool) -> Iterator[str]:
    if hasattr(value, "get_fields_and_field_types"):
        for name in value.get_fields_and_field_types():
            if name not in ("header", "layout") and not name.endswith("covariance"):
                yield from _paths(getattr(value, name), f"{path}.{name}".lstrip("."), arrays)
    elif _is_number(value):
        yield path
    elif hasattr(value, "__len__") and not isinstance(value, str | bytes):
        if arrays and hasattr(value, "tolist"):
            yield path
        elif len(value) <= MOST_ITEMS:
            for index, item in enumerate(value):
                yield from _paths(item, f"{path}.{index}", arrays)


def readable_fields(message: Any) -> list[str]:
    """A JointState's are its joints' names, and an Imu's begin with its tilts."""
    if _is(message, "JointState") and len(message.name):
        return list(message.name)
    return [*(TILTS if _is(message, "Imu") else ()), *_paths(message, "", arrays=False)]


def writable_fields(message: Any) -> list[str]:
    """Its numbers, and its arrays of numbers."""
    return list(_paths(message, "", arrays=True))


def _at(value: Any, steps: Sequence[str]) -> Any:
    for step in steps:
        value = value[int(step)] if step.isdecimal() else getattr(value, step)
    return value


def read_field(message: Any, field: str) -> tuple[float, float]:
    """The number, and its rate if the message brings one, or else NaN."""
    try:
        if _is(message, "JointState") and field in message.name:
            slot, whole = message.name.index(field), len(message.velocity) == len(message.name)
            return message.position[slot], message.velocity[slot] if whole else math.nan
        if _is_number(value := _at(message, field.split("."))):
            return float(value), math.nan
    except (AttributeError, LookupError, TypeError):
        pass
    raise InputError(
        f"it has no number {field}, but {', '.join(readable_fields(message)) or 'none'}"
    )


class FieldReader:
    """For the messages of one topic, in order, since an Imu's tilts depend on its earlier ones."""

    def __init__(self) -> None:
        self._inclinometer = Inclinometer()

    def read(self, message: Any, fields: Sequence[str], time: float) -> list[tuple[float, float]]:
        """Each field as `read_field` gives it, or a tilt with its rate."""
        tilts = {}
        if _is(message, "Imu") and not set(TILTS).isdisjoint(fields):
            q, rates, force = (
                message.orientation,
                message.angular_velocity,
                message.linear_acceleration,
            )
            turn = q.x, q.y, q.z, q.w
            given = message.orientation_covariance[0] != -1 and any(turn)
            vectors = (rates.x, rates.y, rates.z), (force.x, force.y, force.z)
            tilts = self._inclinometer.read(time, turn if given else None, *vectors)
        return [tilts.get(field) or read_field(message, field) for field in fields]


def write_field(message: Any, field: str, values: Sequence[float]) -> None:
    """One value to a number, or all of them to an array. An array grows to hold an index.

    An integer takes the nearest that it can hold.
    """
    *steps, last = field.split(".")
    index = int(last) if last.isdecimal() else None
    *steps, last = [*steps, last] if index is None else steps
    owner = _at(message, steps)
    kind, old = owner.get_fields_and_field_types()[last], getattr(owner, last)
    new = [_as_held(value, kind) for value in values]
    if index is not None:
        items = old.tolist() + [_as_held(0.0, kind)] * (index + 1 - len(old))
        new = [*items[:index], *new, *items[index + 1 :]]
    setattr(owner, last, new[0] if _is_number(old) else new)


def is_signed(message: Any, field: str) -> bool:
    """Whether a field can hold a negative number. If not, a motor could go only one way."""
    *steps, last = [step for step in field.split(".") if not step.isdecimal()]
    return "uint" not in _at(message, steps).get_fields_and_field_types()[last]


def _as_held(value: float, kind: str) -> float:
    for bits in (8, 16, 32, 64):
        if f"int{bits}" in kind:
            low = 0 if "uint" in kind else -(2 ** (bits - 1))
            return min(max(round(value), low), low + 2**bits - 1)
    return value
