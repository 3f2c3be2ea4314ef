"""The pendulum of Tiomkin, Nemenman, Polani and Tishby: θ̈ = −9.8 sin θ + u, with |u| ≤ 1.

The angle is zero hanging. The motor has a tenth of the torque that would lift it.
"""

import math

import numba
import numpy as np

STATE = ["angle", "angle_rate"]
PERIODS = {"angle": math.tau}
EFFORTS = {"torque": 1.0}


@numba.njit
def step(state: np.ndarray, effort: np.ndarray, dt: float) -> tuple[float, float]:
    """Leapfrog, in five parts."""
    angle, rate = state
    for _ in range(5):
        angle += rate * dt / 10
        rate += (effort[0] - 9.8 * math.sin(angle)) * dt / 5
        angle += rate * dt / 10
    return angle, rate
