import gymnasium
import numpy as np
import pytest
from support import empowerment

from empowerment_ros import InputError
from empowerment_ros.runs.lockstep import run_to_table
from empowerment_ros.studies.trials import lockstep


class Slider(gymnasium.Env):
    """Its reward is an object that nothing can be done with."""

    observation_space = gymnasium.spaces.Box(-np.inf, np.inf, (1, 2), np.float64)
    action_space = gymnasium.spaces.Discrete(3, start=4)

    def reset(self, *, seed=None, options=None):
        self.x = np.zeros((1, 2))
        return self.x, {}

    def step(self, action):
        self.x = self.x + {4: [0.2, 0], 5: [-0.2, 0], 6: [0, 0.2]}[int(action)]
        return self.x, object(), False, False, {}


def test_the_pendulum_balances_within_150_steps_from_no_model():
    assert run_to_table(lockstep("gymnasium", duration=10))["obs0"][150:].min() > np.cos(0.2)


def test_discrete_actions_are_learned_and_the_reward_is_not_touched():
    gymnasium.register("Slider-v0", Slider, disable_env_checker=True)
    run = run_to_table(lockstep("gymnasium", env="Slider-v0", duration=2))
    assert set(run["action0"]) == {4, 5, 6}
    assert run["prediction_error"][-1] < 1e-3


@pytest.mark.parametrize(("env", "cause"), [("Pendulm-v1", "Pendulum"), ("FrozenLake-v1", "Box")])
def test_an_unsuitable_environment_is_refused(env, cause):
    with pytest.raises(InputError, match=cause):
        run_to_table(lockstep("gymnasium", env=env))


@pytest.mark.thorough
def test_a_terminating_environment_runs_alike_over_dds(ros, tmp_path):
    for mode in ("--fast", "--no-ros"):
        options = ["-p", "env:=CartPole-v1", "--duration", 3, "--out", tmp_path / mode]
        done = empowerment("run", "gymnasium", mode, *options)
        assert done.returncode == 0, done.stderr
    over_dds, alone = (path.read_text() for path in tmp_path.glob("*/trajectory.csv"))
    assert over_dds == alone
    assert alone.startswith("time,obs0,obs1,obs2,obs3,action0,empowerment\n")
