"""One parameter's declaration, and the checking of a value against it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from empowerment_ros.errors import InputError, unknown_name

Item = TypeVar("Item")

_KIND_NAMES = {bool: "true or false", int: "an integer", float: "a number", str: "text"}


@dataclass(frozen=True)
class Parameter:
    """Type, unit, range and help. For a list (`many`), `kind` and the range apply to each item."""

    kind: type
    help: str
    unit: str = ""
    low: float = -math.inf
    high: float = math.inf
    choices: tuple[str, ...] = ()
    many: bool = False
    live: bool = False  # Whether it can be changed on a running node.

    @property
    def allowed(self) -> str:
        """The valid values, in words."""
        if self.choices:
            return ", ".join(self.choices)
        if math.isinf(self.low):
            return ""
        return f"{self.low:.10g} to {self.high:.10g}"

    def check(self, name: str, value: object) -> Any:
        """Return `value` in the declared type, or raise an error that names the cause."""
        if not self.many:
            return self._check_item(name, value)
        items = value if isinstance(value, list | tuple) else [value]
        return tuple(self._check_item(name, item) for item in items)

    def _check_item(self, name: str, value: object) -> Any:
        if self.kind in (int, float):
            return self._check_number(name, value)
        if not isinstance(value, self.kind):
            raise self._wrong_type(name, value)
        if self.choices and value not in self.choices:
            raise unknown_name(name, value, self.choices)
        return value

    def _check_number(self, name: str, value: object) -> float:
        if isinstance(value, bool) or not isinstance(value, int | float | str):
            raise self._wrong_type(name, value)
        try:
            number = float(value)  # Text too: YAML 1.1 does not read 1e-3 as a number.
        except (ValueError, OverflowError):
            raise self._wrong_type(name, value) from None
        if not math.isfinite(number):
            raise InputError(f"{name} must be finite, not {'NaN' if math.isnan(number) else value}")
        if self.kind is int and not number.is_integer():
            raise self._wrong_type(name, value)
        if not self.low <= number <= self.high:
            allowed = f"{self.allowed} {self.unit}".strip()
            raise InputError(f"{name} is {value}, outside its range of {allowed}")
        return self.kind(number)

    def _wrong_type(self, name: str, value: object) -> InputError:
        return InputError(f"{name} must be {_KIND_NAMES[self.kind]}, not {value!r:.60}")


def declare(default: Any, kind: type, help: str, *details: Any, **named: Any) -> Any:
    """A dataclass field that carries its `Parameter`."""
    return field(default=default, metadata={"parameter": Parameter(kind, help, *details, **named)})


def one_each(name: str, values: Sequence[Item], owners: Sequence[str]) -> list[Item]:
    """Spread a list that has one value, or one for each of `owners`, over the owners."""
    if len(values) not in (1, len(owners)):
        raise InputError(
            f"{name} has {len(values)} values; give one, or one for each of {', '.join(owners)}"
        )
    return list(values) * (len(owners) // len(values))
