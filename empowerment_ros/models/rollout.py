"""Kernels that evaluate a learned model, on eight states at a time."""

import math
from typing import NamedTuple

import numpy as np

from empowerment_ros.arrays import Floats, Ints
from empowerment_ros.kernels import wide
from empowerment_ros.kernels.jit import kernel
from empowerment_ros.kernels.wide import LANES, Wide, Wides
from empowerment_ros.mechanics.integration import confine
from empowerment_ros.models.training import Fit

GROUP = 4  # Sums that advance together, so that none waits for the last.
_TO_BASE_TWO = math.sqrt(1 / math.log(2))


class Tables(NamedTuple):
    """The posteriors of D targets on F inputs, padded with zeros to a basis of M points.

    Distances are scaled so that a similarity is 2^(−½ ‖x − b‖²).
    """

    frame: Floats  # (2, F): the inputs' centre, and the inverse of their scale
    sizes: Ints  # (D,), whole groups
    inverse_lengths: Floats  # (D, F)
    basis: Floats  # (D, F + 1, M): each point b, and −½ ‖b‖²
    weights: Floats  # (D, M)
    slopes: Floats  # (D, F + 1)


class Doubt(NamedTuple):
    """With e the similarities, w = whitening · e and z = (x, 1, w), a target's variance is
    max(signal − ‖w‖², 0) + ‖spread · z‖² + noise. Both matrices are lower triangles."""

    whitening: Floats  # (D, M, M)
    spread: Floats  # (D, L + M, L + M), where L is F + 1 in whole groups
    levels: Floats  # (D, 3): signal, noise, and the square of the target's scale


def _whole(count: int) -> int:
    return -(-count // GROUP) * GROUP


def tabulate(fit: Fit) -> Tables:
    tuning, posteriors = fit
    sizes = np.array([_whole(len(posterior.basis)) for posterior in posteriors], np.int64)
    basis = np.zeros((len(sizes), len(tuning.scale) + 1, sizes.max()))
    weights = np.zeros((len(sizes), sizes.max()))
    for target, posterior in enumerate(posteriors):
        points = posterior.basis.T * _TO_BASE_TWO
        basis[target, :, : points.shape[1]] = np.vstack([points, -0.5 * (points**2).sum(axis=0)])
        weights[target, : points.shape[1]] = posterior.weights
    size = tuning.change_scale[:, None]
    return Tables(
        np.array([tuning.centre, 1 / tuning.scale]),
        sizes,
        _TO_BASE_TWO / np.array([each.lengths for each in tuning.hyperparameters]),
        basis,
        weights * size,
        np.array([posterior.slopes for posterior in posteriors]) * size,
    )


def tabulate_doubt(fit: Fit) -> Doubt:
    tuning, posteriors = fit
    most, linear = (
        _whole(max(len(each.basis) for each in posteriors)),
        _whole(len(tuning.scale) + 1),
    )
    whitening = np.zeros((len(posteriors), most, most))
    spread = np.zeros((len(posteriors), linear + most, linear + most))
    for target, posterior in enumerate(posteriors):
        size = len(posterior.basis)
        whitening[target, :size, :size] = posterior.whitening
        bent, straight = np.hsplit(posterior.spread, [size])
        matrix = np.hstack([straight * math.sqrt(posterior.hyperparameters.linear), bent])
        used = np.r_[: straight.shape[1], linear : linear + size]
        # Only ‖matrix · z‖ matters, so a triangle with half the entries serves.
        spread[target][np.ix_(used, used)] = np.flip(np.linalg.qr(matrix[:, ::-1], "r"))
    levels = [(each.hyperparameters.signal, each.hyperparameters.noise) for each in posteriors]
    return Doubt(whitening, spread, np.column_stack([levels, np.square(tuning.change_scale)]))


@kernel(inner=True)
def _gather(values: Floats, start: int, columns: Floats) -> None:
    """Eight rows from `start` on, as columns. The last row fills what is left."""
    for lane in range(LANES):
        for column in range(len(columns)):
            columns[column, lane] = values[min(start + lane, len(values) - 1), column]


@kernel(inner=True, forceinline=True)
def _fill_inputs(
    state: Wides, effort: Wides, periods: Floats, frame: Floats, inputs: Wides
) -> None:
    """Write the scaled inputs: a periodic variable's sine and cosine, the others, and the efforts
    if there is room for them."""
    row = 0
    for variable in range(len(state)):
        inputs[row] = state[variable]
        if periods[variable] > 0:
            angle = state[variable] * (math.tau / periods[variable])
            inputs[row], inputs[row + 1] = wide.sin(angle), wide.cos(angle)
            row += 1
        row += 1
    for actuator in range(frame.shape[1] - row):
        inputs[row + actuator] = effort[actuator]
    for row in range(frame.shape[1]):
        inputs[row] = (inputs[row] - frame[0, row]) * frame[1, row]


@kernel(inner=True, forceinline=True)
def _similarities(inputs: Wides, tables: Tables, target: int, scaled: Wides, out: Wides) -> None:
    basis, count, own = tables.basis, np.uint64(len(scaled)), wide.splat(0)
    for row in range(count):
        scaled[row] = inputs[row] * tables.inverse_lengths[target, row]
        own -= 0.5 * scaled[row] * scaled[row]
    for group in range(np.uint64(tables.sizes[target] // GROUP)):
        i, j, k, m = _members(group)
        a, b = own + basis[target, count, i], own + basis[target, count, j]
        c, d = own + basis[target, count, k], own + basis[target, count, m]
        for row in range(count):
            a, b = a + scaled[row] * basis[target, row, i], b + scaled[row] * basis[target, row, j]
            c, d = c + scaled[row] * basis[target, row, k], d + scaled[row] * basis[target, row, m]
        out[i], out[j], out[k], out[m] = wide.exp2(a), wide.exp2(b), wide.exp2(c), wide.exp2(d)


@kernel(inner=True, forceinline=True)
def _members(group: int) -> tuple[np.uint64, ...]:
    """Unsigned, so that indexing needs no check for a negative index."""
    first = np.uint64(GROUP) * np.uint64(group)
    return first, first + np.uint64(1), first + np.uint64(2), first + np.uint64(3)


@kernel(inner=True, forceinline=True)
def _change(inputs: Wides, near: Wides, tables: Tables, target: int) -> Wide:
    weights, slopes = tables.weights, tables.slopes
    a = b = c = d = wide.splat(0)
    for group in range(tables.sizes[target] // GROUP):
        i, j, k, m = _members(group)
        a, b = a + weights[target, i] * near[i], b + weights[target, j] * near[j]
        c, d = c + weights[target, k] * near[k], d + weights[target, m] * near[m]
    change = (a + b) + (c + d) + slopes[target, -1]
    for row in range(slopes.shape[1] - 1):
        change += slopes[target, row] * inputs[row]
    return change


@kernel(inner=True, forceinline=True)
def _triangle(matrices: Floats, target: int, size: int, vector: Wides, out: Wides) -> Wide:
    """Write a lower triangle times `vector`, and return the square of its length."""
    square = wide.splat(0)
    for group in range(size // GROUP):
        i, j, k, m = _members(group)
        a = b = c = d = wide.splat(0)
        for column in range(m + np.uint64(1)):
            x = vector[column]
            a, b = a + matrices[target, i, column] * x, b + matrices[target, j, column] * x
            c, d = c + matrices[target, k, column] * x, d + matrices[target, m, column] * x
        out[i], out[j], out[k], out[m] = a, b, c, d
        square += (a * a + b * b) + (c * c + d * d)
    return square


def iterate(states: Floats, efforts: Floats, steps: int, tables: Tables, space: Floats) -> Floats:
    """Feed the mean prediction back `steps` times, from `states` (B, D) under `efforts` (B, K).

    `space` is the body's.
    """
    return _iterate(states, efforts, steps, tables, space, _room(efforts, tables))


def variance(
    states: Floats, efforts: Floats, tables: Tables, doubt: Doubt, periods: Floats
) -> Floats:
    """(B, D), of a prediction over one period."""
    return _variance(states, efforts, tables, doubt, periods, _room(efforts, tables))


def _room(efforts: Floats, tables: Tables) -> Floats:
    """Six lists of vectors, each long enough for any use."""
    return wide.zeros(6, sum(tables.basis.shape[1:]) + GROUP + efforts.shape[1])


@kernel()
def _iterate(
    states: Floats, efforts: Floats, steps: int, tables: Tables, space: Floats, room: Floats
) -> Floats:
    size, periods, ends = states.shape[1], space[0], np.empty(states.shape)
    now, before, held = room[0][:size], room[1][:size], room[2][: efforts.shape[1]]
    inputs, near = wide.rows(room[3]), wide.rows(room[4])
    state, last = wide.rows(now), wide.rows(before)
    scaled = wide.rows(room[5][: tables.frame.shape[1]])
    for start in range(0, len(states), LANES):
        _gather(states, start, now)
        _gather(efforts, start, held)
        for _ in range(steps):
            _fill_inputs(state, wide.rows(held), periods, tables.frame, inputs)
            for target in range(size):
                _similarities(inputs, tables, target, scaled, near)
                last[target] = state[target]
                state[target] += _change(inputs, near, tables, target)
            confine(now, before, space)
        for lane in range(min(LANES, len(states) - start)):
            for target in range(size):
                ends[start + lane, target] = now[target, lane]
    return ends


@kernel()
def _variance(
    states: Floats, efforts: Floats, tables: Tables, doubt: Doubt, periods: Floats, room: Floats
) -> Floats:
    size, count, result = states.shape[1], tables.frame.shape[1], np.empty(states.shape)
    linear = doubt.spread.shape[1] - doubt.whitening.shape[1]
    now, held, found = room[0][:size], room[1][: efforts.shape[1]], room[2]
    features, near = wide.rows(room[3]), wide.rows(room[4])
    whitened, scaled = wide.rows(room[3][linear:]), wide.rows(room[5][:count])
    features[count] = wide.splat(1)
    for start in range(0, len(states), LANES):
        _gather(states, start, now)
        _gather(efforts, start, held)
        _fill_inputs(wide.rows(now), wide.rows(held), periods, tables.frame, features)
        for target in range(size):
            _similarities(features, tables, target, scaled, near)
            points, levels = tables.sizes[target], doubt.levels
            explained = _triangle(doubt.whitening, target, points, near, whitened)
            total = _triangle(doubt.spread, target, linear + points, features, near)
            total += wide.maximum(levels[target, 0] - explained, 0) + levels[target, 1]
            wide.rows(found)[target] = total * levels[target, 2]
        for lane in range(min(LANES, len(states) - start)):
            for target in range(size):
                result[start + lane, target] = found[target, lane]
    return result
