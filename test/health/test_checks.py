"""Each check on made-up transitions."""

import itertools

import numpy as np
import pytest

from empowerment_ros.agents.health.agreement import Agreement
from empowerment_ros.agents.health.expectation import Expectation, _coasts
from empowerment_ros.agents.health.health import Belief, Health
from empowerment_ros.agents.health.late_motor import LateMotorCheck
from empowerment_ros.agents.health.probe import Probe
from empowerment_ros.agents.health.recent import Recent
from empowerment_ros.agents.health.symptoms import Symptoms
from empowerment_ros.mechanics.body import Transition
from empowerment_ros.mechanics.robot import Joint, robot_body
from empowerment_ros.models.known import KnownModel
from empowerment_ros.plants import rigs


def honest_readings(seed, period):
    """Swings up to a few turns, through an encoder and a driver that differences and filters."""
    rng, tick = np.random.default_rng(seed), 0.002
    times = np.arange(0, 8, tick)
    paces, widths = rng.uniform(2, 12, (3, 1)), 10 ** rng.uniform(-2, 0.3, (3, 1))
    true = (widths * np.sin(paces * times)).sum(axis=0) * np.minimum(times / 2, 1) ** 2
    step = 2 * np.pi / rng.choice([400, 2048, 8192])
    positions, velocities, lag = step * np.rint(true / step), [0.0], rng.uniform(0.004, 0.03)
    lag *= step > 0.01 or seed % 2  # A fine encoder may go unfiltered.
    for slope in np.diff(positions) / tick:
        velocities.append(velocities[-1] + (slope - velocities[-1]) * tick / (tick + lag))
    noise = rng.choice([0, 0.05, 0.3]) * bool(lag) * rng.normal(size=len(times))
    return np.column_stack([positions, velocities + noise])[:: round(period / tick)]


def first_disagreement(readings, period):
    body = robot_body([Joint("a", 1.0, (-3, 3))])
    agreement = Agreement(body, [0, 1], period)
    pairs = itertools.pairwise(readings)
    faults = (agreement.check(Transition(start, np.zeros(1), end)) for start, end in pairs)
    return next(filter(None, faults), None)


@pytest.mark.parametrize("period", [pytest.param(0.01, marks=pytest.mark.thorough), 0.02, 0.04])
def test_coarse_filtered_and_noisy_readings_agree(period):
    assert not any(first_disagreement(honest_readings(seed, period), period) for seed in range(20))


@pytest.mark.parametrize("counts", [1, 2, 3])
def test_counts_that_come_in_step_with_the_readings_are_no_slow_loop(counts):
    """Each has all but faded from a lightly filtered velocity by the time that it is read."""
    step, speed = 0.01, 0.01 * counts / 0.02
    readings = np.column_stack(
        [step * counts * np.arange(40), np.full(40, speed - 0.7 * step / 0.02)]
    )
    readings[0] = readings[1] - [step, 0]
    assert not first_disagreement(readings, 0.02)


@pytest.mark.parametrize(("speed", "faulty"), [(20.0, False), (0.0, True)])
def test_a_motor_that_has_shown_its_strength_may_go_out_and_stop_within_a_period(speed, faulty):
    way = speed * 0.02
    readings = [[0, 0]] * 40 + [[way / 2, speed]] + [[way, 0]] * 4 + [[way + 0.1, 0]]
    assert bool(first_disagreement(np.array(readings, float), 0.02)) == faulty


@pytest.mark.parametrize("factor", [-1, 0, 0.5, 1 / 1.4, 57.3])
def test_velocities_on_another_scale_do_not(factor):
    readings = [honest_readings(seed, 0.02) for seed in range(1, 40, 2)]  # The filtered ones.
    moving = [each * [1, factor] for each in readings if np.ptp(each[:, 0]) > 1]
    assert len(moving) > 5
    assert all(first_disagreement(each, 0.02) for each in moving)


@pytest.mark.parametrize("holding", [False, True])
def test_a_steady_effort_that_moves_nothing_is_a_fault_unless_it_holds_a_summit(holding):
    body, state = rigs.furuta().body, np.zeros(4)
    symptoms = Symptoms(body, recent := Recent(body, 0.02))
    for _ in range(200):
        recent.add(Transition(state, body.effort_limits, state))
    assert (symptoms.check(True, holding) is None) == holding


@pytest.mark.parametrize(("delivered", "faulty"), [(0.0, True), (0.6, False), (1.5, False)])
def test_a_motor_that_is_off_is_a_fault_and_one_that_is_misjudged_is_none(delivered, faulty):
    model, state = KnownModel(rigs.pendubot(), 0.02), np.array([0.5, 0.0, 0.0, 0.0])
    health = Health(model.body, recent := Recent(model.body, 0.02))
    for step in range(26):
        effort = np.array([3.0 * np.cos(step / 3)])
        transition = Transition(
            state, effort, model.predict(state[None], delivered * effort[None])[0]
        )
        recent.add(transition)
        health.check(transition, Belief(model, sure=True, holding=False))
        state = transition.next_state
    assert bool(health.fault) == faulty


@pytest.mark.parametrize("held", [False, True])
@pytest.mark.parametrize(("doubt", "faulty"), [(0.0, True), (1e3, False)])
def test_a_motion_that_the_model_had_doubts_of_is_no_fault(held, doubt, faulty):
    """The robot is either held, or coasts with its motor off."""
    model, state, faults = KnownModel(rigs.pendubot(), 0.02), np.array([0.5, 0, 0, 0]), []
    expectation = Expectation(model.body, [0, 1, 2, 3], 0.02)
    for _ in range(26):
        end = state if held else model.predict(state[None], np.zeros((1, 1)))[0]
        transition, state = Transition(state, np.array([5.0]), end), end
        faults.append(expectation.check(model, transition, True, np.full(2, doubt)))
    assert any(faults) == faulty


@pytest.mark.parametrize("flaw", ["none", "one joint", "one period"])
def test_a_model_that_is_wrong_in_part_does_not_put_a_motor_down_as_off(flaw):
    expected, seen = np.tile([0.3, 0.9], (15, 1)), np.zeros((15, 2))
    if flaw == "one joint":
        seen[:, 0] = 0.3
    elif flaw == "one period":
        seen, expected[0] = expected.copy(), 1e6
    assert _coasts(seen, expected, np.zeros((15, 2)), np.zeros((15, 2))) == (flaw == "none")


def swinging(symptoms, recent, steps, gain, reach=(1.0, 1.0), effort=1.0):
    """Free swings, and the motor's `gain` on the first joint."""
    rng = np.random.default_rng(recent.count)
    for step in range(recent.count, recent.count + steps):
        phases = 0.02 * np.array([[step], [step + 1]]) * [3.0, 7.0]
        state, end = np.hstack([reach * np.sin(phases), reach * np.cos(phases) * [3.0, 7.0]])
        push = rng.choice([-effort, effort], 1)
        end[2] += 0.02 * gain * push[0] + rng.normal(0, 0.01)
        recent.add(Transition(state, push, end))
    return symptoms


@pytest.fixture
def watched():
    body = robot_body([Joint("a", 1.0), Joint("b")])
    return Symptoms(body, recent := Recent(body, 0.02)), recent


def test_a_motor_that_loses_its_response_is_named_with_no_model(watched):
    assert swinging(*watched, 200, gain=20).check(True, False) is None
    assert "has no effect" in swinging(*watched, 200, gain=0).check(True, False).cause


def test_a_joint_that_never_stirs_beside_one_that_swings_is_named_under_gentle_bursts(watched):
    symptoms = swinging(*watched, 200, gain=20, reach=(1.0, 0.0), effort=0.1)
    assert "joint b never moves" in symptoms.check(False, False).cause


def test_a_joint_that_comes_to_stick_has_not_frozen():
    times = np.minimum(0.02 * np.arange(80), 1.0)
    assert not first_disagreement(np.column_stack([times - times**2 / 2, 1 - times]), 0.02)


@pytest.mark.parametrize(("answered", "broken"), [(False, False), (True, False), (False, True)])
def test_a_sudden_motion_is_late_power_unless_the_motor_had_answered_or_at_a_break(
    answered, broken
):
    late_motor, faults = LateMotorCheck(robot_body([Joint("a", 1.0)]), [0, 1], 0.02), []
    for step in range(40):
        if broken and step == 30:
            late_motor.forget()
        change = np.array([0.0, float(step >= 30)])
        faults.append(late_motor.check(Transition(0 * change, np.ones(1), change), answered))
    assert any(faults) == (not answered and not broken)


def test_a_slow_loop_shows_even_in_a_small_swing():
    phases = 0.028 * 9 * np.arange(25)
    readings = 0.07 * np.column_stack([np.sin(phases), 9 * np.cos(phases)])
    assert "1.4 times `period`" in first_disagreement(readings, 0.02).cause


def test_a_swing_that_is_quick_beside_the_period_is_no_slow_loop():
    phases = 0.02 * 80 * np.arange(40)
    assert not first_disagreement(
        0.05 * np.column_stack([np.sin(phases), 80 * np.cos(phases)]), 0.02
    )


def test_a_model_that_runs_away_plans_no_shake():
    model = KnownModel(rigs.furuta(), 0.02)
    probe, state = Probe(model.body, 0, 0, 0.02), np.zeros(4)
    for _ in range(30):
        probe.note(Transition(state, np.zeros(1), state))
    assert probe.effort(model, np.full(4, np.nan), 0.03) == 0
    assert probe.effort(model, state, 0.03) > 0
