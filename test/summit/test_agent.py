"""The summit agent in closed loop."""

import importlib.resources
from dataclasses import replace

import numpy as np
import pytest
from support import EXAMPLES, PLANT_FILE

from empowerment_ros.mechanics.linkage import Linkage
from empowerment_ros.mechanics.robot import Joint
from empowerment_ros.models.known import KnownModel
from empowerment_ros.planning.route import Route
from empowerment_ros.plants import rigs
from empowerment_ros.runs.assembly import build_summit, build_warm_agent
from empowerment_ros.runs.lockstep import run_to_table
from empowerment_ros.runs.scoring import UPRIGHT_RIGS, score
from empowerment_ros.runs.simulation import Command, build_simulation
from empowerment_ros.studies import benchmarks
from empowerment_ros.studies.trials import lockstep

NOISY = {"encoder_step": 0.003, "velocity_noise": 0.05}


@pytest.mark.parametrize("plant", [*UPRIGHT_RIGS, "pendulum"])
def test_each_rig_balances_within_five_seconds_and_holds_calmly_through_noise_and_delay(plant):
    settings = lockstep("balance", plant=plant, duration=7, plant_delay=0.03, **NOISY)
    run, body = run_to_table(settings), build_simulation(settings).body
    assert score(plant, run)["upright_from"] < 5
    assert run["holding"][[0, -1]].tolist() == [0, 1]
    assert np.sqrt(np.square(run[body.effort_names[0]][-100:]).mean()) < 0.1 * body.effort_limits
    assert all(np.all((v.low < run[v.name]) & (run[v.name] < v.high)) for v in body.variables)


def test_the_papers_acrobot_needs_no_balance_action():
    run = run_to_table(lockstep("balance", plant="acrobot", duration=30))
    assert score("acrobot", run)["handstand_from"] < 27


def test_a_model_that_is_no_mechanism_serves_too(tmp_path):
    (tmp_path / "p.py").write_text(PLANT_FILE.format(length=1, jit="@numba.njit", body=""))
    run = run_to_table(lockstep("custom", plant=str(tmp_path / "p.py"), agent="summit", duration=6))
    assert np.abs(run["angle"][-20:]).max() < 0.1


def test_it_swings_up_again_after_a_knock():
    settings = lockstep("balance", plant="pendubot", **NOISY)
    simulation, agent, heights = build_simulation(settings), build_warm_agent(settings), []
    for step in range(450):
        if step == 150:
            simulation.state = simulation.state + np.array([0, 0, 8.0, 8.0])
        simulation.step([Command(agent.decide(simulation.reading).effort)])
        heights.append(-np.cos(simulation.state[0]) - np.cos(simulation.state[:2].sum()))
    assert min(heights[140:150]) > 1.95 > 1 > min(heights[150:])
    assert min(heights[-50:]) > 1.95


def pendulum_under(gravity, effort=2.0):
    masses = [rigs.rod(0, 1.0, rigs.below(0), rigs.below(0.5))]
    return rigs.Rig(
        "one", [Joint("hinge", effort)], Linkage(rigs.chain([0.5]), masses, gravity=gravity)
    )


def test_it_moves_to_a_new_summit_when_the_model_changes():
    model = KnownModel(pendulum_under((0, 0, -9.81)), 0.02)
    agent, state = build_summit(lockstep("balance", noise=0.1), model), np.zeros(2)
    for gravity, summit in (((0, 0, -9.81), np.pi), ((9.81, 0, 0), -np.pi / 2)):
        vars(model).update(vars(KnownModel(pendulum_under(gravity), 0.02)), revision=summit)
        for _ in range(200):
            state = model.predict(state[None], agent.decide(state).effort[None])[0]
        assert np.cos(state[0] - summit) > 0.999
        assert agent.status()["phase"] == "holding"


def test_where_nothing_can_be_held_it_says_so_and_sends_zero():
    """A lift whose motor cannot carry it."""
    lift = rigs.chain([0.5])
    lift = lift._replace(pivots=[lift.pivots[0]._replace(axis=rigs.UP, slides=True)])
    rig = rigs.Rig(
        "lift", [Joint("z", 5.0, (-9, 9))], Linkage(lift, [rigs.Mass(0, 1.0, rigs.ORIGIN)])
    )
    agent = build_summit(lockstep("balance", noise=0.1), KnownModel(rig, 0.02))
    assert agent.decide(np.zeros(2)).effort == [0.0]
    assert "no state can be held" in agent.problem()
    assert agent.findings()["rests"] == []


def test_encoder_offsets_reversed_signs_and_sideways_gravity_do_not_hide_the_summit(tmp_path):
    text = (EXAMPLES / "rigs" / "pendubot.xml").read_text()
    text = text.replace('"shoulder" axis="0 -1 0"', '"shoulder" axis="0 1 0" ref="0.7"')
    text = text.replace('"elbow" axis="0 -1 0"', '"elbow" axis="0 -1 0" ref="-2.1"')
    text = text.replace("<option", '<option gravity="9.81 0 0"').replace(
        "<motor", '<motor gear="-1"'
    )
    (tmp_path / "turned.xml").write_text(text)
    run = run_to_table(lockstep("balance", plant=str(tmp_path / "turned.xml"), duration=6))
    # About +y a quarter turn takes the hanging links to −x, which is now up.
    assert run["shoulder_position"][-1] == pytest.approx(0.7 + np.pi / 2, abs=0.02)
    assert run["elbow_position"][-1] == pytest.approx(-2.1, abs=0.02)


def test_gymnasiums_double_pendulum_stays_up():
    path = (
        importlib.resources.files("gymnasium") / "envs/mujoco/assets/inverted_double_pendulum.xml"
    )
    run = run_to_table(lockstep("balance", plant=str(path), duration=4, start_spread=0.05))
    assert max(np.abs(run[f"{joint}_position"]).max() for joint in ("hinge", "hinge2")) < 0.4


@pytest.mark.parametrize(("robot", "driven"), [("pendubot", 0), ("dfki_acrobot", 1)])
def test_real_ai_gym_scores_at_least_six_tenths(robot, driven):
    run = benchmarks.swing(lockstep("balance", plant=robot, duration=10), ramped=True)
    assert benchmarks.real_ai_gym(run, driven)["score"] >= 0.6


def test_a_pendubot_that_learned_its_own_model_scores_six_tenths_too(monkeypatch):
    monkeypatch.setattr(benchmarks, "PRACTICE", 8.0)
    run = benchmarks.swing_as_learned(lockstep("balance", plant="pendubot", duration=10))
    assert benchmarks.real_ai_gym(run, 0)["score"] >= 0.6


def test_the_score_is_the_leaderboards():
    times = np.arange(5000) * 0.002
    states = np.column_stack([0.3 * times, 0 * times, 0 * times + 3, 0 * times + 4])
    run = benchmarks.Swing(times, states, np.full((5000, 1), 0.5), (times >= 2) * 1.0)
    expected = 1 - np.tanh(np.pi * np.array([2 / 20, 1.5 / 60, 2.5 / 20, 0, 250 / 400])).mean()
    assert benchmarks.real_ai_gym(run, 0)["score"] == pytest.approx(expected, abs=1e-3)
    assert benchmarks.real_ai_gym(run._replace(heights=0 * times + 0.94), 0)["score"] == 0


def test_three_motors_raise_the_triple_pendulum():
    settings = replace(lockstep("balance"), duration=12.0)
    assert benchmarks.swing(settings, name="triple pendulum").heights[-1] > 0.995


def test_a_heavily_damped_arm_is_still_raised():
    masses = [rigs.rod(0, 1.0, rigs.below(0), rigs.below(0.5))]
    rig = rigs.Rig("one", [Joint("hinge", 4.0)], Linkage(rigs.chain([0.5]), masses, viscous=(2.0,)))
    model, state = KnownModel(rig, 0.02), np.zeros(2)
    agent = build_summit(lockstep("balance", noise=0.1), model)
    for _ in range(500):
        state = model.predict(state[None], agent.decide(state).effort[None])[0]
    assert np.cos(state[0]) < -0.99


def test_with_no_route_it_says_so_and_does_not_strain():
    """Friction takes all that the weak motor can pump in."""
    masses = [rigs.rod(0, 1.0, rigs.below(0), rigs.below(0.5))]
    rig = rigs.Rig("one", [Joint("hinge", 0.3)], Linkage(rigs.chain([0.5]), masses, viscous=(0.5,)))
    agent = build_summit(lockstep("balance", noise=0.1), KnownModel(rig, 0.02))
    agent.warm_up(np.zeros(2))
    efforts = [agent.decide(np.zeros(2)).effort[0] for _ in range(150)]
    assert "no route" in agent.problem()
    assert not any(efforts[-10:])


def test_one_unlucky_search_does_not_give_a_weak_motor_the_slowest_route(monkeypatch):
    """The first search over the doubled horizon is made to find nothing."""
    search, horizons = Route.plan_before_start, []

    def unlucky(route, state):
        horizons.append(route.course.steps * route.course.stride)
        search(route, state)
        if horizons[-1] == 2 * horizons[0] and horizons.count(horizons[-1]) == 1:
            route._solver.plans[-1, : len(state)] = state[:, None]

    monkeypatch.setattr(Route, "plan_before_start", unlucky)
    agent = build_warm_agent(lockstep("balance", plant="acrobot", horizon=1))
    assert agent._route.arrives
    assert horizons[-1] == 2 * horizons[0]
