"""The derivatives of a step, from those of the inverse dynamics τ(q, q̇, q̈) at its middle.

With S a joint's axis, and I, h and f the inertia, momentum and force of all that joint i carries,
for each joint j between i and the base (Singh, Russell and Wensing, 2022):

    ∂τᵢ/∂qⱼ = (İ Sᵢ − Sᵢ ×* h) · Ṡⱼ + I Sᵢ · S̈ⱼ
    ∂τⱼ/∂qᵢ = Sⱼ · (İ Ṡᵢ + Ṡᵢ ×* h + I S̈ᵢ + Sᵢ ×* f)
    ∂τᵢ/∂q̇ⱼ = (İ Sᵢ − Sᵢ ×* h) · Sⱼ + 2 I Sᵢ · Ṡⱼ
    ∂τⱼ/∂q̇ᵢ = Sⱼ · (İ Sᵢ + Sᵢ ×* h + 2 I Ṡᵢ)

The step is then linearised by the implicit midpoint rule, which stays stable under any damping.
"""

from empowerment_ros.arrays import Floats
from empowerment_ros.kernels import wide
from empowerment_ros.kernels.jit import kernel
from empowerment_ros.kernels.wide import Wides
from empowerment_ros.mechanics.tree import spatial as s
from empowerment_ros.mechanics.tree import sweeps as t

# Further slots of a link's row. İ is stored as an inertia is, with no mass.
MOMENTUM, INERTIA_RATE, AXIS_BEND = t.SUMMED, t.SUMMED + 6, t.SUMMED + 16


@kernel(inner=True, forceinline=True)
def _rates(row: Wides, parent: Wides) -> None:
    """A link's own h and İ, and its joint's S̈."""
    (w, v), m, zero = s.get6(row, t.VELOCITY), s.get(row, t.INERTIA + 1), wide.splat(0.0)
    held = s.momentum(row, t.INERTIA, (w, v))
    s.put6(row, MOMENTUM, held)
    (xx, yy, zz), (xy, xz, yz) = s.get6(row, t.INERTIA + 4)
    a, b, c = s.cross(w, (xx, xy, xz)), s.cross(w, (xy, yy, yz)), s.cross(w, (xz, yz, zz))
    along = s.dot(m, v)
    own = a[0] + along - m[0] * v[0], b[1] + along - m[1] * v[1], c[2] + along - m[2] * v[2]
    row[INERTIA_RATE] = zero
    s.put(row, INERTIA_RATE + 1, held[1])
    s.put(row, INERTIA_RATE + 4, s.add(own, own))
    row[INERTIA_RATE + 7] = a[1] + b[0] - m[0] * v[1] - m[1] * v[0]
    row[INERTIA_RATE + 8] = a[2] + c[0] - m[0] * v[2] - m[2] * v[0]
    row[INERTIA_RATE + 9] = b[2] + c[1] - m[1] * v[2] - m[2] * v[1]
    swung = s.turn_motion(s.get6(parent, t.ACCELERATION), s.get6(row, t.AXIS))
    carried = s.turn_motion(s.get6(parent, t.VELOCITY), s.get6(row, t.AXIS_RATE))
    s.put6(row, AXIS_BEND, s.sum6(swung, carried))


@kernel(inner=True)
def _differentiate(links: Floats, work: Wides) -> None:
    """Fill the matrix's rows with M, ∂τ/∂q and ∂τ/∂q̇ side by side, for the links alone."""
    count, rows, matrix = len(links) - 1, work[t.LINKS], work[t.MATRIX]
    t.sweep_outwards(links, work)
    for i in range(count):
        _rates(rows[i], rows[int(links[i, t.PARENT])])
        for j in range(3 * count):
            matrix[i, j] = wide.splat(0.0)
    for i in range(count - 1, -1, -1):
        row, two = rows[i], wide.splat(2.0)
        axis, rate, held = s.get6(row, t.AXIS), s.get6(row, t.AXIS_RATE), s.get6(row, MOMENTUM)
        pushed, changed = s.momentum(row, t.INERTIA, axis), s.momentum(row, INERTIA_RATE, axis)
        turned = s.turn_force(axis, held)
        felt = s.add6(changed, wide.splat(-1.0), turned)
        by_speed = s.add6(s.sum6(changed, turned), two, s.momentum(row, t.INERTIA, rate))
        by_place = s.sum6(s.momentum(row, INERTIA_RATE, rate), s.turn_force(rate, held))
        by_place = s.sum6(by_place, s.momentum(row, t.INERTIA, s.get6(row, AXIS_BEND)))
        by_place = s.sum6(by_place, s.turn_force(axis, s.get6(row, t.FORCE)))
        j = i
        while j >= 0:
            other, other_rate = s.get6(rows[j], t.AXIS), s.get6(rows[j], t.AXIS_RATE)
            matrix[i, j] = matrix[j, i] = s.dot6(pushed, other)
            matrix[j, count + i] = s.dot6(by_place, other)
            matrix[j, 2 * count + i] = s.dot6(by_speed, other)
            bent = s.dot6(pushed, s.get6(rows[j], AXIS_BEND))
            matrix[i, count + j] = s.dot6(felt, other_rate) + bent
            matrix[i, 2 * count + j] = s.dot6(felt, other) + two * s.dot6(pushed, other_rate)
            j = int(links[j, t.PARENT])
        if links[i, t.PARENT] >= 0:
            for slot in range(t.INERTIA, AXIS_BEND):
                rows[int(links[i, t.PARENT]), slot] += row[slot]


@kernel(inner=True)
def _invert(matrix: Wides, count: int) -> None:
    """Its first columns, in place. They are nearly a mass matrix, which needs no pivoting."""
    for pivot in range(count):
        inverse, matrix[pivot, pivot] = 1.0 / matrix[pivot, pivot], wide.splat(1.0)
        for j in range(count):
            matrix[pivot, j] *= inverse
        for i in range(count):
            if i != pivot:
                factor, matrix[i, pivot] = matrix[i, pivot], wide.splat(0.0)
                for j in range(count):
                    matrix[i, j] -= factor * matrix[pivot, j]


@kernel(inner=True)
def step_slopes(
    links: Floats, work: Wides, seconds: float, step: float, limits: Floats, slopes: Wides
) -> None:
    """Fill `slopes` (2J + K, 2J): how each input moves the end, with efforts in their `limits`.

    The joints' POSITION, SPEED and RATE are those of the middle. `step` is the integrator's.
    """
    count, matrix, half = len(links) - 1, work[t.MATRIX], seconds / 2
    _differentiate(links, work)
    for i in range(count):
        link = links[i]
        slide, onset = t.sliding(link, work[t.JOINTS, i, t.SPEED], step)
        damping = link[t.VISCOUS] + link[t.DRY] / onset * (1.0 - 4 / 9 * slide * slide)
        matrix[i, i] += link[t.ARMATURE]
        # Under heavy damping the midpoint rule would ring, so there it leans to the step's end.
        decay = seconds * damping / matrix[i, i]
        matrix[i, i] += seconds * damping * decay / (12.0 + 2.0 * decay)
        matrix[i, count + i] += link[t.STIFFNESS]
        matrix[i, 2 * count + i] += damping
        for j in range(count):
            matrix[i, 2 * count + j] += half * matrix[i, count + j]
            matrix[i, j] += half * matrix[i, 2 * count + j]
    _invert(matrix, count)
    for i in range(count):
        for j in range(2 * count):
            gained = wide.splat(0.0)
            for k in range(count):
                gained -= matrix[i, k] * matrix[k, count + j]
            slopes[j, i], slopes[j, count + i] = (half * seconds) * gained, seconds * gained
        slopes[i, i] += 1.0
        slopes[count + i, i] += seconds
        slopes[count + i, count + i] += 1.0
        for j in range(count):
            motor = int(links[j, t.MOTOR])
            if motor >= 0:
                gained = (seconds * links[j, t.GEAR] * limits[motor]) * matrix[i, j]
                slopes[2 * count + motor, i] = half * gained
                slopes[2 * count + motor, count + i] = gained
