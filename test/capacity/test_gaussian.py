"""The tuned estimator against closed forms, a fine grid and the paper's algorithm."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.spatial.distance import cdist
from scipy.special import logsumexp, rel_entr
from scipy.stats import norm

from empowerment_ros.capacity import channel_capacity, gaussian_capacity, monte_carlo_capacity
from empowerment_ros.runs.assembly import build_tree
from empowerment_ros.settings.scenarios import load_settings

TURN = 2 * np.pi


def grid_matrix(means, std, periods):
    """The channel on a dense grid, sharing no code with the estimator."""
    matrix = np.ones((len(means), 1))
    for mean, width, period in zip(
        means.T, np.broadcast_to(std, means.shape).T, periods, strict=True
    ):
        step, reach = 0.6 * width.min(), 5 * width.max()
        grid, laps = np.arange(mean.min() - reach, mean.max() + reach, step), [0]
        if period:
            grid = np.linspace(0, period, int(period / step) + 8, endpoint=False)
            mean, laps = mean % period, range(-int(reach / period) - 1, int(reach / period) + 2)
        density = sum(norm.pdf(grid + i * period, mean[:, None], width[:, None]) for i in laps)
        density = density / density.sum(axis=1, keepdims=True) + 1e-30
        matrix = (matrix[:, :, None] * density[:, None]).reshape(len(means), -1)
        matrix = matrix[:, matrix.max(axis=0) > 1e-8]
    return matrix / matrix.sum(axis=1, keepdims=True)


def errors_on_grid(means, std, periods):
    """The error of the estimate, and what its distribution falls short of the capacity by."""
    matrix = grid_matrix(means, std, periods)
    exact = channel_capacity(matrix, tolerance=2e-4).nats
    nats, p = gaussian_capacity(means, std, periods)
    return nats - exact, exact - p @ rel_entr(matrix, p @ matrix).sum(axis=1)


def pendulum(states, horizon=3):
    tree = build_tree(load_settings("pendulum", {"horizon": horizon}))
    means, std = tree.outcomes(np.array(states, float))
    return [(outcomes, std, tree.periods) for outcomes in means]


@pytest.mark.parametrize("distance", [0.1, 1, 2.5, 4, 6, 9])
def test_two_gaussians_match_quadrature(distance):
    loss = quad(lambda x: norm.pdf(x) * np.logaddexp(0, distance * (x - distance / 2)), -12, 12)[0]
    means = [[0, 0, 0], [0.6 * distance, 0, 1.6 * distance]]
    assert gaussian_capacity(means, [1, 1, 2]).nats == pytest.approx(np.log(2) - loss, abs=1e-4)
    paper = monte_carlo_capacity(means, [1, 1, 2], None, np.random.default_rng(0), samples=50_000)
    assert paper.nats == pytest.approx(np.log(2) - loss, abs=0.006)


def test_pendulum_matches_a_fine_grid():
    states = [[0, 0], [np.pi, 0], *np.random.default_rng(0).uniform([-3, -10], [3, 10], (6, 2))]
    errors = np.array([errors_on_grid(*channel) for channel in pendulum(states)])
    assert np.abs(errors).max() < 0.003


def test_long_horizon_pendulum_matches_a_fine_grid():
    assert np.abs(errors_on_grid(*pendulum([[1, 2]], horizon=4)[0])).max() < 0.004


def test_scores_near_hanging_are_smooth():
    states = [[np.pi, velocity] for velocity in np.linspace(-0.5, 0.5, 101)]
    nats = [gaussian_capacity(*channel).nats for channel in pendulum(states)]
    assert np.abs(np.diff(nats, 2)).max() < 0.001


@pytest.mark.parametrize(
    ("dims", "noise_ratio"), [(1, 1), (1, 3), (1, 100), (2, 1), (2, 1.1), (2, 5), (3, 1)]
)
def test_random_channels_match_a_fine_grid(dims, noise_ratio):
    rng = np.random.default_rng(0)
    for _ in range(10):
        shape = rng.integers(2, 30), dims
        means = rng.normal(size=shape) * rng.uniform(0.3, 3)
        std = noise_ratio ** rng.uniform(-0.5, 0.5, shape)
        periods = rng.uniform(1, 15, dims) * (rng.random(dims) < 0.4)
        assert np.abs(errors_on_grid(means, std, periods)).max() < 0.01


@pytest.mark.parametrize("std", [0.02, 0.3, 1, 3, 7, 1e4])
def test_outcomes_right_round_the_circle_match_a_fine_grid(std):
    means = np.random.default_rng(0).uniform(0, TURN, (60, 1))
    if std > 100:
        assert gaussian_capacity(means, std, [TURN]).nats < 1e-5
    else:
        assert np.abs(errors_on_grid(means, std, [TURN])).max() < 0.004


@pytest.mark.parametrize("noise_ratio", [1, 2, 100])
@pytest.mark.parametrize("dims", [4, 6, 14, 20])
def test_many_variables_match_the_papers_algorithm(dims, noise_ratio):
    rng = np.random.default_rng(0)
    means = rng.normal(size=(10, dims)) * 2.5 / np.sqrt(dims)
    std = noise_ratio ** rng.uniform(-0.5, 0.5, means.shape)
    periods = np.array([4.0] + [0] * (dims - 1))
    paper = monte_carlo_capacity(means, std, periods, rng, samples=10_000)
    assert gaussian_capacity(means, std, periods).nats == pytest.approx(paper.nats, abs=0.025)


@pytest.mark.parametrize(("count", "dims"), [(40, 4), (400, 4), (400, 6), (100, 14)])
def test_distribution_attains_the_capacity_in_many_variables(count, dims):
    rng = np.random.default_rng(0)
    means = rng.normal(size=(count, dims)) * 4 / np.sqrt(dims)
    nats, p = gaussian_capacity(means, 1)
    noise = rng.normal(size=(50_000, dims))
    draws = means[rng.choice(count, len(noise), p=p)] + noise
    mixture = np.concatenate(
        [
            logsumexp(-cdist(part, means, "sqeuclidean") / 2, axis=1, b=p)
            for part in np.split(draws, 50)
        ]
    )
    information = np.mean(-(noise**2).sum(axis=1) / 2 - mixture)
    assert nats == pytest.approx(information, abs=0.025)


def test_plane_in_many_variables_has_the_capacity_of_the_plane():
    rng = np.random.default_rng(0)
    flat, axes = 3 * rng.normal(size=(200, 2)), np.linalg.qr(rng.normal(size=(14, 2)))[0]
    expected = gaussian_capacity(flat, 1).nats
    assert gaussian_capacity(flat @ axes.T, 1).nats == pytest.approx(expected, abs=0.003)


@pytest.mark.parametrize("dims", [1, 2, 5])
@pytest.mark.parametrize("count", [1, 2, 40, 500])
def test_coinciding_outcomes_give_zero_and_distant_ones_log_n(count, dims):
    assert gaussian_capacity(np.full((count, dims), 3.7), 0.1).nats == 0
    nats, p = gaussian_capacity(np.arange(count * dims).reshape(count, dims) * 1e9, 1)
    assert nats == pytest.approx(np.log(count))
    assert p == pytest.approx(1 / count)


def test_angles_either_side_of_pi_are_neighbours():
    near = gaussian_capacity([[-0.05], [0.05]], 0.1).nats
    across = [[np.pi - 0.05], [0.05 - np.pi]]
    assert gaussian_capacity(across, 0.1, [TURN]).nats == pytest.approx(near)
    paper = monte_carlo_capacity(across, 0.1, [TURN], np.random.default_rng(0), samples=20_000)
    assert paper.nats == pytest.approx(near, abs=0.01)


@pytest.mark.parametrize("thickness", [0.05, 0.3, 0.6])
@pytest.mark.parametrize("seed", range(3))
def test_a_crowd_in_three_variables_loses_nothing_by_being_thinned(seed, thickness):
    means = np.random.default_rng(seed).uniform(-1, 1, (40, 3)) * [2 + 2 * seed, 1.5, thickness]
    axes = [np.arange(-reach, reach, 0.9) for reach in np.abs(means).max(axis=0) + 5]
    grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 3)
    matrix = np.exp(-cdist(means, grid, "sqeuclidean") / 2)
    exact = channel_capacity(matrix / matrix.sum(axis=1, keepdims=True), tolerance=1e-4).nats
    nats, p = gaussian_capacity(means, 1.0)
    assert nats == pytest.approx(exact, abs=0.008)
    assert np.count_nonzero(p) < 25
