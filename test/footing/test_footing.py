"""The built-in robots that cannot hang, and others that start near a rest."""

import math

import family
import numpy as np
import pytest
from standing import balancer, cube

from empowerment_ros import Controller
from empowerment_ros.agents.footing import search
from empowerment_ros.agents.footing.footing import TOO_WEAK
from empowerment_ros.plants.catalogue import find_plant
from empowerment_ros.runs.assembly import build_warm_agent
from empowerment_ros.runs.lockstep import as_table, run_steps
from empowerment_ros.runs.scoring import score
from empowerment_ros.settings.scenarios import load_settings

PERIOD = 0.02
ROLLING = {"joints": ["ground", "pitch"], "max_effort": [1, 0]}
CUBE = {"joints": ["pitch", "wheel"], "position_min": [-1, 0], "position_max": [1, 0]}


def learn(plant, **values):
    values = {"plant": plant, "model": "learned", "fast": True, "duration": 3} | values
    settings = load_settings("balance", values)
    agent = build_warm_agent(settings)
    return agent, as_table(list(run_steps(settings, agent)))


def drive(name, controller, state, seconds, reading=lambda state: state):
    """The states that a true plant goes through."""
    plant, states = find_plant(name, PERIOD), [np.array(state, float)]
    for _ in range(round(seconds / PERIOD)):
        command = controller.step(reading(states[-1]))
        states.append(plant.advance(states[-1][None], command[None], PERIOD)[0])
    return np.array(states)


def robot(**values):
    return Controller("hardware", agent="summit", fast=True, **values)


def test_the_balancer_stands_with_a_biased_imu():
    assert balancer(0, standing=4.0)[::2] == (0, "")


def test_noise_on_a_wheels_velocity_is_not_taken_for_gravity():
    """On this seed the wheel's position fits that noise far better than chance would."""
    assert balancer(81002, standing=4.0).figure < 0.2


def test_the_cube_gets_up_from_the_floor():
    assert cube(0).figure < 5


@pytest.mark.parametrize(("zero", "sign"), [(0.5, 1), (-0.3, -1), (2.0, -1)])
def test_it_is_told_nothing_of_upright(zero, sign):
    middle = zero * (zero > 1)  # With a small offset, it stands in the outer half of its range.
    bounds = {"position_min": [-2, middle - 0.9], "position_max": [2, middle + 0.9]}
    controller = robot(**ROLLING, **bounds)
    imu = np.array([1, sign, 1, sign]), np.array([0, zero, 0, 0])
    states = drive("balancer", controller, [0.8, 0.04, 0, 0], 8, lambda x: x * imu[0] + imu[1])
    assert controller.problem is None
    assert np.abs(states[:, 1]).max() < 0.4
    assert abs(states[-1, 0] - 0.8) < 0.05


def test_it_holds_on_only_because_that_rest_is_the_more_empowered(monkeypatch):
    ranked = search.empowerment_of
    monkeypatch.setattr(search, "empowerment_of", lambda *given: ranked(*given)[::-1])
    assert score("balancer", learn("balancer", duration=1.5)[1])["falls"] == 1


def test_the_full_model_is_learned_meanwhile_and_finds_the_same_summit(tmp_path):
    agent, run = learn("balancer", duration=6, velocity_noise=0.01, sensor_bias=[0, 0.2, 0, 0])
    assert agent.findings()["rests"][0]["state"][1] == pytest.approx(0.2, abs=0.02)
    assert agent.status()["phase"] == "holding"
    assert run["holding"][-50:].all()
    np.savez(tmp_path / "model.npz", **agent.stored_model())
    _, run = learn("balancer", load_model=str(tmp_path / "model.npz"))
    assert score("balancer", run)["falls"] == 0


@pytest.mark.parametrize(
    ("plant", "start"), [("pendulum", [0.04, 0]), ("cartpole", [0, math.pi - 0.04, 0, 0])]
)
def test_a_pendulum_that_starts_upright_stays_there(plant, start):
    assert score(plant, learn(plant, initial_state=start)[1])["upright_from"] < 1.5


def test_a_pendulum_that_fell_during_a_stop_swings_up_again():
    controller = robot(joints=["hinge"], max_effort=[5])
    assert abs(drive("pendulum", controller, [0.04, 0], 3)[-1, 0]) < 0.2
    controller.reset()
    assert np.ptp(drive("pendulum", controller, [math.pi, 0], 3)[:, 1]) > 1


def test_a_load_that_hangs_within_narrow_bounds_is_soon_left_to_the_bursts():
    controller = robot(
        joints=["cart", "pole"], max_effort=[10, 0], position_min=-1.5, position_max=1.5
    )
    drive("cartpole", controller, [0, 0, 0, 0], 3)
    assert not controller._agent._footing.is_in_control


def test_a_cube_that_is_knocked_over_gets_up_again():
    controller = robot(**CUBE, max_effort=[0, 0.5], max_velocity=[30, 600])
    stands = drive("cube", controller, [-math.pi / 4, 0, 0, 0], 6)[-1]
    states = drive("cube", controller, stands + np.array([0, 0, 9, 0]), 6)
    assert states[:, 0].max() == pytest.approx(math.pi / 4, abs=0.01)
    assert abs(states[-1, 0]) < 0.1
    assert controller.problem is None


def test_a_cube_that_is_too_weak_says_so():
    controller = robot(**CUBE, max_effort=[0, 0.25], rearm=True)
    drive("cube", controller, [math.pi / 4, 0, 0, 0], 9)
    assert controller.problem == TOO_WEAK


def test_the_wheels_stop_when_it_falls_within_its_bounds():
    controller = robot(**ROLLING, position_min=[-2, -1.6], position_max=[2, 1.6])
    stands = drive("balancer", controller, [0, 0.04, 0, 0], 3)[-1]
    fallen = drive("balancer", controller, stands + np.array([0, 0, 0, 30]), 0.1)[-1]
    assert controller.problem == "the robot has fallen over"
    assert not controller.step(fallen).any()


def test_a_simulator_stands_it_up_again_with_rearm():
    _, run = learn("balancer", initial_state=[0, 0.9, 0, 8], rearm=True, duration=1)
    assert score("balancer", run)["falls"] == run["episode"][-1] > 2


@pytest.mark.parametrize("seed", [1065, 1071])
def test_a_hanging_rig_that_seemed_to_be_falling_is_braked_before_its_bound(tmp_path, seed):
    assert (
        family.try_out(*family.flawed(seed, tmp_path), seed, quick=True).cause != "passed a bound"
    )
