"""A pole on a cart that runs without friction. The pole's angle is zero upright."""

import math

import numba
import numpy as np

STATE = ["cart", "pole", "cart_rate", "pole_rate"]
PERIODS = {"pole": math.tau}
EFFORTS = {"force": 10.0}  # N, either way
INITIAL_STATE = [0.0, math.pi, 0.0, 0.0]

CART_MASS, POLE_MASS, LENGTH, GRAVITY = 1.0, 0.1, 1.0, 9.81


@numba.njit
def rates(state: np.ndarray, force: float) -> np.ndarray:
    _, pole, cart_rate, pole_rate = state
    sin, cos = math.sin(pole), math.cos(pole)
    push = force + POLE_MASS * sin * (LENGTH * pole_rate**2 - GRAVITY * cos)
    cart_acceleration = push / (CART_MASS + POLE_MASS * sin**2)
    pole_acceleration = (GRAVITY * sin - cos * cart_acceleration) / LENGTH
    return np.array([cart_rate, pole_rate, cart_acceleration, pole_acceleration])


@numba.njit  # Optional: plain Python works too, more slowly.
def step(state: np.ndarray, effort: np.ndarray, dt: float) -> np.ndarray:
    """One Runge-Kutta step of `dt` seconds."""
    k1 = rates(state, effort[0])
    k2 = rates(state + dt / 2 * k1, effort[0])
    k3 = rates(state + dt / 2 * k2, effort[0])
    k4 = rates(state + dt * k3, effort[0])
    return state + dt / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
