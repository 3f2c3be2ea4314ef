"""A bicycle at constant speed, after Randløv and Alstrøm, with the paper's misprints corrected.

    β = ω + atan(δ / h)
    I_bc ω̈ = M g h sin β − cos β [I_dc (v/r) α̇ + v² (M_d r (sin α + tan α) / l + M h / r_CM)]
    I_dl α̈ = τ − I_dv (v/r) ω̇,        1 / r_CM = tan α / √((l − c)² tan² α + l²)

ω is the roll from upright and α the steering angle; the rider shifts the centre of mass by δ and
turns the handlebar with τ. Written with signed sin and tan, the equations need no sign(α).
At a roll of 12° the bicycle has fallen, and stays as it lies.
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
)
from empowerment_ros.plants.plant import Plant

GRAVITY = 9.81  # m/s²
SPEED = 10 / 3.6  # m/s
HEIGHT = 0.94  # m, of the common centre of mass
WHEELBASE = 1.11  # m
RADIUS = 0.34  # m, of a tyre
RIDER_ABOVE = 0.3  # m, from the bicycle's centre of mass to the rider's
FRONT_TO_CENTRE = 0.66  # m
FRAME_MASS, TYRE_MASS, RIDER_MASS = 15.0, 1.7, 60.0  # kg
MASS = FRAME_MASS + RIDER_MASS
ROLL_INERTIA = 13 / 3 * FRAME_MASS * HEIGHT**2 + RIDER_MASS * (HEIGHT + RIDER_ABOVE) ** 2  # I_bc
TYRE_INERTIA = TYRE_MASS * RADIUS**2  # I_dc; I_dv is 3/2 of it, and I_dl 1/2
SPIN = SPEED / RADIUS
MAX_ROLL, MAX_STEER, MAX_RATE = math.radians(12), math.radians(80), math.tau
LONGEST_STEP = 0.01  # s


class Bicycle(Plant):
    body = Body(
        name="bicycle",
        variables=(
            Variable("roll", "rad", "roll", low=-MAX_ROLL, high=MAX_ROLL, absorbs=True),
            Variable("roll_rate", "rad/s", "roll", True, low=-MAX_RATE, high=MAX_RATE),
            Variable("steer", "rad", "steer", low=-MAX_STEER, high=MAX_STEER),
            Variable("steer_rate", "rad/s", "steer", True, low=-MAX_RATE, high=MAX_RATE),
        ),
        actuators=(
            Actuator("displacement", "m", "roll", 0.02),
            Actuator("torque", "N m", "steer", 2.0),
        ),
        actions=np.array([[-0.02, 0], [0, 0], [0.02, 0], [0, -2], [0, 2]]),
    )

    def advance(self, states: Floats, efforts: Floats, duration: float) -> Floats:
        columns = states.T.copy()
        lean = np.arctan(efforts[:, 0] / HEIGHT)
        _advance(columns, lean, efforts[:, 1].copy(), *substeps(duration, LONGEST_STEP))
        return columns.T.copy()


@arithmetic
def _rates(state: Vector, effort: Vector) -> Vector:
    roll, roll_rate, steer, steer_rate = state
    lean, torque = effort
    sin_tilt, cos_tilt = sin_cos(roll + lean)
    sin_steer, cos_steer = sin_cos(steer)
    tan_steer = sin_steer / cos_steer
    curvature = tan_steer / np.sqrt(((WHEELBASE - FRONT_TO_CENTRE) * tan_steer) ** 2 + WHEELBASE**2)
    righting = TYRE_INERTIA * SPIN * steer_rate + SPEED**2 * (
        TYRE_MASS * RADIUS / WHEELBASE * (sin_steer + tan_steer) + MASS * HEIGHT * curvature
    )
    roll_torque = MASS * GRAVITY * HEIGHT * sin_tilt - cos_tilt * righting
    steer_torque = torque - 1.5 * TYRE_INERTIA * SPIN * roll_rate
    return roll_rate, roll_torque / ROLL_INERTIA, steer_rate, steer_torque / (0.5 * TYRE_INERTIA)


@kernel()
def _advance(states: Floats, lean: Floats, torque: Floats, step: float, count: int) -> None:
    for _ in range(count):
        for i in range(states.shape[1]):
            old = states[0, i], states[1, i], states[2, i], states[3, i]
            roll, roll_rate, steer, steer_rate = runge_kutta(
                _rates, old, (lean[i], torque[i]), step
            )
            steer_rate = steer_rate if abs(steer) < MAX_STEER else 0.0
            riding = abs(old[0]) < MAX_ROLL
            states[0, i] = saturate(roll, MAX_ROLL) if riding else old[0]
            states[1, i] = saturate(roll_rate, MAX_RATE) if riding else old[1]
            states[2, i] = saturate(steer, MAX_STEER) if riding else old[2]
            states[3, i] = saturate(steer_rate, MAX_RATE) if riding else old[3]
