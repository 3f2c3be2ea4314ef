"""The solver, the survey and the observer, each against an independent answer."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from empowerment_ros.agents.summit.course import set_course
from empowerment_ros.agents.summit.survey import survey
from empowerment_ros.kernels import wide
from empowerment_ros.mechanics.linkage import Linkage
from empowerment_ros.mechanics.robot import Joint
from empowerment_ros.models.empowerment import LinearEmpowerment
from empowerment_ros.models.known import KnownModel
from empowerment_ros.models.mechanical import MechanicalModel
from empowerment_ros.planning.choice import dynamics_of
from empowerment_ros.planning.cost import Cost
from empowerment_ros.planning.dynamics import BatchedDynamics
from empowerment_ros.planning.observer import Observer
from empowerment_ros.planning.riccati import backward, new_scratch
from empowerment_ros.planning.solver import Solver
from empowerment_ros.planning.trim import Trim
from empowerment_ros.plants import rigs

NOISE, ALL = np.array([0.1, 0.1, 0.5, 0.5]), np.arange(4)


def plain_cost(model, cost, efforts):
    """The cost as its formula has it, for efforts (N, K) from rest."""
    state, last, total = np.zeros((1, 4)), 0.0, 0.0
    for step, effort in enumerate(efforts):
        state = model.predict(state, effort[None] * model.body.effort_limits)
        weights = cost.final if step == len(efforts) - 1 else cost.running
        offsets = state[0] - cost.target
        distance = np.where(cost.periods > 0, 2 - 2 * np.cos(offsets), offsets**2)
        excess = state[0] - state[0].clip(cost.low, cost.high)
        rate = weights @ distance + cost.wall @ excess**2 + cost.effort @ effort**2
        total += model.period * (rate + cost.smooth @ ((effort - last) / model.period) ** 2)
        last = effort
    return total


@pytest.mark.parametrize(("compiled", "seconds"), [(True, np.inf), (False, np.inf), (True, 0.0)])
def test_the_solver_finds_the_boxed_optimum_that_scipy_finds(compiled, seconds):
    masses = [rigs.rod(j, 1.0, rigs.below(0.3 * j), rigs.below(0.3 * j + 0.3)) for j in range(2)]
    rig = rigs.Rig(
        "arm", [Joint("a", 2.0), Joint("b", 0.3)], Linkage(rigs.chain([0.3] * 2), masses)
    )
    model, ones = KnownModel(rig, 0.04), np.ones(4)
    target, efforts = np.array([0.8, 0.5, 0, 0]), np.array([0.05, 0.02])
    walls = -ones, ones, np.array([0, 0, 5.0, 0])
    cost = Cost(
        target,
        rig.body.periods,
        ones * [1, 1, 0, 0],
        5 * ones,
        *walls,
        0 * efforts,
        efforts,
        efforts / 500,
    )
    dynamics = dynamics_of(model, 0.01) if compiled else BatchedDynamics(model)
    solver = Solver(dynamics, cost, np.ones(8, np.int64), np.eye(8)[-1])
    solver.plans[1:, 4:] = np.random.default_rng(0).uniform(-0.3, 0.3, (8, 2, 8))
    solver.start_from(np.zeros(4), np.zeros(2))
    for _ in range(60):
        solver.iterate(seconds)
    found = solver.plans[1:, 4:, 0]
    best = minimize(
        lambda u: plain_cost(model, cost, u.reshape(8, 2)), np.zeros(16), bounds=[(-1, 1)] * 16
    )
    assert solver.costs[0] == pytest.approx(plain_cost(model, cost, found))
    assert solver.costs == pytest.approx([best.fun] * 8, rel=2e-3)
    assert 0 < np.isclose(np.abs(found), 1).sum() < 16


@pytest.mark.parametrize(("size", "count"), [(1, 1), (4, 1), (4, 3), (6, 2), (14, 7)])
def test_the_backward_pass_gives_the_gains_of_the_plain_riccati_recursion(size, count):
    rng, steps, width = np.random.default_rng(size), 5, size + count
    weights, none, idle = rng.uniform(0.5, 2, width), np.zeros(size), np.zeros(count)
    own, efforts = np.split(weights, [size])
    table = Cost(none, none, own, own, none, none, none, idle, efforts, idle).table()
    slopes, gains = wide.zeros(steps, width, size), wide.zeros(steps, count, width + 1)
    slopes[:] = rng.normal(0, 0.4, slopes.shape)
    plans, clock, scratch = wide.zeros(steps + 1, width), np.ones((3, steps)), new_scratch(width)
    backward(table, clock, plans, slopes, wide.zeros(1), gains, scratch, wide.zeros(1))
    value = np.zeros((size, size))
    for jacobian, found in zip(slopes[::-1, ..., 5], gains[::-1, ..., 5], strict=True):
        both = jacobian @ (value + np.diag(own)) @ jacobian.T
        gain = -np.linalg.solve(both[size:, size:] + np.diag(efforts), both[size:, :size])
        value = both[:size, :size] + both[:size, size:] @ gain
        np.testing.assert_allclose(found[:, :size], gain, atol=1e-9)


def test_the_four_postures_are_found_and_ranked_by_their_linear_channel():
    model = KnownModel(rigs.pendubot(), 0.02)
    found = survey(model, NOISE, ALL, np.zeros((1, 4)), 0)
    unforced = ~found.rests.efforts.any(axis=1)
    postures = np.cos(found.rests.states[unforced, :2]).round(6).tolist()
    assert postures[0] == [-1, 1]
    assert postures[-1] == [1, 1]
    assert len(set(map(tuple, postures))) == len(postures) == 4
    hold = round(found.seconds / 24 / 0.02)
    channel = LinearEmpowerment(model, NOISE, ALL, round(found.seconds / hold / 0.02), hold, 1.0)
    expected = channel(found.rests.states[unforced])
    np.testing.assert_allclose(found.nats[unforced][1:], expected[1:], atol=0.05)
    assert found.nats[0] == pytest.approx(expected[0], abs=0.1)


def test_a_cart_is_put_in_the_middle_and_a_wheel_is_left_free():
    cart, wheel = (
        survey(KnownModel(rig, 0.02), NOISE, ALL, np.array([[0.6, 0.3, 0, 0]]), 0)
        for rig in (rigs.cartpole(), rigs.reaction_wheel())
    )
    assert cart.rests.states[0, 0] == pytest.approx(0, abs=1e-6)
    assert (cart.indifferent.tolist(), wheel.indifferent.tolist()) == ([1, 0, 0, 0], [0, 1, 0, 0])


def test_the_observer_beats_the_sensors_and_looks_across_the_delay():
    model, rng = KnownModel(rigs.pendubot(), 0.02), np.random.default_rng(0)
    observer, states, efforts, predicted = Observer(model, 0.04), [np.zeros(4)], [[0.0]] * 2, []
    for _ in range(200):
        reading = states[-1] + rng.normal(0, [0.001, 0.001, 0.05, 0.05])
        predicted.append([observer.ahead(each) for each in (observer.update(reading), reading)])
        efforts.append(rng.uniform(-0.5, 0.5, 1))
        observer.command(efforts[-1])
        states.append(model.predict(states[-1][None], np.array([efforts[-3]]))[0])
    errors = model.body.wrap(np.array(predicted[:-1]) - np.array(states[2:])[:, None])[20:]
    filtered, raw = errors[..., 2:].std(axis=(0, 2))
    assert filtered < raw < 0.08


def test_the_observer_places_a_command_that_begins_in_the_middle_of_a_period():
    model, rng = KnownModel(rigs.pendubot(), 0.02), np.random.default_rng(0)
    observer, state, effort, errors = Observer(model, 0.01), np.zeros((1, 4)), np.zeros(1), []
    for _ in range(60):
        errors.append(observer.update(state[0]) - state[0])
        state = model.coast(state, effort[None], 0.01)
        observer.command(effort := rng.uniform(-2, 2, 1))
        state = model.coast(state, effort[None], 0.01)
    assert np.abs(errors)[:, 2:].max() < 0.02


def test_the_observer_undoes_a_filter_on_the_velocities():
    model, errors = KnownModel(rigs.pendubot(), 0.02), []
    observer, state, filtered = Observer(model, 0.0), np.array([[1.0, 0, 0, 0]]), np.zeros(2)
    observer.lag = 0.02
    for _ in range(60):
        errors.append(observer.update(np.append(state[0, :2], filtered)) - state[0])
        observer.command(np.zeros(1))
        for _ in range(40):
            state = model.coast(state, np.zeros((1, 1)), 0.0005)
            filtered += (state[0, 2:] - filtered) * 0.0005 / 0.02
    assert np.abs(errors)[:, 2:].max() < 0.03


def test_a_motors_dry_friction_is_made_up_for_and_a_passive_joints_is_leaned_on():
    model = KnownModel(rigs.dfki_acrobot(), 0.02)
    model = MechanicalModel(model.body, 0.02, replace(model.mechanism, dry=np.array([0.02, 0.3])))
    course = set_course(model, survey(model, NOISE, ALL, np.zeros((1, 4)), 0))
    trim, creeping = Trim(model, course), course.cost.target + np.array([0, 0, 0.2, 0.2])
    assert 6 * trim.effort(creeping, np.array([0.05])) > 0.15
    trim.adjust(creeping, 0.0, distance=0.0)
    assert trim.lean[0] > 0
