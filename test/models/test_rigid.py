"""The rigid-body prior, on data from known mechanisms."""

from dataclasses import replace

import numpy as np
import pytest

from empowerment_ros.cli.main import main
from empowerment_ros.errors import InputError
from empowerment_ros.mechanics.linkage import Linkage
from empowerment_ros.mechanics.robot import Joint
from empowerment_ros.models.rigid.model import RigidModel
from empowerment_ros.models.storage import load_model, model_arrays, write_model
from empowerment_ros.models.training import Data, Recipe
from empowerment_ros.plants import rigs
from empowerment_ros.runs.lockstep import run_to_table
from empowerment_ros.runs.scoring import score
from empowerment_ros.studies.trials import lockstep

PERIOD = 0.02


def empty(body, period=PERIOD):
    return RigidModel(body, period, Recipe(body.periods, body.effort_limits, body.actions))


def scattered(plant, count=300, seed=0):
    """Transitions from states all over the ranges."""
    rng, body = np.random.default_rng(seed), plant.body
    states = rng.uniform(-1, 1, (count, len(body.variables))) * np.minimum(0.8 * body.bounds[1], 3)
    efforts = rng.uniform(-1, 1, (count, len(body.actuators))) * body.effort_limits
    return Data(states, efforts, body.wrap(plant.advance(states, efforts, PERIOD) - states))


def learned(body, data):
    model = empty(body)
    model.learn(data, True, 0)
    return model


def error_on(model, data):
    errors = model.body.wrap(model.predict(data.states, data.efforts) - data.states) - data.changes
    return np.linalg.norm(errors) / np.linalg.norm(data.changes)


def three_links():
    masses = [rigs.rod(j, 1.0, rigs.below(0.4 * j), rigs.below(0.4 * j + 0.4)) for j in range(3)]
    joints = [Joint(name, 3.0) for name in "abc"]
    return rigs.Rig("three", joints, Linkage(rigs.chain([0.4] * 3), masses))


@pytest.mark.parametrize("rig", [rigs.cartpole, rigs.furuta, rigs.dfki_acrobot, three_links])
def test_the_true_inertia_is_recovered(rig):
    plant = rig()
    model, postures = (
        learned(plant.body, scattered(plant)),
        np.full((1, plant.mechanism.joints), 0.5),
    )
    assert error_on(model, scattered(plant, seed=1)) < 0.02
    found = model.mechanism.inertia(postures)
    assert found == pytest.approx(plant.mechanism.inertia(postures), rel=0.05)


def test_joints_may_be_listed_from_the_tip():
    plant, order = rigs.pendubot(), [1, 0, 3, 2]
    body = replace(plant.body, variables=tuple(plant.body.variables[index] for index in order))
    states, efforts, changes, _ = scattered(plant)
    data = Data(states[:, order], efforts, changes[:, order])
    model = learned(body, data)
    assert model.rigid.form.order == (1, 0)
    assert error_on(model, data) < 0.01


def test_doubt_falls_with_data():
    plant = rigs.pendubot()
    data = scattered(plant)
    data = data._replace(
        changes=data.changes + np.random.default_rng(0).normal(0, 0.05, (300, 4)) * [0, 0, 1, 1]
    )
    few, many = (learned(plant.body, data.take(np.arange(n))).rigid for n in (30, 300))
    assert few.uncertainty(plant.body.effort_limits) > 2 * many.uncertainty(
        plant.body.effort_limits
    )


def test_the_general_gp_takes_over_where_there_is_no_rigid_body():
    body, data = rigs.pendubot().body, scattered(rigs.pendubot())
    changes = 0.05 * (data.states[:, [3, 2, 3, 2]] + data.efforts)
    model = learned(body, data._replace(changes=changes))
    assert model.rigid is None
    assert error_on(model, data._replace(changes=changes)) < 0.05


def test_the_general_gp_adds_a_force_that_the_prior_lacks():
    plant, runs = rigs.pendubot(), []
    state, rng = np.zeros((1, 4)), np.random.default_rng(0)
    for effort in rng.uniform(-2, 2, (60, 1, 1)).repeat(8, axis=0):
        end = plant.advance(state, effort, PERIOD)
        end[0, 3] += 0.3 * np.cos(3 * state[0, 0]) - 0.1 * state[0, 3]  # As of a cam.
        runs.append((state[0], effort[0], plant.body.wrap(end - state)[0]))
        state = end
    data = Data(*map(np.array, zip(*runs, strict=True)))
    model = learned(plant.body, data)
    assert model.corrected
    corrected, model.corrected = error_on(model, data), False
    assert corrected < 0.9 * error_on(model, data)


def test_a_saved_model_predicts_the_same_and_serves_any_period(tmp_path):
    plant = rigs.furuta()
    model, data = learned(plant.body, scattered(plant)), scattered(plant, seed=1)
    path = write_model(tmp_path / "model.npz", model_arrays(model, model.data))
    again, slower = empty(plant.body), empty(plant.body, 2 * PERIOD)
    load_model(path, again)
    load_model(path, slower)
    assert np.array_equal(again.predict(*data[:2]), model.predict(*data[:2]))
    assert slower.predict(*data[:2]) == pytest.approx(model.predict(*data[:2], 2), abs=2e-3)
    write_model(path, model_arrays(model, model.data) | {"rigid_order": [0, 0]})
    with pytest.raises(InputError, match="damaged"):
        load_model(path, again)


def test_it_serves_the_papers_agent_a_landscape_and_tuning(tmp_path):
    run = run_to_table(lockstep("pendulum", model="learned", gp="rigid", duration=10))
    assert score("pendulum", run)["upright_from"] < 8
    options = ["pendulum", "-p", "model:=learned", "-p", "gp:=rigid", "--out", str(tmp_path)]
    assert main(["run", *options, "--no-ros", "--duration", "4"]) == 0
    options += ["-p", f"load_model:={tmp_path / 'model.npz'}", "--workers", "1"]
    assert main(["landscape", *options, "--points", "9"]) == 0
    assert main(["tune", *options, "--seconds", "1", "--out", str(tmp_path / "tuned")]) == 0
    assert "gp: rigid" in (tmp_path / "tuned" / "tuned.yaml").read_text()
