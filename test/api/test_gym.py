import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from empowerment_ros import Empowerment, InputError
from empowerment_ros.gym import EmpowermentReward


def wander(env, steps):
    env.action_space.seed(0)
    env.reset(seed=0)
    rows = []
    for _ in range(steps):
        rows.append(env.step(env.action_space.sample()))
        if np.ndim(rows[-1][2]) == 0 and any(rows[-1][2:4]):
            env.reset()
    return rows


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", ["Pendulum-v1", "CartPole-v1"])
def test_it_passes_the_checker_whenever_a_refit_falls(name):
    env = EmpowermentReward(gymnasium.make(name), refit_every=1, random_steps=10)
    check_env(env, skip_render_check=True)
    assert max(info["empowerment"] for *_, info in wander(env, 12)) > 0
    check_env(env, skip_render_check=True)


def test_the_reward_gains_the_learned_empowerment(tmp_path):
    env = EmpowermentReward(gymnasium.make("Pendulum-v1"), weight=0.5)
    rows, plain = wander(env, 40), wander(gymnasium.make("Pendulum-v1"), 40)
    nats = np.array([info["empowerment"] for *_, info in rows])
    assert not nats[:19].any()
    assert nats[19:].min() > 0
    assert [row[1] for row in rows] == pytest.approx([row[1] for row in plain] + 0.5 * nats)
    saved = Empowerment("gymnasium", load_model=env.save(tmp_path / "model.npz"))
    assert saved(rows[-1][0]) == pytest.approx(nats[-1], abs=0.01)


def test_a_terminal_state_has_none():
    rows = wander(EmpowermentReward(gymnasium.make("CartPole-v1"), random_steps=5), 60)[5:]
    assert {(row[2], row[4]["empowerment"] > 0) for row in rows} == {(True, False), (False, True)}


@pytest.mark.parametrize("mode", ["sync", "async"])
def test_each_of_a_vector_learns(mode):
    options = {"context": "spawn"} if mode == "async" else {}
    envs = gymnasium.make_vec("Pendulum-v1", 2, mode, options, [EmpowermentReward])
    nats = wander(envs, 25)[-1][4]["empowerment"]
    envs.close()
    assert 0 < nats.min() < nats.max()
    with pytest.raises(InputError, match="wrap each"):
        EmpowermentReward(envs)


def with_extra(value):
    """A pendulum that also observes `value(observation)`, from 0 to 1."""
    env = gymnasium.make("Pendulum-v1")
    low, high = np.append(env.observation_space.low, 0), np.append(env.observation_space.high, 1)
    space = gymnasium.spaces.Box(np.float32(low), np.float32(high))
    return gymnasium.wrappers.TransformObservation(
        env, lambda seen: np.append(seen, value(seen)).astype(np.float32), space
    )


@pytest.mark.parametrize("flag", [lambda seen: 1, lambda seen: seen[2] > 0])
def test_a_flag_among_the_observations_does_not_stop_the_learning(flag):
    assert wander(EmpowermentReward(with_extra(flag)), 40)[-1][4]["empowerment"] > 0.5


def test_an_observation_that_stays_saturated_is_named(caplog):
    values = iter([0.5])
    wander(EmpowermentReward(with_extra(lambda seen: next(values, 1))), 220)
    assert caplog.text.count("ended on a bound, the last on that of obs3") == 1


def test_bad_input_loses_nothing(tmp_path):
    env = EmpowermentReward(gymnasium.make("Pendulum-v1"))
    wander(env, 5)
    with pytest.raises(InputError, match="must have 1 value"):
        env.step([1.0, 2.0])
    assert wander(env, 25)[-1][4]["empowerment"] > 0
    (tmp_path / "folder").mkdir()
    for path in (tmp_path / "folder", tmp_path / "no" / "model.npz"):
        with pytest.raises(InputError, match=f"cannot write {path}"):
            env.save(path)
    assert [path.name for path in tmp_path.iterdir()] == ["folder"]
