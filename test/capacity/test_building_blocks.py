"""The estimator's own exp, log and sort against numpy's."""

import numba
import numpy as np
import pytest

from empowerment_ros.capacity import lanes
from empowerment_ros.capacity.sorting import SHORT, argsort


@numba.njit
def exp_and_log(x):
    powers, logs = np.empty_like(x), np.empty_like(x)
    for block in range(len(x) // lanes.WIDTH):
        lanes.store(powers, block, lanes.exp(lanes.load(x, block)))
        lanes.store(logs, block, lanes.log(lanes.load(powers, block)))
    return powers, logs


def test_exp_and_log_have_single_precision():
    x = np.linspace(-40, 40, 16_000, dtype=np.float32)
    powers, logs = exp_and_log(x)
    np.testing.assert_allclose(powers, np.exp(x.astype(float).clip(-30, 30)), rtol=3e-6)
    np.testing.assert_allclose(logs, np.log(powers.astype(float)), rtol=2e-7, atol=2e-7)


@pytest.mark.parametrize("count", [1, 2, 37, SHORT, SHORT + 1, 3125])
def test_argsort_matches_a_stable_sort(count):
    keys = np.random.default_rng(0).normal(size=count).round(1)
    assert argsort(keys).tolist() == np.argsort(keys, kind="stable").tolist()
