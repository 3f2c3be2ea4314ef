"""Arithmetic for the plants' kernels, free of calls so that a loop over states vectorises."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba.cpython.unsafe.tuple import tuple_setitem

from empowerment_ros.arrays import Floats
from empowerment_ros.kernels.jit import kernel

Vector = tuple[float, ...]
arithmetic = kernel(inner=True, forceinline=True, fastmath={"contract"})

# Taylor coefficients, highest first. On ±π/2 the first dropped term is below 3e-16.
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in reversed(range(10)))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in reversed(range(11)))


def substeps(duration: float, longest: float) -> tuple[float, int]:
    """The length and number of the fewest equal steps of at most `longest` in `duration`."""
    count = max(1, math.ceil(duration / longest - 1e-9))
    return duration / count, count


@arithmetic
def horner(coefficients: Vector, x: float) -> float:
    total = 0.0
    for index in range(len(coefficients)):
        total = total * x + coefficients[index]
    return total


@arithmetic
def sin_cos(angle: float) -> tuple[float, float]:
    """Sine and cosine to rounding error. The C library's would keep the caller's loop scalar."""
    half_turns = np.rint(angle * (1 / math.pi))
    rest = angle - half_turns * math.pi
    sign = 1.0 - 2.0 * abs(half_turns - 2.0 * np.rint(0.5 * half_turns))
    square = rest * rest
    return sign * rest * horner(_SINE, square), sign * horner(_COSINE, square)


@arithmetic
def wrap(angle: float) -> float:
    """The same angle within ±π."""
    return angle - math.tau * np.rint(angle / math.tau)


@arithmetic
def saturate(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)


@arithmetic
def _moved(state: Vector, rates: Vector, time: float) -> Vector:
    """state + time · rates, on tuples, which stay in registers."""
    for index in range(len(state)):
        state = tuple_setitem(state, index, state[index] + time * rates[index])
    return state


# Inlined by numba itself: a kernel that passes on a function could not be cached otherwise.
@kernel(inline="always")
def runge_kutta(rates: Callable[..., Vector], state: Vector, effort: Any, step: float) -> Vector:
    """One classical fourth-order step of ẋ = rates(x, effort)."""
    k1 = rates(state, effort)
    k2 = rates(_moved(state, k1, step / 2), effort)
    k3 = rates(_moved(state, k2, step / 2), effort)
    k4 = rates(_moved(state, k3, step), effort)
    return _moved(state, _moved(_moved(_moved(k1, k2, 2.0), k3, 2.0), k4, 1.0), step / 6)


@kernel()
def confine(states: Floats, before: Floats, space: Floats) -> None:
    """Wrap and saturate `states` (D, B), and put back those that had been absorbed `before`."""
    for variable in range(len(states)):
        period, low, high = space[0, variable], space[1, variable], space[2, variable]
        for i in range(states.shape[1]):
            value = min(max(states[variable, i], low), high)
            states[variable, i] = value - period * np.rint(value / period) if period else value
    for variable in range(len(states)):
        for i in range(states.shape[1] if space[3, variable] else 0):
            if not space[1, variable] < before[variable, i] < space[2, variable]:
                for other in range(len(states)):
                    states[other, i] = before[other, i]
