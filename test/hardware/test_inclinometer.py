"""Tilts from a simulated IMU that rocks on a rolling base."""

import math

import numpy as np
import pytest

from empowerment_ros.hardware.inclinometer import Inclinometer
from empowerment_ros.plants.imu import Imu
from empowerment_ros.plants.plant import ImuMount

STEP = 0.004


@pytest.mark.parametrize("fused", [True, False])
@pytest.mark.parametrize("seed", range(4))
def test_the_tilt_is_followed_and_the_gyroscopes_bias_is_found(fused, seed):
    imu, inclinometer, errors = Imu(ImuMount("pitch", 0.1, 0.05), seed), Inclinometer(), []
    for time in np.arange(0, 15, STEP):
        tilt, rate = 0.1 * math.sin(5 * time), 0.5 * math.cos(5 * time)
        turn, *raw = imu.read(tilt, rate, 0.3 * math.sin(5 * time), STEP)
        read = inclinometer.read(time, turn if fused else None, *raw)
        errors.append(np.subtract(read["pitch"], (tilt, rate)))
    late = np.array(errors[-1250:])
    assert late[:, 0].std() < 0.01  # Its mean is how far askew the IMU is.
    assert abs(late[:, 0].mean()) < 0.12
    assert abs(late[:, 1].mean()) < 0.005


def test_a_reading_that_is_not_finite_spoils_no_later_one():
    inclinometer, up = Inclinometer(), (0.0, 0.0, 9.8)
    inclinometer.read(0.0, None, (0, 0, 0), up)
    assert math.isnan(inclinometer.read(0.01, None, (0, math.nan, 0), up)["pitch"][0])
    assert inclinometer.read(0.02, None, (0, 0, 0), up)["pitch"] == pytest.approx((0, 0))


def test_nothing_is_integrated_across_a_gap():
    inclinometer = Inclinometer()
    inclinometer.read(0.0, None, (0, 1, 0), (0, 0, 9.8))
    tilt, _ = inclinometer.read(2.0, None, (0, 1, 0), (-1, 0, 9.8))["pitch"]
    assert tilt == pytest.approx(math.atan2(1, 9.8), abs=0.01)
