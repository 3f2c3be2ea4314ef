"""Kernels that move a mechanism, eight states at a time. One compilation serves every mechanism.

A mechanism arrives as a program, which works on a table of values. The table holds `FACTORS`
functions of each joint's state, the efforts, a one, and then products of earlier entries. Each
net force and each entry of the mass matrix is a weighted sum of entries.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from empowerment_ros.arrays import Floats
from empowerment_ros.kernels import wide
from empowerment_ros.kernels.jit import kernel
from empowerment_ros.kernels.wide import LANES, Wides

FACTORS = 8  # sin q, cos q, sin 2q, cos 2q, q, q², the velocity, and its sign
_HEADER = 4

Code = NDArray[np.uint32]  # Unsigned, so that indexing needs no check for a negative index.


class Program(NamedTuple):
    """`code` is J, K, the number of products and the table's size; whether each joint needs its
    sine; the pairs to multiply; then for each sum its length and its entries. `numbers` is each
    joint's grip, zero and slip, `by_joint` (3, J), and then the sums' weights.
    """

    code: Code
    numbers: Floats


def pack(
    joints: int,
    efforts: int,
    products: list[tuple[int, int]],
    sums: list[dict[int, float]],
    by_joint: Floats,
) -> Program:
    size = FACTORS * joints + efforts + 1 + len(products)
    used = {slot for each in (*products, *sums) for slot in each}
    code = [joints, efforts, len(products), size]
    code += [any(FACTORS * joint + wave in used for wave in range(4)) for joint in range(joints)]
    code += [slot for pair in products for slot in pair]
    code += [word for each in sums for word in (len(each), *each)]
    numbers = [*by_joint.ravel(), *(weight for each in sums for weight in each.values())]
    return Program(np.array(code, np.uint32), np.array(numbers))


@kernel(forceinline=True)
def _word(code: Code, index: int) -> int:
    return np.int64(code[index])  # type: ignore[return-value]


@kernel(forceinline=True)
def accelerate(code: Code, numbers: Floats, work: Wides, state: int, step: float) -> int:
    """Find the accelerations at the state `work[state:]`. Returns where in `work` they are."""
    joints, size = _word(code, 0), _word(code, 3)
    work[FACTORS * joints + _word(code, 1)] = wide.splat(1.0)
    for joint in range(joints):
        position, velocity, at = work[state + joint], work[state + joints + joint], FACTORS * joint
        position -= numbers[joints + joint]
        if code[_HEADER + joint]:
            sine, cosine = wide.sin(position), wide.cos(position)
            work[at], work[at + 1] = sine, cosine
            work[at + 2], work[at + 3] = 2.0 * sine * cosine, 1.0 - 2.0 * sine * sine
        work[at + 4], work[at + 5], work[at + 6] = position, position * position, velocity
        onset = max(numbers[joint] * step, numbers[2 * joints + joint])
        slide = wide.minimum(wide.maximum(velocity * (1 / onset), -1.5), 1.5)
        work[at + 7] = slide - 4 / 27 * slide * slide * slide  # It meets ±1 with no kink.
    word, weight = _HEADER + joints, 3 * joints
    for slot in range(size - _word(code, 2), size):
        work[slot] = work[code[word]] * work[code[word + 1]]
        word += 2
    for output in range(joints * (joints + 3) // 2):
        total, length = wide.splat(0.0), _word(code, word)
        for index in range(length):
            total += numbers[weight + index] * work[code[word + 1 + index]]
        work[size + output] = total
        word, weight = word + 1 + length, weight + length
    _solve(work, size, joints)
    return size


@kernel(forceinline=True)
def _solve(work: Wides, forces: int, joints: int) -> None:
    """Solve M a = f in place. Elimination from the last row up keeps to M's lower triangle."""
    for pivot in range(joints - 1, -1, -1):
        row = forces + joints + pivot * (pivot + 1) // 2
        inverse = 1.0 / work[row + pivot]
        work[forces + pivot] *= inverse
        for i in range(pivot - 1, -1, -1):
            upper, entry = forces + joints + i * (i + 1) // 2, work[row + i]
            work[forces + i] -= entry * work[forces + pivot]
            ratio = entry * inverse
            for j in range(i + 1):
                work[upper + j] -= ratio * work[row + j]
            work[row + i] = ratio
    for i in range(1, joints):
        row = forces + joints + i * (i + 1) // 2
        for j in range(i):
            work[forces + i] -= work[row + j] * work[forces + j]


@kernel(forceinline=True)
def places(code: Code) -> tuple[int, int]:
    """Where in `work` the state and the efforts go, for `integrate`."""
    joints = _word(code, 0)
    return _word(code, 3) + joints * (joints + 3) // 2, FACTORS * joints


@kernel()
def new_work(code: Code) -> Floats:
    """The table, the sums, and room to integrate. Threads share a program, but never this.

    It is aligned as by `wide.zeros`, which would take longer than a short step does.
    """
    rows = places(code)[0] + 6 * _word(code, 0)
    buffer = np.zeros((rows + 1) * LANES)
    skip = -(np.int64(buffer.ctypes.data) // buffer.itemsize) % LANES
    return buffer[skip : skip + rows * LANES].reshape(rows, LANES)


@kernel()
def integrate(code: Code, numbers: Floats, work: Wides, step: float, count: int) -> None:
    """Move the state in `work` on by `count` classical Runge-Kutta steps."""
    joints, start = _word(code, 0), places(code)[0]
    trial, total = start + 2 * joints, start + 4 * joints
    for _ in range(count):
        for i in range(2 * joints):
            work[trial + i] = work[total + i] = work[start + i]
        for stage in range(4):
            forces = accelerate(code, numbers, work, trial, step)
            ahead, share = step if stage == 2 else step / 2, step / (3 if 0 < stage < 3 else 6)
            for i in range(joints):
                velocity, acceleration = work[trial + joints + i], work[forces + i]
                work[total + i] += share * velocity
                work[total + joints + i] += share * acceleration
                work[trial + i] = work[start + i] + ahead * velocity
                work[trial + joints + i] = work[start + joints + i] + ahead * acceleration
        for i in range(2 * joints):
            work[start + i] = work[total + i]


@kernel()
def advance_rows(
    code: Code,
    numbers: Floats,
    states: Floats,
    efforts: Floats,
    step: float,
    count: int,
    ends: Floats,
) -> None:
    """As `integrate`, from `states` (B, 2J) under `efforts` (B, K) to `ends` (B, 2J)."""
    work, (state, effort) = new_work(code), places(code)
    for first in range(0, len(states), LANES):
        for lane in range(LANES):
            row = min(first + lane, len(states) - 1)
            for i in range(states.shape[1]):
                work[state + i, lane] = states[row, i]
            for k in range(efforts.shape[1]):
                work[effort + k, lane] = efforts[row, k]
        integrate(code, numbers, wide.rows(work), step, count)
        for lane in range(min(LANES, len(states) - first)):
            for i in range(states.shape[1]):
                ends[first + lane, i] = work[state + i, lane]
