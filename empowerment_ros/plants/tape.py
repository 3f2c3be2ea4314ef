"""A plant's step as a list of arithmetic operations, and a kernel that runs it on many states."""

import math
from typing import NamedTuple

import numpy as np

from empowerment_ros.arrays import Floats, Ints
from empowerment_ros.kernels import wide
from empowerment_ros.kernels.jit import kernel
from empowerment_ros.kernels.wide import LANES
from empowerment_ros.mechanics.integration import confine

ADD, SUBTRACT, MULTIPLY, DIVIDE, MINIMUM, MAXIMUM, SINE, COSINE, ROOT, EXP, TANH, ANGLE = range(12)
VECTORS = 4  # That one operation works on, so that decoding it costs little.
_STATES = VECTORS * LANES


class Tape(NamedTuple):
    """Operations on numbered values, of which the first are the state, the efforts and dt."""

    code: Ints  # (operations, 4): which one, its result, and its two operands
    values: Floats  # Those that are constants.
    results: Ints  # (D,)


def play(
    tape: Tape, states: Floats, efforts: Floats, step: float, count: int, space: Floats
) -> Floats:
    """The states (B, D) after `count` steps, within the body's `space`; NaN if a step fails."""
    inputs = np.concatenate([states, efforts, np.full((len(states), 1), step)], axis=1)
    return _play(*tape, inputs, count, space, wide.zeros(len(tape.values) * VECTORS))


@kernel(inner=True)
def _run(code: Ints, work: Floats) -> None:
    rows = wide.rows(work)
    for line in range(len(code)):
        operation = code[line, 0]
        to, a, b = VECTORS * code[line, 1], VECTORS * code[line, 2], VECTORS * code[line, 3]
        for v in range(VECTORS):
            x, y = rows[np.uint64(a + v)], rows[np.uint64(b + v)]
            if operation == MULTIPLY:
                x = x * y
            elif operation == ADD:
                x = x + y
            elif operation == SUBTRACT:
                x = x - y
            elif operation == DIVIDE:
                x = x / y
            elif operation == SINE:
                x = wide.sin(x)
            elif operation == COSINE:
                x = wide.cos(x)
            elif operation == MINIMUM:
                x = wide.minimum(y, x) + ((x + y) - (x + y))  # So that a NaN is not hidden.
            elif operation == MAXIMUM:
                x = wide.maximum(y, x) + ((x + y) - (x + y))
            rows[np.uint64(to + v)] = x
        for v in range(VECTORS if operation >= ROOT else 0):
            for lane in range(LANES):
                work[to + v, lane] = _scalar(operation, work[a + v, lane], work[b + v, lane])


@kernel(inner=True)
def _scalar(operation: int, x: float, y: float) -> float:
    if operation == ROOT:
        return math.sqrt(x)
    if operation == EXP:
        return math.exp(x)
    return math.tanh(x) if operation == TANH else math.atan2(x, y)


@kernel()
def _play(
    code: Ints, values: Floats, results: Ints, inputs: Floats, count: int, space: Floats,
    work: Floats,
) -> Floats:  # fmt: skip
    size, table = len(results), work.reshape(len(values), _STATES)
    ends, moved = np.empty((len(inputs), size)), np.empty((size, _STATES))
    for slot in range(len(values)):
        for i in range(_STATES):
            table[slot, i] = values[slot]
    for start in range(0, len(inputs), _STATES):
        used, poison = min(_STATES, len(inputs) - start), 0.0
        for slot in range(inputs.shape[1]):
            for i in range(_STATES):
                table[slot, i] = inputs[start + min(i, used - 1), slot]
        for _ in range(count):
            _run(code, work)
            finite = True
            for variable in range(size):
                for i in range(_STATES):
                    moved[variable, i] = table[results[variable], i]
                    finite &= abs(moved[variable, i]) < np.inf
            poison += 0.0 if finite else np.nan  # A bound would hide an infinity.
            confine(moved, table, space)
            for variable in range(size):
                for i in range(_STATES):
                    table[variable, i] = moved[variable, i]
        for i in range(used):
            for variable in range(size):
                ends[start + i, variable] = table[variable, i] + poison
    return ends
