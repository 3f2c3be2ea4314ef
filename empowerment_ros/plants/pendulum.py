"""The torque-limited pendulum of Jung, Polani and Stone, appendix A.

    m l² φ̈ = −μ φ̇ + m g l sin φ + u

The angle φ is zero upright and ±π hanging; positive torque u increases it. The motor gives
about half of the torque that would lift the pendulum directly.
"""

import math

import numpy as np

from empowerment_ros.arrays import Floats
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
from empowerment_ros.mechanics.mechanism import Mechanism
from empowerment_ros.plants.plant import Plant

GRAVITY = 9.81  # m/s²
MASS = 1.0  # kg
LENGTH = 1.0  # m
FRICTION = 0.05  # N m s/rad
MAX_TORQUE = 5.0  # N m
MAX_VELOCITY = 10.0  # rad/s
LONGEST_STEP = 0.05  # s


class Pendulum(Plant):
    body = Body(
        name="pendulum",
        variables=(
            Variable("angle", "rad", "hinge", period=math.tau),
            Variable("velocity", "rad/s", "hinge", True, low=-MAX_VELOCITY, high=MAX_VELOCITY),
        ),
        actuators=(Actuator("torque", "N m", "hinge", MAX_TORQUE),),
        actions=np.linspace(-MAX_TORQUE, MAX_TORQUE, 5)[:, None],
    )

    def __init__(self) -> None:
        mass, potential = np.array([[MASS * LENGTH**2]]), np.array(MASS * GRAVITY * LENGTH)
        self.mechanism = Mechanism(
            {(0,): mass}, {(2,): potential}, np.array([FRICTION]), np.zeros(1), (0,)
        )

    def advance(self, states: Floats, efforts: Floats, duration: float) -> Floats:
        # A row a variable, so that one vector instruction serves several pendulums.
        columns = states.T.copy()
        _advance(columns, efforts.T.copy(), *substeps(duration, LONGEST_STEP))
        return columns.T.copy()


@arithmetic
def _rates(state: Vector, torque: float) -> Vector:
    angle, velocity = state
    net_torque = torque - FRICTION * velocity + MASS * GRAVITY * LENGTH * sin_cos(angle)[0]
    return velocity, net_torque / (MASS * LENGTH**2)


@kernel()
def _advance(states: Floats, efforts: Floats, step: float, count: int) -> None:
    for _ in range(count):
        for i in range(states.shape[1]):
            angle, velocity = runge_kutta(_rates, (states[0, i], states[1, i]), efforts[0, i], step)
            states[0, i] = wrap(angle)
            states[1, i] = saturate(velocity, MAX_VELOCITY)
