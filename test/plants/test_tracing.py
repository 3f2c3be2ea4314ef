"""A numba step that is plain arithmetic runs from a tape, and any other as it is."""

import math
from types import SimpleNamespace

import numba
import numpy as np
import pytest
from support import EXAMPLES

from empowerment_ros import InputError
from empowerment_ros.plants.catalogue import find_plant
from empowerment_ros.plants.user import UserPlant

GAINS = np.array([0.5, -2.0])


def plant_of(step):
    source = SimpleNamespace(
        STATE=["a", "b"], EFFORTS={"u": 1}, BOUNDS={"b": (-2, 2)}, step=numba.njit(step)
    )
    return UserPlant("mine", source, 0.1)


def assert_predicts_its_own_steps(plant):
    rng = np.random.default_rng(1)
    query = rng.normal(size=(45, len(plant.body.variables))), rng.normal(size=(45, 1)), 0.3
    np.testing.assert_allclose(plant.predict(*query), plant.advance(*query), atol=1e-12)


def everything(state, effort, dt):
    a, b = state
    end = np.empty(2)
    end[0] = math.atan2(a, 2) - math.tanh(b) ** 3 / math.sqrt(1 + a * a) + (GAINS * state)[1]
    end[1] = np.exp(-abs(b)) + max(min(a, 0.5), -0.2, b) - 1 / (2 + np.cos(a)) + effort[0] * dt
    return end


def branching(state, effort, dt):
    return state + dt if state[0] > 1 else state - effort[0]


def comparing(state, effort, dt):
    return state[0] + (state[1] == 2), state[1] + 1


@pytest.mark.parametrize("name", ["cartpole", "weak_pendulum"])
def test_the_examples_are_recorded(name):
    plant = find_plant(str(EXAMPLES / f"{name}.py"), 0.05)
    assert plant.tape is not None
    assert_predicts_its_own_steps(plant)


@pytest.mark.parametrize("step", [everything, branching, comparing])
def test_predictions_are_the_steps_own(step):
    plant = plant_of(step)
    assert (plant.tape is not None) == (step is everything)
    assert_predicts_its_own_steps(plant)


def test_noise_is_never_frozen():
    assert plant_of(lambda state, effort, dt: state + np.random.normal()).tape is None  # noqa: NPY002


def test_a_failure_on_the_tape_is_named_though_a_bound_would_hide_it():
    plant = plant_of(lambda state, effort, dt: (state[0], 1 / (state[0] - 3)))
    assert plant.tape is not None
    with pytest.raises(InputError, match=r"ZeroDivisionError.* at state \[3.0, 0.0\]"):
        plant.predict(np.array([[0.0, 0.0], [3.0, 0.0]]), np.zeros((2, 1)), 0.1)


MODE, WALLED, WALLS = "wall", np.bool_(True), b"yes"


def by_name(state, effort, dt):
    return min(state[0] + effort[0], 1.0) if MODE == "wall" and WALLED else state[0], state[1]


def normalised(state, effort, dt):
    return state / max(1.0, max(np.abs(state)))


def unknown_global(state, effort, dt):
    return min(state[0], 1e3) if WALLS == b"yes" else state[0], state[1]


def truncating(state, effort, dt):
    end = np.array([0, 0])
    end[0] = state[0]
    return end[0] + effort[0], state[1]


@pytest.mark.parametrize("step", [by_name, normalised, unknown_global, truncating])
def test_what_shows_only_far_from_the_start_is_not_lost(step):
    plant = plant_of(step)
    assert (plant.tape is not None) == (step in (by_name, normalised))
    assert_predicts_its_own_steps(plant)


def test_a_global_that_changed_after_compiling_is_not_recorded():
    wall = 3.0
    plant = plant_of(lambda state, effort, dt: (min(state[0], wall), state[1]))
    plant.advance(np.zeros((1, 2)), np.zeros((1, 1)), 0.1)
    wall = 5.0
    assert plant.tape is None


def test_a_maximum_does_not_hide_a_nan():
    plant = plant_of(lambda state, effort, dt: (np.maximum(0.0, np.sqrt(state[0] + 1e3)), state[1]))
    assert plant.tape is not None
    with pytest.raises(InputError, match=r"returned \(nan"):
        plant.predict(np.array([[-2e3, 0.0]]), np.zeros((1, 1)), 0.1)
