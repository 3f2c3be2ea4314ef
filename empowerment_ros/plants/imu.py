"""A simulated IMU on a joint that turns about y. It is askew, and its gyroscope is biased."""

import math
from typing import NamedTuple

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.linkage import GRAVITY
from empowerment_ros.plants.plant import ImuMount

ASKEW, BIAS = 0.1, 0.05  # rad and rad/s, at most
TILT_NOISE, RATE_NOISE, ACCELERATION_NOISE = 0.002, 0.01, 0.1  # rad, rad/s and m/s²


class ImuReading(NamedTuple):
    """In the sensor's own frame. At rest it feels +g upwards."""

    orientation: tuple[float, float, float, float]  # x, y, z, w
    rates: list[float]
    acceleration: list[float]


class Imu:
    def __init__(self, mount: ImuMount, seed: int) -> None:
        self._mount, self._rng = mount, np.random.default_rng([seed, 5])
        self._askew = self._rng.uniform(-ASKEW, ASKEW)
        self._bias = self._rng.uniform(-BIAS, BIAS, 3)
        self._velocity: Floats | None = None

    def read(self, tilt: float, rate: float, speed: float, seconds: float) -> ImuReading:
        """`speed` is that of the wheels against the body, and `seconds` since the last reading."""
        height, rng = self._mount.height, self._rng
        axle = speed + self._mount.radius * rate
        velocity = np.array(
            [axle + height * rate * math.cos(tilt), -height * rate * math.sin(tilt)]
        )
        before, self._velocity = velocity if self._velocity is None else self._velocity, velocity
        x, z = (velocity - before) / seconds - GRAVITY[::2]
        angle = tilt + self._askew
        sin, cos = math.sin(angle), math.cos(angle)
        felt = rng.normal([x * cos - z * sin, 0.0, x * sin + z * cos], ACCELERATION_NOISE)
        half = rng.normal(angle, TILT_NOISE) / 2
        rates = rng.normal(self._bias + np.array([0.0, rate, 0.0]), RATE_NOISE)
        return ImuReading((0.0, math.sin(half), 0.0, math.cos(half)), rates.tolist(), felt.tolist())
