import numpy as np
from gymnasium.envs.classic_control.acrobot import AcrobotEnv

from empowerment_ros.plants.acrobot import HANDSTAND, Acrobot, balance, balance_gain

PLANT = Acrobot()
FROM_HANGING = np.array([np.pi / 2, 0, 0, 0])  # Gymnasium's shoulder is zero when hanging.


def test_the_gain_is_the_printed_one():
    np.testing.assert_allclose(balance_gain(), [-189.28, -47.46, -89.38, -29.19], atol=0.01)


def test_motion_matches_gymnasium():
    env, rng = AcrobotEnv(), np.random.default_rng(0)
    env.dt = 0.05
    for state in rng.uniform(-3, 3, (30, 4)):
        action = int(rng.integers(3))
        env.state = state + FROM_HANGING
        env.step(action)
        ours = PLANT.advance(state[None], np.array([[action - 1.0]]), 0.05)[0]
        np.testing.assert_allclose(PLANT.body.wrap(ours + FROM_HANGING - env.state), 0, atol=1e-9)


def energy(states):
    shoulder, elbow, upper_rate, elbow_rate = states.T
    lower_rate = upper_rate + elbow_rate
    kinetic = 2.25 * upper_rate**2 + 1.25 * lower_rate**2 + upper_rate * lower_rate * np.cos(elbow)
    return kinetic / 2 + 9.8 * (1.5 * np.sin(shoulder) + 0.5 * np.sin(shoulder + elbow))


def test_energy_changes_only_by_the_motors_work():
    starts = np.random.default_rng(0).uniform(-2, 2, (30, 4))
    ends = PLANT.advance(starts, np.zeros((30, 1)), 5.0)
    np.testing.assert_allclose(energy(ends), energy(starts), atol=0.05)
    ends = PLANT.advance(starts, np.ones((30, 1)), 0.2)
    work = PLANT.body.wrap(ends - starts)[:, 1]
    np.testing.assert_allclose(energy(ends) - energy(starts), work, atol=1e-3)


def test_the_balance_action_holds_the_handstand_and_saturates_elsewhere():
    state = np.array([HANDSTAND]) + 1e-3
    for _ in range(100):
        state = PLANT.advance(state, balance(state), 0.2)
    np.testing.assert_allclose(state[0], HANDSTAND, atol=1e-6)
    assert abs(balance(state + 0.1)[0, 0]) == 1
