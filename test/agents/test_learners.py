import numpy as np
import pytest

from empowerment_ros.plants.pendulum import Pendulum
from empowerment_ros.runs.assembly import build_agent
from empowerment_ros.runs.lockstep import as_table, run_steps, run_to_table
from empowerment_ros.runs.scoring import episode_costs, steady_from, steps_to_goal
from empowerment_ros.studies.trials import first_full_episode, lockstep


@pytest.mark.parametrize("seed", [0, pytest.param(1, marks=pytest.mark.thorough)])
def test_the_pendulum_is_learned_and_nothing_is_learned_across_a_reset(seed):
    settings = lockstep("exploration", episodes=2, seed=seed)
    agent = build_agent(settings)
    run = as_table(list(run_steps(settings, agent)))
    assert steps_to_goal(run) <= 250
    assert episode_costs(run)[1] >= -75
    assert (run["angle"][500], run["episode"][500]) == (np.pi, 2)
    states, efforts, changes = agent.learner.data[:3]
    errors = agent.body.wrap(Pendulum().advance(states, efforts, 0.05) - states - changes)
    np.testing.assert_allclose(errors, 0, atol=1e-12)


def test_optimism_moves_each_score_towards_the_most_that_is_possible():
    settings = lockstep("exploration", duration=1)
    agent, unseen = build_agent(settings), np.array([1.0, 6.0])
    list(run_steps(settings, agent))
    optimistic = agent.decide(unseen).scores
    agent.set_exploring(False)
    greedy = agent.decide(unseen).scores
    ignorance = agent.learner.model.ignorance(np.tile(unseen, (5, 1)), agent.body.actions)
    assert ignorance.min() > 0.01
    np.testing.assert_allclose(optimistic, greedy + ignorance * (np.log(125) - greedy))


def test_a_bicycle_that_is_reset_when_it_falls_learns_to_ride():
    settings = lockstep("bicycle", model="learned", episodes=20, episode_steps=100)
    assert first_full_episode(settings) > 1


@pytest.mark.thorough
def test_rmax_comes_near_optimal_control():
    run = run_to_table(lockstep("exploration", agent="rmax", cells=15, episodes=12))
    costs = episode_costs(run)
    assert costs[0] < -300
    assert costs[-1] > -60


def test_never_reaching_the_goal_is_not_steady():
    assert steady_from([-500] * 12) is None
    assert steady_from([-500, -80] + [-50] * 9) is None
    assert steady_from([-500, -80] + [-50] * 10) == 3


def test_a_learner_is_reset_after_a_fall_even_with_no_episodes_set():
    assert run_to_table(lockstep("bicycle", model="learned", duration=1.5))["episode"][-1] > 1
