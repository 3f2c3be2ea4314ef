"""What the manual claims of the summit agent. Each test fails if its part is taken out."""

from dataclasses import replace

import numpy as np
import pytest

from empowerment_ros.agents.summit.course import LEARNING, RUNNING, set_course
from empowerment_ros.agents.summit.survey import survey
from empowerment_ros.mechanics.mechanism import Mechanism
from empowerment_ros.mechanics.robot import Joint, robot_body
from empowerment_ros.models.known import KnownModel
from empowerment_ros.models.mechanical import MechanicalModel
from empowerment_ros.plants import rigs
from empowerment_ros.runs.assembly import build_agent, build_summit, build_warm_agent
from empowerment_ros.runs.lockstep import as_table, run_steps
from empowerment_ros.runs.simulation import build_simulation
from empowerment_ros.studies.trials import lockstep

COSINE, LINEAR, SQUARE = (2,), (5,), (6,)  # Terms of a potential.


def one_joint(potential, limit, span):
    terms = {term: np.array(value) for term, value in potential.items()}
    mechanism = Mechanism({(0,): np.eye(1)}, terms, np.zeros(1), np.zeros(1), (0,))
    return MechanicalModel(robot_body([Joint("a", limit, span)]), 0.02, mechanism)


def rests_of(model):
    return survey(model, np.full(2, 1e-3), np.arange(2), np.zeros((1, 2)), 0)


def test_a_learner_acts_alike_whatever_the_settings_say_of_the_plants_delay():
    delayed = lockstep("balance", plant="pendubot", model="learned", plant_delay=0.04, duration=1.6)
    efforts = []
    for told in (delayed, replace(delayed, plant_delay=0.0)):
        agent = build_warm_agent(told)
        run = as_table(list(run_steps(delayed, agent, build_simulation(delayed))))
        assert agent.status()["phase"] != "exploring"
        efforts.append(run["shoulder_effort"])
    np.testing.assert_array_equal(*efforts)


def test_a_learner_is_not_handed_the_lengths_of_the_links_or_a_reflex():
    assert rigs.pendubot().body.skeleton
    assert build_agent(lockstep("balance", plant="pendubot", model="learned")).body.skeleton is None
    assert build_simulation(lockstep("balance", plant="acrobot")).body.reflex
    assert build_agent(lockstep("balance", plant="acrobot", model="learned")).body.reflex is None


def test_the_brake_saves_a_cart_from_a_learners_plan_that_ignores_the_rail(monkeypatch):
    monkeypatch.setattr("empowerment_ros.agents.summit.course.WALL", 0.0)

    def farthest(certain):
        model = KnownModel(rigs.cartpole(), 0.02)
        model.certain = certain
        agent, states = build_summit(lockstep("balance"), model), [np.array([0.7, 0, 0, 0])]
        for _ in range(50):
            effort = agent.decide(states[-1]).effort
            states.append(model.mechanism.advance(states[-1][None], effort[None], 0.02, 0.005)[0])
        return np.abs(states)[:, 0].max()

    assert farthest(certain=False) < 1 < farthest(certain=True)


def test_a_rest_that_takes_no_effort_beats_one_that_takes_some_and_is_only_a_little_better():
    """A steady torque tilts the unforced top by 0.3 rad, where a fall grows a little slower."""
    found = rests_of(one_joint({COSINE: 25.0, LINEAR: 25 * np.sin(0.3)}, 400.0, (-2, 2)))
    assert found.rests.states[0, 0] == pytest.approx(0.3, abs=0.02)
    assert abs(found.rests.efforts[0, 0]) < 0.005


def test_holding_takes_its_share_of_the_effort_from_the_channel():
    """On a spring every rest moves alike, and each of the channel's two modes loses that share."""
    found = rests_of(one_joint({SQUARE: 10.0}, 30.0, (-1, 1)))
    held = np.abs(found.rests.efforts[:, 0])
    assert held.max() > 0.3
    np.testing.assert_allclose(found.nats - found.nats[0], 2 * np.log(1 - held), atol=0.01)


def test_the_weight_on_position_falls_as_the_model_grows_sure():
    model = KnownModel(rigs.pendubot(), 0.02)
    found = survey(model, np.full(4, 0.1), np.arange(4), np.zeros((1, 4)), 0)
    weights = [set_course(model, found, doubt).cost.running[0] for doubt in (1, 0.04, 0.01, 0)]
    assert (weights[0], weights[-1]) == pytest.approx((LEARNING[0], RUNNING[0]))
    assert np.all(np.diff(weights) < 0)
