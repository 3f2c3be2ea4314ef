import logging
import multiprocessing

import numpy as np
import pytest
from sklearn.gaussian_process import GaussianProcessRegressor, kernels
from support import wait_until

from empowerment_ros.mechanics.body import Transition
from empowerment_ros.models.learner import Learner, Schedule
from empowerment_ros.models.training import Data
from empowerment_ros.models.workers import BackgroundWorker, Worker
from empowerment_ros.plants.pendulum import Pendulum
from empowerment_ros.runs.assembly import build_model, build_tree
from empowerment_ros.studies.trials import lockstep

PLANT = Pendulum()


def sample(count, seed=0, noise=0.0):
    rng = np.random.default_rng(seed)
    states = rng.uniform([-np.pi, -6], [np.pi, 6], (count, 2))
    efforts = PLANT.body.actions[rng.integers(5, size=count)]
    changes = PLANT.body.wrap(PLANT.advance(states, efforts, 0.05) - states)
    return Data(states, efforts, changes + rng.normal(0, noise, changes.shape))


def fitted(data, **overrides):
    model = build_model(lockstep("exploration", **overrides))
    model.resume(data, None)
    return model


def feed(learner, data):
    for state, effort, change in zip(*data[:3], strict=True):
        learner.add(Transition(state, effort, state + change))


def new_learner(worker=None, **schedule):
    return Learner(
        build_model(lockstep("exploration")), Schedule(**schedule), worker or Worker(), 0
    )


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("gp", ["shared", "per_action"])
def test_with_a_full_basis_it_equals_the_exact_gp(gp, seed):
    data, test = sample(80, seed, noise=0.02), sample(50, seed + 100)
    model = fitted(data, basis=80, gp=gp)
    means = PLANT.body.wrap(model.predict(test.states, test.efforts) - test.states)
    variances = model.variance(test.states, test.efforts)
    for group, (tuning, _) in enumerate(model.fits):
        own, asked = (model.recipe.group_of(each.efforts) == group for each in (data, test))
        x, x_test = ((model.recipe.inputs(d) - tuning.centre) / tuning.scale for d in (data, test))
        for target, (signal, linear, noise, lengths) in enumerate(tuning.hyperparameters):
            kernel = signal * kernels.RBF(lengths) + kernels.WhiteKernel(noise)
            kernel = kernel + linear * kernels.DotProduct(1.0) if linear else kernel
            size = tuning.change_scale[target]
            exact = GaussianProcessRegressor(kernel, alpha=0, optimizer=None)
            exact.fit(x[own], data.changes[own, target] / size)
            mean, std = exact.predict(x_test[asked], return_std=True)
            np.testing.assert_allclose(means[asked, target], mean * size, rtol=0, atol=1e-6)
            np.testing.assert_allclose(variances[asked, target], (std * size) ** 2, atol=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_intervals_cover_held_out_noisy_transitions(seed):
    model, test = fitted(sample(1000, seed, 0.02)), sample(2000, seed + 100, 0.02)
    errors = PLANT.body.wrap(model.predict(test.states, test.efforts) - test.states - test.changes)
    covered = np.abs(errors) < 1.96 * np.sqrt(model.variance(test.states, test.efforts))
    assert np.all((covered.mean(axis=0) > 0.90) & (covered.mean(axis=0) < 0.99))


def test_iterating_in_the_kernel_equals_feeding_predictions_back():
    model, test = fitted(sample(300)), sample(300, 1)
    states = test.states
    for _ in range(4):
        states = model.predict(states, test.efforts)
    np.testing.assert_allclose(model.predict(test.states, test.efforts, 4), states, atol=1e-9)
    true = PLANT.advance(test.states, test.efforts, 0.2)
    assert np.abs(PLANT.body.wrap(states - true)).mean() < 0.005


def test_the_models_variance_widens_the_channel():
    settings = lockstep("exploration")
    _, std = build_tree(settings, fitted(sample(300, noise=0.1))).outcomes(np.zeros((1, 2)))
    assert std.shape == (1, 125, 2)
    np.testing.assert_allclose(std, np.hypot(0.1, 0.1), rtol=0.15)


@pytest.mark.parametrize("gp", ["shared", "per_action"])
@pytest.mark.parametrize("distinct", [1, 3])
@pytest.mark.parametrize("moving", [False, True])
def test_constant_or_duplicated_data_still_fits(gp, distinct, moving):
    data = sample(distinct).take(np.arange(150) % distinct)
    data = data._replace(changes=data.changes * moving)
    model = fitted(data, gp=gp)
    predicted = PLANT.body.wrap(model.predict(data.states, data.efforts) - data.states)
    np.testing.assert_allclose(predicted, data.changes, atol=1e-4)
    assert np.isfinite(model.variance(*sample(20, 1)[:2])).all()


def test_memory_is_bounded_and_a_flood_does_not_wash_out_the_rare():
    learner, rare = new_learner(memory=300, every=100), sample(100)
    feed(learner, rare)
    feed(learner, sample(1, 1).take(np.zeros(2000, int)))
    assert len(learner.data.states) <= 400
    assert np.isin(rare.states[:, 0], learner.data.states[:, 0]).mean() > 0.95


def test_a_failed_refit_warns_and_keeps_the_model(caplog):
    learner, test = new_learner(), sample(5, 1)
    feed(learner, sample(20))
    before = learner.model.predict(test.states, test.efforts)
    with caplog.at_level(logging.WARNING), np.errstate(all="ignore"):
        feed(learner, sample(10)._replace(efforts=np.full((10, 1), 1e300)))
    assert (learner.counts["failed_refits"], "previous model stays" in caplog.text) == (1, True)
    np.testing.assert_array_equal(learner.model.predict(test.states, test.efforts), before)
    feed(learner, sample(10, 2))
    assert (learner.counts["failed_refits"], learner.counts["refits"]) == (1, 3)


def test_background_refits_go_on_after_their_process_dies():
    learner = new_learner(BackgroundWorker())
    before = set(multiprocessing.active_children())
    try:
        learner.worker.start(learner.model.warm_up)
        (process,) = set(multiprocessing.active_children()) - before
        process.kill()
        wait_until(lambda: feed(learner, sample(10)) or learner.fitted)
    finally:
        learner.worker.close()
    assert set(multiprocessing.active_children()) == before
