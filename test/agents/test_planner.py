import itertools

import numpy as np
import pytest

from empowerment_ros.agents.planner import LookAhead, Planner
from empowerment_ros.runs.assembly import build_agent, build_empowerment
from empowerment_ros.runs.lockstep import run_to_table
from empowerment_ros.runs.scoring import score
from empowerment_ros.settings.scenarios import load_settings
from empowerment_ros.studies.trials import lockstep, until_handstand_held

STATE = np.array([2.0, -1.0])


def pendulum(**overrides):
    return load_settings("pendulum", overrides)


def test_the_pendulum_is_upright_by_three_seconds_and_stays():
    assert score("pendulum", run_to_table(pendulum()))["upright_from"] <= 3.0


def test_it_balances_at_the_papers_printed_step():
    assert score("pendulum", run_to_table(pendulum(period=0.2, hold=1)))["upright_from"] <= 5.0


@pytest.mark.parametrize("seed", range(50))
def test_it_balances_from_a_random_start(seed):
    settings = pendulum(seed=seed, initial_state=[0, 0], start_spread=[np.pi, 10], duration=15)
    assert score("pendulum", run_to_table(settings))["upright_from"] <= 10.0


@pytest.mark.parametrize("depth", [1, 2, 3])
def test_a_beam_that_drops_nothing_equals_exhaustive_search(depth):
    settings = pendulum(depth=depth, width=25)
    empowerment = build_empowerment(settings)
    best = np.zeros(5)
    for path in itertools.product(range(5), repeat=depth):
        state, values = STATE[None], []
        for action in path:
            state = empowerment.model.hold(state, np.array([action]), 4)
            values.append(empowerment(state)[0])
        best[path[0]] = max(best[path[0]], np.mean(values))
    decision = build_agent(settings).decide(STATE)
    np.testing.assert_allclose(decision.scores, best)
    assert decision.effort == [-5, -2.5, 0, 2.5, 5][best.argmax()]


def test_the_papers_estimator_is_selectable_and_agrees():
    tuned = build_agent(pendulum()).decide(STATE).scores
    sampled = build_agent(pendulum(estimator="monte_carlo")).decide(STATE).scores
    assert 0 < np.abs(tuned - sampled).max() < 0.06


def test_threads_change_no_score():
    one, two = (build_agent(pendulum(threads=n)).decide(STATE).scores for n in (1, 2))
    np.testing.assert_array_equal(one, two)


def test_the_pendulums_cost_is_near_optimal_control():
    ours, optimal = (
        score("pendulum", run_to_table(pendulum(duration=25, agent=agent)))["cost"]
        for agent in ("empowerment", "optimal")
    )
    assert -65 <= ours < optimal
    assert optimal > -52


def test_the_acrobot_reaches_the_handstand_and_holds_it():
    run = until_handstand_held(20, lockstep("acrobot"))
    assert score("acrobot", run)["handstand_from"] <= 60


def test_a_spent_time_budget_leaves_the_greedy_choice():
    hurried = build_agent(pendulum(depth=20, width=5, time_budget=1e-9)).decide(STATE)
    np.testing.assert_array_equal(hurried.scores, build_agent(pendulum()).decide(STATE).scores)


def test_a_search_cut_short_gets_further_at_the_next_decision():
    agent = build_agent(pendulum(depth=6, width=4, evaluations=30))
    whole = build_agent(pendulum(depth=6, width=4)).decide(STATE).scores.max()
    best = [agent.decide(STATE).scores.max() for _ in range(6)]
    assert best[0] != pytest.approx(whole, abs=1e-3)
    assert best[-1] == pytest.approx(whole, abs=1e-3)


def test_a_narrow_beam_still_follows_the_plan_of_a_wide_one():
    empowerment = build_empowerment(pendulum())
    gains = []
    for state in np.random.default_rng(0).uniform(-3, 3, (10, 2)):
        wide, narrow, fresh = (Planner(empowerment, LookAhead(4, 5, w)) for w in (25, 1, 1))
        best = wide.decide(state).scores.max()
        narrow._plan = wide._plan
        assert narrow.decide(state).scores.max() == best
        gains.append(best - fresh.decide(state).scores.max())
    assert max(gains) > 0.01
