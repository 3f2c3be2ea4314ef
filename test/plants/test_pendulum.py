import numpy as np
from scipy.integrate import solve_ivp

from empowerment_ros.mechanics.integration import sin_cos
from empowerment_ros.plants.pendulum import Pendulum


def test_motion_matches_an_adaptive_solver():
    def rates(_, x, torque):
        return x[1], -0.05 * x[1] + 9.81 * np.sin(x[0]) + torque

    plant = Pendulum()
    for *state, torque in np.random.default_rng(0).uniform(-5, 5, (20, 3)):
        exact = solve_ivp(rates, (0, 0.2), state, args=(torque,), rtol=1e-11, atol=1e-11).y[:, -1]
        ours = plant.advance(np.array([state]), np.array([[torque]]), 0.2)[0]
        np.testing.assert_allclose(plant.body.wrap(ours - exact), 0, atol=2e-4)


def test_velocity_saturates():
    assert Pendulum().advance(np.array([[1.0, 9.9]]), np.array([[5.0]]), 0.05)[0, 1] == 10


def test_polynomial_sine_and_cosine_match_numpy():
    angles = np.linspace(-40, 40, 4001)
    expected = np.column_stack([np.sin(angles), np.cos(angles)])
    np.testing.assert_allclose([sin_cos(angle) for angle in angles], expected, rtol=0, atol=1e-14)
