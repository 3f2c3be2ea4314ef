"""Records a user's numba step as a tape, by running its Python source on symbols.

A numba function has no side effects to lose. One that branches on its arguments, or uses anything
that is not listed here, raises an error instead of giving a tape.
"""

import functools
import math
import numbers
from collections.abc import Callable
from types import CellType, FunctionType, SimpleNamespace
from typing import Any

import numpy as np
from numba.extending import is_jitted

from empowerment_ros.plants import tape
from empowerment_ros.plants.tape import Tape

MOST_VALUES = 20_000


class _Recording:
    def __init__(self, inputs: int) -> None:
        self.values = [0.0] * inputs
        self.code: list[tuple[int, ...]] = []
        self._known: dict[object, int] = {}

    def slot(self, value: Any) -> int:
        if isinstance(value, _Symbol):
            return value.slot
        return self._place(float(value).hex(), float(value))

    def apply(self, operation: int, x: Any, y: Any) -> "_Symbol":
        a, b = self.slot(x), self.slot(y)
        if (operation, a, b) not in self._known:
            self.code.append((operation, self._place((operation, a, b), 0.0), a, b))
        return _Symbol(self, self._known[operation, a, b])

    def _place(self, key: object, value: float) -> int:
        if key not in self._known:
            if len(self.values) > MOST_VALUES:
                raise OverflowError("the step is too long for a tape")
            self._known[key] = len(self.values)
            self.values.append(value)
        return self._known[key]


def _function(operation: int, plain: Callable[..., Any]) -> Callable[..., Any]:
    """`plain` for numbers, that also takes symbols, and arrays of either."""

    def apply(*operands: Any) -> Any:
        if any(isinstance(each, np.ndarray) for each in operands):
            return np.frompyfunc(apply, len(operands), 1)(*operands)
        symbol = next((each for each in operands if isinstance(each, _Symbol)), None)
        if symbol is None:
            return plain(*operands)
        first, second = operands * (2 // len(operands))
        return symbol.recording.apply(operation, first, second)

    return apply


def _swapped(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda x, y: function(y, x)


_minimum, _maximum = _function(tape.MINIMUM, min), _function(tape.MAXIMUM, max)
_sin, _cos = _function(tape.SINE, math.sin), _function(tape.COSINE, math.cos)
_sqrt, _angle = _function(tape.ROOT, math.sqrt), _function(tape.ANGLE, math.atan2)


class _Symbol:
    """A value that depends on the step's arguments."""

    def __init__(self, recording: _Recording, slot: int) -> None:
        self.recording, self.slot = recording, slot

    __add__ = __radd__ = _function(tape.ADD, np.add)
    __mul__ = __rmul__ = _function(tape.MULTIPLY, np.multiply)
    __sub__, __truediv__ = _function(tape.SUBTRACT, np.subtract), _function(tape.DIVIDE, np.divide)
    __rsub__, __rtruediv__ = _swapped(__sub__), _swapped(__truediv__)

    def __neg__(self) -> Any:
        return self * -1.0

    def __abs__(self) -> Any:
        return _maximum(self, -self)

    def __pow__(self, power: Any) -> Any:
        if power not in range(1, 9):
            raise TypeError("only small whole powers are recorded")
        return self if power == 1 else self * self ** (power - 1)

    def __bool__(self) -> bool:
        raise TypeError("a tape cannot branch")

    def __eq__(self, other: object) -> bool:
        return bool(self)


class _Unknown:
    """Stands for a global that cannot be recorded, and fails in any use."""

    __bool__, __eq__ = _Symbol.__bool__, _Symbol.__eq__


def _array(values: Any) -> Any:
    """Numbers keep their type where it would round what is put in later."""
    array = np.array(values)
    return array.astype(object) if array.dtype == np.float64 else array


def _extreme(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda first, *rest: functools.reduce(function, (first, *rest) if rest else first)


_FUNCTIONS = {
    "sin": _sin,
    "cos": _cos,
    "tan": lambda x: _sin(x) / _cos(x),
    "sqrt": _sqrt,
    "exp": _function(tape.EXP, math.exp),
    "tanh": _function(tape.TANH, math.tanh),
    "fabs": abs,
}
_ARRAYS = {
    **{
        name: functools.partial(np.full, fill_value=0.0, dtype=object)
        for name in ("empty", "zeros")
    },
    **dict.fromkeys(("empty_like", "zeros_like"), lambda like: np.zeros_like(_array(like))),
    "array": _array,
    "clip": lambda x, low, high: _minimum(_maximum(x, low), high),
    **{"minimum": _minimum, "maximum": _maximum, "abs": abs, "dot": np.dot, "sum": np.sum},
}
_MODULES: dict[Any, dict[str, Any]] = {
    math: _FUNCTIONS | {"atan": lambda x: _angle(x, 1.0), "atan2": _angle, "tau": math.tau},
    np: _FUNCTIONS | {"arctan": lambda x: _angle(x, 1.0), "arctan2": _angle} | _ARRAYS,
}
_BUILTINS = {
    "min": _extreme(_minimum),
    "max": _extreme(_maximum),
    **{each.__name__: each for each in (abs, enumerate, int, len, range, round, zip)},
}


def _for_symbols(value: Any) -> Any:
    """What stands for a global in the recorded function."""
    if is_jitted(value):
        return lambda *arguments, **named: _rebound(value.py_func)(*arguments, **named)
    if isinstance(value, numbers.Real | str | tuple | np.bool_ | np.ndarray | None):
        return value
    for module, members in _MODULES.items():
        if value is module:
            return SimpleNamespace(pi=math.pi, **members)
        for name, member in members.items():
            if value is getattr(module, name):
                return member
    return _Unknown()


def _rebound(function: Any) -> FunctionType:
    code, scope = function.__code__, function.__globals__
    names = {name: _for_symbols(scope[name]) for name in code.co_names if name in scope}
    cells = tuple(CellType(_for_symbols(cell.cell_contents)) for cell in function.__closure__ or ())
    return FunctionType(
        code, names | {"__builtins__": _BUILTINS}, None, function.__defaults__, cells
    )


def record(step: Any, variables: int, efforts: int) -> Tape:
    """`step(state, effort, dt)` is a numba function."""
    recording = _Recording(variables + efforts + 1)
    inputs = np.array([_Symbol(recording, slot) for slot in range(len(recording.values))])
    end = _rebound(step.py_func)(inputs[:variables], inputs[variables:-1], inputs[-1])
    results = np.array([recording.slot(value) for value in end], np.int64).reshape(variables)
    code = np.array(recording.code, np.int64).reshape(-1, 4)
    return Tape(code, np.array(recording.values), results)
