import numpy as np
import pytest
from scipy.integrate import solve_ivp

from empowerment_ros.plants.bicycle import MAX_ROLL, MAX_STEER, Bicycle
from empowerment_ros.runs.assembly import build_empowerment
from empowerment_ros.runs.lockstep import run_to_table
from empowerment_ros.studies.trials import lockstep

PLANT = Bicycle()


def printed_rates(_, state, shift, torque):
    """The equations in the paper's form, with sign(α), and its misprints corrected."""
    roll, roll_rate, steer, steer_rate = state
    v, h, r, length, tyre = 10 / 3.6, 0.94, 0.34, 1.11, 1.7
    tilt = roll + np.arctan(shift / h)
    radius = np.sqrt((length - 0.66) ** 2 + length**2 / np.tan(steer) ** 2)
    turning = tyre * r / length * (abs(np.sin(steer)) + abs(np.tan(steer))) + 75 * h / radius
    righting = tyre * r * v * steer_rate + np.sign(steer) * v**2 * turning
    inertia = 13 / 3 * 15 * h**2 + 60 * (h + 0.3) ** 2
    roll_torque = np.sin(tilt) * 75 * 9.81 * h - np.cos(tilt) * righting
    steer_torque = torque - 1.5 * tyre * r * v * roll_rate
    return roll_rate, roll_torque / inertia, steer_rate, steer_torque / (tyre * r**2 / 2)


@pytest.mark.parametrize("effort", PLANT.body.actions)
def test_motion_matches_an_adaptive_solver(effort):
    state = np.array([0.05, -0.2, -0.1, 0.9])
    exact = solve_ivp(printed_rates, (0, 0.2), state, args=effort, rtol=1e-10, atol=1e-12).y[:, -1]
    np.testing.assert_allclose(PLANT.advance(state[None], effort[None], 0.2)[0], exact, atol=1e-6)


def test_a_fall_is_final_and_has_no_empowerment():
    fallen = PLANT.advance(np.array([[0.2, 0.5, 0, 0]]), np.zeros((1, 2)), 0.1)
    assert fallen[0, 0] == MAX_ROLL
    np.testing.assert_array_equal(PLANT.advance(fallen, np.array([[-0.02, 2.0]]), 1.0), fallen)
    doomed = np.array([[0.19, 1.0, 0, 0]])
    assert build_empowerment(lockstep("bicycle"))(np.vstack([fallen, doomed])).tolist() == [0, 0]


def test_the_handlebar_stops_dead_at_its_limit():
    end = PLANT.advance(np.array([[0, 0, MAX_STEER - 0.01, 3]]), np.array([[0, 2.0]]), 0.01)
    assert end[0, 2:].tolist() == [MAX_STEER, 0]


@pytest.mark.parametrize("noise", [0, 0.02])
def test_from_eight_degrees_it_rides_on_near_upright(noise):
    run = run_to_table(lockstep("bicycle", effort_noise=[noise, 0]))
    assert np.abs(run["roll"][200:]).max() < np.radians(5)


def test_displacement_noise_follows_the_seed():
    settings = [lockstep("bicycle", duration=1, effort_noise=[0.02, 0], seed=n) for n in (1, 1, 2)]
    first, again, other = (run_to_table(each)["roll"].tolist() for each in settings)
    assert first == again != other
