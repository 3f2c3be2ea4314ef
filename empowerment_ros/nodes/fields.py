"""Finds any installed type of message, and writes numbers into it by a path such as `linear.x`."""

import importlib
import pkgutil
from collections.abc import Sequence
from typing import Any

from empowerment_ros.errors import InputError, unknown_name
from empowerment_ros.hardware.fields import is_number, paths, value_at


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


def writable_fields(message: Any) -> list[str]:
    """Its numbers, and its arrays of numbers."""
    return list(paths(message, "", arrays=True))


def write_field(message: Any, field: str, values: Sequence[float]) -> None:
    """One value to a number, or all of them to an array. An array grows to hold an index.

    An integer takes the nearest that it can hold.
    """
    *steps, last = field.split(".")
    index = int(last) if last.isdecimal() else None
    *steps, last = [*steps, last] if index is None else steps
    owner = value_at(message, steps)
    kind, old = owner.get_fields_and_field_types()[last], getattr(owner, last)
    new = [_as_held(value, kind) for value in values]
    if index is not None:
        items = old.tolist() + [_as_held(0.0, kind)] * (index + 1 - len(old))
        new = [*items[:index], *new, *items[index + 1 :]]
    setattr(owner, last, new[0] if is_number(old) else new)


def is_signed(message: Any, field: str) -> bool:
    """Whether a field can hold a negative number. If not, a motor could go only one way."""
    *steps, last = [step for step in field.split(".") if not step.isdecimal()]
    return "uint" not in value_at(message, steps).get_fields_and_field_types()[last]


def _as_held(value: float, kind: str) -> float:
    for bits in (8, 16, 32, 64):
        if f"int{bits}" in kind:
            low = 0 if "uint" in kind else -(2 ** (bits - 1))
            return min(max(round(value), low), low + 2**bits - 1)
    return value
