"""Kernels that move a tree, eight states at a time. One compilation serves every tree.

One sweep outwards places each link, and one inwards adds up what each joint carries. All is in the
world's frame, so nothing is transformed on the way in, and each entry of M is one dot product.

A tree arrives as `links` (J + 1, FIELDS), whose last row is the base. `work` (3, J + 1, SLOTS) has
a row for each link, then the rows of a matrix, and then a few numbers for each joint.
"""

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.kernels import wide
from empowerment_ros.kernels.jit import kernel
from empowerment_ros.kernels.wide import LANES, Wide, Wides
from empowerment_ros.mechanics.tree import spatial as s

# A link's fields. Its frame has the joint's axis as z. AXES and OFFSET place that in its parent's
# frame, and CENTRE and MOMENTS (xx, yy, zz, xy, xz, yz, about the centre) are in its own.
PARENT, SLIDES, REFERENCE, AXES, OFFSET, MASS, CENTRE, MOMENTS = 0, 1, 2, 3, 12, 15, 16, 19
ARMATURE, VISCOUS, DRY, GRIP, SLIP, STIFFNESS, RELAXED, MOTOR, GEAR, FIELDS = range(25, 35)
GRAVITY = OFFSET  # In the base's row.
# A link's row in `work`. From INERTIA on, each holds the sum over all that its joint carries.
FRAME, ORIGIN, AXIS, AXIS_RATE, VELOCITY, ACCELERATION = 0, 9, 12, 18, 24, 30
INERTIA, FORCE, SUMMED, SLOTS = 36, 46, 52, 80
LINKS, MATRIX, JOINTS = range(3)
# A joint's numbers: the state at which a sweep is made, and the two ends of a step.
POSITION, SPEED, RATE, EFFORT, NET, START, TOTAL = 0, 1, 2, 3, 4, 5, 7


@kernel()
def new_work(links: Floats) -> Floats:
    """Threads share `links`, but never this. It is aligned as by `wide.zeros`."""
    size = 3 * len(links) * SLOTS * LANES
    buffer = np.zeros(size + LANES)
    skip = -(np.int64(buffer.ctypes.data) // buffer.itemsize) % LANES
    work = buffer[skip : skip + size].reshape(3, len(links), SLOTS, LANES)
    for axis in range(3):
        for lane in range(LANES):
            work[LINKS, -1, FRAME + 4 * axis, lane] = 1.0
            # Gravity acts as if the base rose.
            work[LINKS, -1, ACCELERATION + 3 + axis, lane] = -links[-1, GRAVITY + axis]
    return work


@kernel(inner=True, forceinline=True)
def _place(link: Floats, parent: Wides, row: Wides, position: Wide) -> None:
    """Its frame, its axis as a motion, and its own inertia about the world's origin."""
    px, py, pz = s.get(parent, FRAME), s.get(parent, FRAME + 3), s.get(parent, FRAME + 6)
    x, y = s.mix(px, py, pz, s.get(link, AXES)), s.mix(px, py, pz, s.get(link, AXES + 3))
    z = s.cross(x, y)
    origin = s.add(s.get(parent, ORIGIN), s.mix(px, py, pz, s.get(link, OFFSET)))
    travel, zero = position - link[REFERENCE], wide.splat(0.0)
    if link[SLIDES]:
        origin = s.add(origin, s.times(travel, z))
        s.put6(row, AXIS, ((zero, zero, zero), z))
    else:
        sin, cos = wide.sin(travel), wide.cos(travel)
        x, y = (
            s.add(s.times(cos, x), s.times(sin, y)),
            s.add(s.times(cos, y), s.times(0.0 - sin, x)),
        )
        s.put6(row, AXIS, (z, s.cross(origin, z)))
    s.put6(row, FRAME, (x, y))
    s.put6(row, FRAME + 6, (z, origin))
    c = s.add(origin, s.mix(x, y, z, s.get(link, CENTRE)))
    m = s.times(wide.splat(link[MASS]), c)
    rows = (x[0], y[0], z[0]), (x[1], y[1], z[1]), (x[2], y[2], z[2])
    a, b = s.symmetric(link, MOMENTS, rows[0]), s.symmetric(link, MOMENTS, rows[1])
    xx, yy, mx, my, mz = s.dot(a, rows[0]), s.dot(b, rows[1]), m[0] * c[0], m[1] * c[1], m[2] * c[2]
    zz = link[MOMENTS] + link[MOMENTS + 1] + link[MOMENTS + 2] - xx - yy  # Turning keeps the trace.
    xy, xz, yz = s.dot(a, rows[1]), s.dot(a, rows[2]), s.dot(b, rows[2])
    row[INERTIA] = wide.splat(link[MASS])
    s.put(row, INERTIA + 1, m)
    s.put(row, INERTIA + 4, (xx + my + mz, yy + mx + mz, zz + mx + my))
    s.put(row, INERTIA + 7, (xy - m[0] * c[1], xz - m[0] * c[2], yz - m[1] * c[2]))


@kernel(inner=True)
def sweep_outwards(links: Floats, work: Wides) -> None:
    """Each link's motion at the joints' POSITION, SPEED and RATE, and the force that it takes."""
    for joint in range(len(links) - 1):
        link, row, own = links[joint], work[LINKS, joint], work[JOINTS, joint]
        parent = work[LINKS, int(link[PARENT])]
        _place(link, parent, row, own[POSITION])
        axis, before = s.get6(row, AXIS), s.get6(parent, VELOCITY)
        velocity, turning = s.add6(before, own[SPEED], axis), s.turn_motion(before, axis)
        acceleration = s.add6(s.get6(parent, ACCELERATION), own[SPEED], turning)
        acceleration = s.add6(acceleration, own[RATE], axis)
        s.put6(row, AXIS_RATE, turning)
        s.put6(row, VELOCITY, velocity)
        s.put6(row, ACCELERATION, acceleration)
        carried = s.turn_force(velocity, s.momentum(row, INERTIA, velocity))
        s.put6(row, FORCE, s.sum6(s.momentum(row, INERTIA, acceleration), carried))


@kernel(inner=True, forceinline=True)
def sliding(link: Floats, speed: Wide, step: float) -> tuple[Wide, float]:
    """The speed in units of that over which dry friction sets in, within ±1.5, and that unit."""
    onset = max(link[GRIP] * step, link[SLIP])
    return wide.minimum(wide.maximum(speed * (1 / onset), -1.5), 1.5), onset


@kernel(inner=True)
def _accelerate(links: Floats, work: Wides, step: float) -> None:
    """Leave the accelerations in NET. M is factored along the tree, so its zeros cost nothing."""
    count, matrix, joints = len(links) - 1, work[MATRIX], work[JOINTS]
    sweep_outwards(links, work)
    for i in range(count - 1, -1, -1):
        link, row, own = links[i], work[LINKS, i], joints[i]
        axis, (slide, _) = s.get6(row, AXIS), sliding(link, own[SPEED], step)
        friction = link[VISCOUS] * own[SPEED] + link[DRY] * (slide - 4 / 27 * slide * slide * slide)
        spring = link[STIFFNESS] * (own[POSITION] - link[RELAXED])
        own[NET] = own[EFFORT] - friction - spring - s.dot6(axis, s.get6(row, FORCE))
        pushed, j = s.momentum(row, INERTIA, axis), i
        while j >= 0:
            matrix[i, j] = s.dot6(pushed, s.get6(work[LINKS, j], AXIS))
            j = int(links[j, PARENT])
        matrix[i, i] += link[ARMATURE]
        if link[PARENT] >= 0:
            for slot in range(INERTIA, SUMMED):
                work[LINKS, int(link[PARENT]), slot] += row[slot]
    for k in range(count - 1, -1, -1):
        inverse, i = 1.0 / matrix[k, k], int(links[k, PARENT])
        while i >= 0:
            ratio, j = matrix[k, i] * inverse, i
            joints[i, NET] -= ratio * joints[k, NET]
            while j >= 0:
                matrix[i, j] -= ratio * matrix[k, j]
                j = int(links[j, PARENT])
            matrix[k, i], i = ratio, int(links[i, PARENT])
        joints[k, NET] *= inverse
    for k in range(count):
        i = int(links[k, PARENT])
        while i >= 0:
            joints[k, NET] -= matrix[k, i] * joints[i, NET]
            i = int(links[i, PARENT])


@kernel()
def integrate(links: Floats, work: Wides, step: float, count: int) -> None:
    """Move each joint's START, a position and a speed, on by `count` Runge-Kutta steps."""
    joints = work[JOINTS]
    for _ in range(count):
        for i in range(len(links) - 1):
            own = joints[i]
            own[POSITION] = own[TOTAL] = own[START]
            own[SPEED] = own[TOTAL + 1] = own[START + 1]
            own[RATE] = wide.splat(0.0)
        for stage in range(4):
            _accelerate(links, work, step)
            ahead, share = step if stage == 2 else step / 2, step / (3 if 0 < stage < 3 else 6)
            for i in range(len(links) - 1):
                own = joints[i]
                own[TOTAL] += share * own[SPEED]
                own[TOTAL + 1] += share * own[NET]
                own[POSITION] = own[START] + ahead * own[SPEED]
                own[SPEED] = own[START + 1] + ahead * own[NET]
        for i in range(len(links) - 1):
            joints[i, START], joints[i, START + 1] = joints[i, TOTAL], joints[i, TOTAL + 1]


@kernel()
def advance_rows(
    links: Floats, states: Floats, efforts: Floats, step: float, count: int, ends: Floats
) -> None:
    """As `integrate`, from `states` (B, 2J) under `efforts` (B, K) to `ends` (B, 2J)."""
    work, size = new_work(links), len(links) - 1
    for first in range(0, len(states), LANES):
        for lane in range(LANES):
            row = min(first + lane, len(states) - 1)
            for i in range(size):
                work[JOINTS, i, START, lane] = states[row, i]
                work[JOINTS, i, START + 1, lane] = states[row, size + i]
                if links[i, MOTOR] >= 0:
                    effort = efforts[row, int(links[i, MOTOR])]
                    work[JOINTS, i, EFFORT, lane] = links[i, GEAR] * effort
        integrate(links, wide.rows(work), step, count)
        for lane in range(min(LANES, len(states) - first)):
            for i in range(size):
                ends[first + lane, i] = work[JOINTS, i, START, lane]
                ends[first + lane, size + i] = work[JOINTS, i, START + 1, lane]
