"""What the Gaussian functions accept and refuse, singly and in batches."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from empowerment_ros.capacity import (
    MAX_OUTCOMES,
    gaussian_capacity,
    monte_carlo_capacity,
    tuned_capacities,
)
from empowerment_ros.capacity.batch import _solve_unclaimed
from empowerment_ros.errors import InputError

PAIR = [[0, 0], [1, 1]]
PERIODS = np.array([2 * np.pi, 0, 0])


def paper(means, std, periods):
    return monte_carlo_capacity(means, std, periods, np.random.default_rng(0))


@pytest.fixture
def batch():
    return np.random.default_rng(0).normal(size=(40, 60, 3))


@pytest.mark.parametrize("capacity", [gaussian_capacity, paper])
@pytest.mark.parametrize(
    ("means", "std", "periods", "message"),
    [
        ([[0, 0], [np.nan, 1]], 1, None, r"means must be finite, but has nan at \[1, 0\]"),
        ([[0, 0], [np.inf, 1]], 1, [1, 1], "means must be finite"),
        ([0, 1], 1, None, "means must have shape"),
        (np.empty((0, 2)), 1, None, "means must have shape"),
        ([[0, 0], [1]], 1, None, "rectangular"),
        ([["0", "1"]], 1, None, "real numbers"),
        ([[1j]], 1, None, "real numbers"),
        (np.zeros((MAX_OUTCOMES + 1, 1)), 1, None, f"limit of {MAX_OUTCOMES}"),
        (PAIR, 0, None, "std must be finite and positive"),
        (PAIR, [[1, 1], [1, -1]], None, r"-1.0 at \[1, 1\]"),
        (PAIR, np.inf, [1, 1], "std must be finite"),
        (PAIR, [1, np.nan], None, "std must be finite"),
        (PAIR, [1, 1, 1], None, "std must be a number or have shape"),
        (PAIR, None, None, "real numbers"),
        (PAIR, 1, [1], "periods must have shape"),
        (PAIR, 1, [-1, 0], "periods must be finite and not negative"),
        (PAIR, 1, [np.nan, 0], "periods must be finite"),
    ],
)
def test_bad_channel_is_refused(capacity, means, std, periods, message):
    with pytest.raises(InputError, match=message):
        capacity(means, std, periods)


@pytest.mark.parametrize(
    "channel",
    [([[-1e308], [1e308]], 1, [1]), ([[0], [1]], 1e-320), ([[0], [1]], [[1e-20], [1e20]])],
)
def test_channel_beyond_floating_point_is_refused(channel):
    with pytest.raises(InputError, match="cannot solve"):
        gaussian_capacity(*channel)


def test_channels_too_large_for_memory_are_refused():
    crowd = np.random.default_rng(0).normal(size=(4000, 14))
    with pytest.raises(InputError, match="fit in memory"):
        gaussian_capacity(crowd, 2)
    with pytest.raises(InputError, match=r"25\.6 GB"):
        paper(crowd, 2, None)


def test_any_array_layout_gives_one_result_from_one_kernel():
    integers = np.random.default_rng(0).integers(-9, 9, (30, 2))
    frozen = integers.astype(float)
    frozen.flags.writeable = False
    strided = np.repeat(frozen, 2, axis=1)[:, ::2]
    forms = [integers, integers.tolist(), frozen, strided, np.asfortranarray(frozen, np.float32)]
    noises = [2, [2, 2], np.broadcast_to(2.0, (30, 2))]
    assert len({gaussian_capacity(m, s, (7, 0)).nats for m in forms for s in noises}) == 1
    assert len(_solve_unclaimed.signatures) == 2  # One for a plane with shared noise.


def test_batch_equals_single_calls_and_leaves_its_input_alone(batch):
    for std in np.full(3, 0.4), 0.3 + 0.1 * batch**2:
        inputs = batch, std, PERIODS
        copies = [array.copy() for array in inputs]
        each = zip(batch, np.broadcast_to(std, batch.shape), strict=True)
        singles = [gaussian_capacity(means, noise, PERIODS).nats for means, noise in each]
        assert tuned_capacities(*inputs).tolist() == singles
        assert all(map(np.array_equal, inputs, copies))


def test_threads_and_concurrent_callers_give_identical_results(batch):
    def solve(threads):
        return tuned_capacities(batch, np.full(3, 0.4), PERIODS, threads=threads).tolist()

    with ThreadPoolExecutor(2) as callers:
        assert list(callers.map(solve, [2, 3] * 5)) == [solve(1)] * 10


def test_bad_channel_in_a_batch_gives_nan_for_it_alone(batch):
    std = np.ones_like(batch)
    batch[1, 5, 0], batch[2, 0, 1], std[3, 9, 2], std[4, 0, 0] = np.nan, np.inf, np.nan, 0
    nats = tuned_capacities(batch, std, PERIODS, threads=2)
    assert np.flatnonzero(np.isnan(nats)).tolist() == [1, 2, 3, 4]


def test_empty_batch_gives_no_scores(batch):
    assert tuned_capacities(batch[:0], np.ones(3), PERIODS, threads=2).shape == (0,)
