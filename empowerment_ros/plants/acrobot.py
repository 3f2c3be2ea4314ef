"""The acrobot of Spong, with Sutton and Barto's parameters: two links, driven at the elbow.

The shoulder angle θ₁ is measured anticlockwise from the horizontal, and the elbow angle θ₂ from
the first link. It hangs at (−π/2, 0), and the handstand is (π/2, 0).

Its actions are the paper's: full torque either way, and a saturated LQR "balance" action, which
differs from the other two only very near the handstand.
"""

import functools
import math

import numpy as np

from empowerment_ros.arrays import Floats, Ints
from empowerment_ros.kernels.jit import kernel
from empowerment_ros.mechanics.body import Actuator, Body, Variable
from empowerment_ros.mechanics.integration import (
    Vector,
    arithmetic,
    runge_kutta,
    saturate,
    sin_cos,
    substeps,
    wrap,
)
from empowerment_ros.mechanics.linkage import Linkage, Mass
from empowerment_ros.mechanics.skeleton import Pivot, Skeleton
from empowerment_ros.plants.plant import Plant

GRAVITY = 9.8  # m/s²
MASS, LENGTH, CENTRE, INERTIA = 1.0, 1.0, 0.5, 1.0  # of each link: kg, m, m, kg m²
MAX_TORQUE = 1.0  # N m
TORQUES = (-MAX_TORQUE, MAX_TORQUE)
MAX_SHOULDER_RATE, MAX_ELBOW_RATE = 4 * math.pi, 9 * math.pi
HANDSTAND = (math.pi / 2, 0.0, 0.0, 0.0)
LONGEST_STEP = 0.05  # s


@arithmetic
def _rates(state: Vector, torque: float) -> Vector:
    """The paper's equations, with its names: inertias d₁ and d₂, and bias torques φ₁ and φ₂."""
    shoulder, elbow, shoulder_rate, elbow_rate = state
    sin1, cos1 = sin_cos(shoulder)
    sin2, cos2 = sin_cos(elbow)
    coupling = MASS * LENGTH * CENTRE
    own = MASS * CENTRE**2 + INERTIA
    d1 = 2 * own + MASS * LENGTH**2 + 2 * coupling * cos2
    d2 = own + coupling * cos2
    phi2 = MASS * CENTRE * GRAVITY * (cos1 * cos2 - sin1 * sin2)
    phi1 = (
        -coupling * sin2 * elbow_rate * (elbow_rate + 2 * shoulder_rate)
        + MASS * (CENTRE + LENGTH) * GRAVITY * cos1
        + phi2
    )
    net = torque - coupling * sin2 * shoulder_rate**2 - phi2
    scale = 1 / (own * d1 - d2 * d2)
    shoulder_acceleration = -(d2 * net + own * phi1) * scale
    return shoulder_rate, elbow_rate, shoulder_acceleration, (d1 * net + d2 * phi1) * scale


@kernel()
def _advance(states: Floats, torque: Floats, step: float, count: int) -> None:
    for _ in range(count):
        for i in range(states.shape[1]):
            old = states[0, i], states[1, i], states[2, i], states[3, i]
            new = runge_kutta(_rates, old, torque[i], step)
            states[0, i], states[1, i] = wrap(new[0]), wrap(new[1])
            states[2, i] = saturate(new[2], MAX_SHOULDER_RATE)
            states[3, i] = saturate(new[3], MAX_ELBOW_RATE)


@kernel()
def _linearise() -> Floats:
    """[A B] of ẋ = A x + B τ at the handstand, by central differences."""
    jacobian, change = np.empty((4, 5)), 1e-6
    for column in range(5):
        d = np.zeros(5)
        d[column] = change
        above = _rates((HANDSTAND[0] + d[0], d[1], d[2], d[3]), d[4])
        below = _rates((HANDSTAND[0] - d[0], -d[1], -d[2], -d[3]), -d[4])
        for row in range(4):
            jacobian[row, column] = (above[row] - below[row]) / (2 * change)
    return jacobian


@functools.cache
def balance_gain() -> Floats:
    """K (4,) of the continuous-time LQR with Q = I and R = 1."""
    from scipy.linalg import solve_continuous_are

    a, b = np.hsplit(_linearise(), [4])
    return (b.T @ solve_continuous_are(a, b, np.eye(4), np.eye(1)))[0]


@arithmetic
def _feedback(state: Vector, gain: Floats) -> float:
    angles = gain[0] * wrap(state[0] - HANDSTAND[0]) + gain[1] * wrap(state[1])
    return saturate(-angles - gain[2] * state[2] - gain[3] * state[3], MAX_TORQUE)


@kernel()
def _saturated_feedback(states: Floats, gain: Floats) -> Floats:
    torque = np.empty((len(states), 1))
    for i in range(len(states)):
        torque[i, 0] = _feedback((states[i, 0], states[i, 1], states[i, 2], states[i, 3]), gain)
    return torque


@kernel()
def _hold(
    states: Floats, actions: Ints, periods: int, gain: Floats, step: float, count: int
) -> Floats:
    size = -(-len(states) // 8) * 8  # Whole vectors: a scalar remainder would cost as much again.
    columns, torque, ends = np.zeros((4, size)), np.zeros(size), np.empty((len(states), 4))
    for i in range(len(states)):
        for k in range(4):
            columns[k, i] = states[i, k]
    for _ in range(periods):
        for i in range(len(states)):
            state = columns[0, i], columns[1, i], columns[2, i], columns[3, i]
            torque[i] = _feedback(state, gain) if actions[i] == 2 else TORQUES[actions[i]]
        _advance(columns, torque, step, count)
    for i in range(len(states)):
        for k in range(4):
            ends[i, k] = columns[k, i]
    return ends


def balance(states: Floats) -> Floats:
    """The balance action's torque (B, 1): −K x, cut to the motor's limit."""
    return _saturated_feedback(states, balance_gain())


def _rate(joint: str, limit: float) -> Variable:
    return Variable(f"{joint}_rate", "rad/s", joint, True, low=-limit, high=limit)


class Acrobot(Plant):
    body = Body(
        name="acrobot",
        variables=(
            Variable("shoulder", "rad", "shoulder", period=math.tau),
            Variable("elbow", "rad", "elbow", period=math.tau),
            _rate("shoulder", MAX_SHOULDER_RATE),
            _rate("elbow", MAX_ELBOW_RATE),
        ),
        actuators=(Actuator("torque", "N m", "elbow", MAX_TORQUE),),
        actions=np.array(TORQUES)[:, None],
        reflex=balance,
    )

    def __init__(self) -> None:
        pivots = [Pivot(link - 1, (link * LENGTH, 0, 0), (0, -1, 0)) for link in range(2)]
        masses = [Mass(link, MASS, (link * LENGTH + CENTRE, 0, 0), INERTIA) for link in range(2)]
        linkage = Linkage(Skeleton(pivots, []), masses, gravity=(0, 0, -GRAVITY))
        self.mechanism = linkage.mechanism(driven=[1])

    def advance(self, states: Floats, efforts: Floats, duration: float) -> Floats:
        columns = states.T.copy()
        _advance(columns, efforts[:, 0].copy(), *substeps(duration, LONGEST_STEP))
        return columns.T.copy()

    def hold(self, states: Floats, actions: Ints, steps: int, period: float) -> Floats:
        return _hold(states, actions, steps, balance_gain(), *substeps(period, LONGEST_STEP))
