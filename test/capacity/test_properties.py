"""What must hold for every Gaussian channel, on random ones that take every path."""

import itertools
import math

import numpy as np
import pytest

from empowerment_ros.capacity import gaussian_capacity

TURN = 2 * np.pi
KINDS = list(itertools.product(range(1, 7), ["open", "periodic"], [1, 1.05, 100]))


@pytest.fixture(params=KINDS, ids=str)
def channels(request):
    dims, topology, noise_ratio = request.param
    rng = np.random.default_rng(KINDS.index(request.param))
    periods = TURN * (np.arange(dims) % 2 == 0) * (topology == "periodic")

    def draw():
        shape = int(2 ** rng.uniform(1, 6.5)), dims
        means = rng.normal(size=shape) * 10 ** rng.uniform(-1, 0.7)
        std = 10 ** rng.uniform(-1, 0.3, dims) * noise_ratio ** rng.uniform(-0.5, 0.5, shape)
        return means, std, periods

    return [draw() for _ in range(20)]


def test_capacity_is_within_bounds_and_distribution_sums_to_one(channels):
    for means, std, periods in channels:
        nats, p = gaussian_capacity(means, std, periods)
        assert 0 <= nats <= math.log(len(means))
        assert p.min() >= 0
        assert p.sum() == pytest.approx(1, abs=1e-12)


def test_reordering_only_reorders_the_distribution(channels):
    rng = np.random.default_rng(0)
    for means, std, periods in channels:
        order = rng.permutation(len(means))
        before = gaussian_capacity(means, std, periods)
        after = gaussian_capacity(means[order], std[order], periods)
        assert after.nats == pytest.approx(before.nats, abs=1e-6)
        assert after.distribution == pytest.approx(before.distribution[order], abs=1e-5)


def test_shifts_turns_units_and_duplicates_change_nothing(channels):
    rng = np.random.default_rng(0)
    for means, std, periods in channels:
        turned = means + periods * rng.integers(-3, 4, means.shape)
        variants = {
            "shift": (means + rng.normal(size=len(periods)), std, periods),
            "offset": (means + 1e6, std, periods),
            "turn": (turned, std, periods),
            "units": (57.3 * means, 57.3 * std, 57.3 * periods),
            "duplicate": (
                np.vstack([means, turned[:2] * (1 + 1e-15)]),
                np.vstack([std, std[:2]]),
                periods,
            ),
        }
        expected = gaussian_capacity(means, std, periods).nats
        for name, variant in variants.items():
            assert gaussian_capacity(*variant).nats == pytest.approx(expected, abs=2e-6), name


def test_more_noise_does_not_raise_the_capacity(channels):
    for means, std, periods in channels:
        # Adding one variance to all is processing. Scaling unequal ones is not.
        variances = np.array([0, 0.05, 0.3, 1, 10])[:, None, None] * std.min(axis=0) ** 2
        nats = [
            gaussian_capacity(means, wider, periods).nats for wider in np.sqrt(std**2 + variances)
        ]
        assert np.diff(nats).max() < (0.005 if np.all(std == std[0]) else 0.02)
