"""Kernels that evaluate a learned model. States are columns, so that loops over them vectorise."""

import math
from typing import NamedTuple

import numpy as np

from empowerment_ros.arrays import Floats, Ints
from empowerment_ros.jit import kernel
from empowerment_ros.plants.integration import confine, horner, sin_cos

BLOCK = 128  # States at a time, so that their work stays in the first-level cache.
_EXPONENTIAL = tuple(1 / math.factorial(k) for k in reversed(range(12)))


class MeanFunction(NamedTuple):
    """The posterior means of D targets on F inputs, padded to a common basis size M."""

    centre: Floats  # (F,)
    scale: Floats  # (F,)
    lengths: Floats  # (D, F)
    sizes: Ints  # (D,)
    basis: Floats  # (D, M, F)
    weights: Floats  # (D, M)
    slopes: Floats  # (D, F + 1)


@kernel(forceinline=True, fastmath={"contract"})
def _decay(x: float) -> float:
    """exp(−x) for x ≥ 0, as the 128th power of a short series. The C library's is scalar."""
    value = horner(_EXPONENTIAL, min(x, 40.0) * (-1 / 128))
    for _ in range(7):
        value *= value
    return value


@kernel()
def fill_inputs(
    states: Floats, efforts: Floats, periods: Floats, mean: MeanFunction, inputs: Floats
) -> None:
    """Write the scaled inputs (F, n): a periodic variable's sine and cosine, the others, and the
    efforts if there is room for them."""
    count, row = inputs.shape[1], 0
    for variable in range(len(states)):
        if periods[variable] > 0:
            turn = math.tau / periods[variable]
            for i in range(count):
                inputs[row, i], inputs[row + 1, i] = sin_cos(states[variable, i] * turn)
            row += 2
        else:
            for i in range(count):
                inputs[row, i] = states[variable, i]
            row += 1
    for actuator in range(len(inputs) - row):
        for i in range(count):
            inputs[row + actuator, i] = efforts[actuator, i]
    for row in range(len(inputs)):
        centre, inverse = mean.centre[row], 1 / mean.scale[row]
        for i in range(count):
            inputs[row, i] = (inputs[row, i] - centre) * inverse


@kernel(forceinline=True, fastmath={"contract"})
def _similarity(inputs: Floats, mean: MeanFunction, target: int, point: int, out: Floats) -> None:
    """exp(−½ ‖x / lengths − basis point‖²) for each column x of `inputs`."""
    for i in range(len(out)):
        out[i] = 0.0
    for row in range(len(inputs)):
        inverse, centre = 1 / mean.lengths[target, row], mean.basis[target, point, row]
        for i in range(len(out)):
            out[i] += (inputs[row, i] * inverse - centre) ** 2
    for i in range(len(out)):
        out[i] = _decay(0.5 * out[i])


@kernel(fastmath={"contract"})
def similarities(inputs: Floats, mean: MeanFunction, target: int) -> Floats:
    """(m, n): each basis point of one target against each column of `inputs`."""
    result = np.empty((mean.sizes[target], inputs.shape[1]))
    for point in range(len(result)):
        _similarity(inputs, mean, target, point, result[point])
    return result


@kernel(fastmath={"contract"})
def _add_change(inputs: Floats, mean: MeanFunction, target: int, values: Floats) -> None:
    work = np.empty(len(values))
    for point in range(mean.sizes[target]):
        _similarity(inputs, mean, target, point, work)
        weight = mean.weights[target, point]
        for i in range(len(values)):
            values[i] += weight * work[i]
    for row in range(len(inputs)):
        slope = mean.slopes[target, row]
        for i in range(len(values)):
            values[i] += slope * inputs[row, i]
    for i in range(len(values)):
        values[i] += mean.slopes[target, -1]


@kernel()
def iterate(
    states: Floats, efforts: Floats, steps: int, mean: MeanFunction, space: Floats
) -> Floats:
    """Feed the mean prediction back `steps` times, from `states` (B, D) under `efforts` (B, K).

    `space` is the body's.
    """
    ends = np.empty_like(states)
    for start in range(0, len(states), BLOCK):
        block = states[start : start + BLOCK].T.copy()
        held = efforts[start : start + BLOCK].T.copy()
        inputs = np.empty((len(mean.centre), block.shape[1]))
        for _ in range(steps):
            before = block.copy()
            fill_inputs(block, held, space[0], mean, inputs)
            for target in range(len(block)):
                _add_change(inputs, mean, target, block[target])
            confine(block, before, space)
        for i in range(block.shape[1]):
            for target in range(len(block)):
                ends[start + i, target] = block[target, i]
    return ends
