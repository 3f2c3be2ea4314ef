"""The recursive dynamics against MuJoCo, and their derivatives against differences."""

from dataclasses import replace

import mujoco
import numpy as np
import pytest
from random_trees import write_tree

from empowerment_ros.kernels import wide
from empowerment_ros.mechanics.forms import tree_of
from empowerment_ros.mechanics.prescribed import prescribed
from empowerment_ros.models.known import KnownModel
from empowerment_ros.models.linearised import jacobians
from empowerment_ros.models.mechanical import MechanicalModel
from empowerment_ros.planning.choice import dynamics_of
from empowerment_ros.plants import rigs
from empowerment_ros.plants.files.model_file import ModelFile
from empowerment_ros.plants.files.mujoco_linkage import linkage_of
from empowerment_ros.runs.bodies import build_plant
from empowerment_ros.studies.trials import lockstep


@pytest.fixture(params=[1, 3, 4, 7, 11, 16])
def tree(request, tmp_path):
    """A plant, its tree, and 8 states and efforts."""
    count, rng = request.param, np.random.default_rng(request.param)
    path = write_tree(count, tmp_path, count, extras=True)
    plant, linkage = ModelFile(path), linkage_of(mujoco, mujoco.MjModel.from_xml_path(str(path)))
    efforts = rng.uniform(-0.3, 0.3, (8, count)) * plant.body.effort_limits
    return plant, tree_of(linkage, range(count)), rng.uniform(-2, 2, (8, 2 * count)), efforts


def test_it_moves_as_mujoco_does(tree):
    plant, links, states, efforts = tree
    ends = links.advance(states, efforts, 0.1, 0.002)
    assert np.abs(plant.body.wrap(ends - plant.advance(states, efforts, 0.1))).max() < 1e-8


@pytest.mark.parametrize("dry", [0.0, 0.05])
def test_a_steps_slopes_are_its_differences(tree, dry):
    plant, links, states, efforts = tree
    links, size = replace(links, dry=links.dry + dry, slip=3.0), states.shape[1]
    model, held = MechanicalModel(plant.body, 0.001, links), efforts / plant.body.effort_limits
    ends = links.advance(states, efforts, 0.001, 1.0)
    plans, slopes = wide.zeros(2, 3 * size // 2), wide.zeros(1, 3 * size // 2, size)
    plans[:] = np.stack([np.hstack([each, held]).T for each in (states, ends)])
    dynamics_of(model, 1.0, 3.0).linearise(np.ones(1, np.int64), plans, slopes)
    change = np.dstack(jacobians(model, states, 1, held)[1:]) - np.eye(size, 3 * size // 2)
    found = slopes[0].transpose(2, 1, 0) - np.eye(size, 3 * size // 2)
    for part in np.split(np.arange(3 * size // 2), 3):
        error, scale = (each[:, size // 2 :, part] for each in (found - change, change))
        assert np.linalg.norm(error) < 0.01 * np.linalg.norm(scale)


@pytest.mark.parametrize("parts", [1, 3])
@pytest.mark.parametrize("name", ["cartpole", "furuta", "pendubot"])
def test_the_slopes_of_an_expansion_are_its_differences(name, parts):
    plant = build_plant(lockstep("balance", plant=name))
    model, rng = KnownModel(plant, 0.02), np.random.default_rng(0)
    states, held = rng.uniform(-1, 1, (8, 4)) * [0.3, 3, 2, 2], rng.uniform(-0.3, 0.3, (8, 1))
    ends = states + model.body.wrap(model.predict(states, held * model.body.effort_limits) - states)
    plans, slopes = wide.zeros(2, 5), wide.zeros(1, 5, 4)
    plans[:] = np.stack([np.hstack([each, held]).T for each in (states, ends)])
    dynamics_of(model, 0.0101 / parts).linearise(np.ones(1, np.int64), plans, slopes)
    change = np.dstack(jacobians(model, states, 1, held)[1:]) - np.eye(4, 5)
    error = slopes[0].transpose(2, 1, 0) - np.eye(4, 5) - change
    for part in ([0, 1], [2, 3], [4]):
        assert np.linalg.norm(error[..., part]) < 0.06 / parts * np.linalg.norm(change[..., part])


@pytest.mark.parametrize("told", [False, True])
def test_both_forms_agree_under_dry_friction_and_on_a_drive(told):
    masses = [rigs.rod(j, 0.5, rigs.below(0.2 * j), rigs.below(0.2 * j + 0.2)) for j in range(2)]
    linkage = rigs.Linkage(rigs.chain([0.2, 0.2]), masses, (0.01,), (0.02,), (0.003,), (0.1,))
    forms = linkage.mechanism([1]), tree_of(linkage, [1])
    forms = [prescribed(each, (1,)) if told else each for each in forms]
    states = np.random.default_rng(0).uniform(-1, 1, (9, 4))
    first, second = (each.advance(states, states[:, :1], 0.3, 0.005) for each in forms)
    assert first == pytest.approx(second, abs=1e-8)
