"""The wrapper learns an environment's true steps, however its spaces and resets are dressed."""

import gymnasium
import numpy as np
import pytest
from gymnasium import spaces, wrappers
from threadpoolctl import threadpool_info, threadpool_limits

from empowerment_ros import Controller, Empowerment, InputError
from empowerment_ros.gym import EmpowermentReward
from empowerment_ros.models.empowerment import TunedEmpowerment
from empowerment_ros.models.learned import LearnedModel
from empowerment_ros.plants.environment import Environment

QUICK = {"random_steps": 8, "refit_every": 100, "horizon": 2, "hold": 1}
LINE = spaces.Box(-np.inf, np.inf, (1,), float)
UNIT = spaces.Box(-1, 1, (1,), float)


class Slider(gymnasium.Env):
    """It starts at 10, and moves by its action. An episode lasts `length` steps."""

    def __init__(self, box=LINE, length=np.inf, ending="truncated"):
        self.observation_space, self.action_space = box, spaces.Box(-1, 1, (1,), float)
        self.length, self.ending = length, ending

    def reset(self, *, seed=None, options=None):
        self.x, self.steps = np.full(1, 10.0), 0
        return self.x, {}

    def step(self, action):
        self.x, self.steps = self.x + np.clip(action, -1, 1), self.steps + 1
        ends = [self.steps >= self.length and self.ending == e for e in ("terminated", "truncated")]
        return self.x, 1.0, *ends, {}


def play(env, steps=12, action=lambda push: np.array([push])):
    env.reset(seed=0)
    return [env.step(action(push)) for push in np.random.default_rng(0).uniform(-0.5, 1, steps)]


def rewards(env, **options):
    return [row[1] for row in play(EmpowermentReward(env, **QUICK), **options)]


def learned(env, folder):
    """The efforts and the changes, which on a slider are equal."""
    with np.load(env.get_wrapper_attr("save")(folder / "model.npz")) as saved:
        return saved["efforts"].ravel(), saved["changes"].ravel()


@pytest.fixture(scope="module")
def plain():
    found = rewards(Slider())
    assert found[-1] > 2
    return found


@pytest.fixture
def register(monkeypatch):
    spec = gymnasium.envs.registration.EnvSpec
    return lambda make: monkeypatch.setitem(
        gymnasium.registry, "Own-v0", spec("Own-v0", make, disable_env_checker=True)
    )


@pytest.mark.parametrize("ending", ["terminated", "truncated"])
def test_autoreset_gives_the_same_inside_as_outside(ending, tmp_path):
    inside = EmpowermentReward(wrappers.Autoreset(Slider(LINE, 4, ending)), **QUICK)
    outside = wrappers.Autoreset(EmpowermentReward(Slider(LINE, 4, ending), **QUICK))
    assert [row[1:] for row in play(inside, 20)] == [row[1:] for row in play(outside, 20)]
    efforts, changes = learned(inside, tmp_path)
    assert (len(changes), changes) == (16, pytest.approx(efforts))


@pytest.mark.parametrize("ending", ["terminated", "truncated"])
@pytest.mark.parametrize("key", ["final_obs", "final_observation", "terminal_observation"])
def test_a_reset_within_the_last_step_is_not_learned(key, ending, tmp_path):
    class AtOnce(gymnasium.Wrapper):
        def step(self, action):
            seen, reward, *ends, info = self.env.step(action)
            if any(ends):
                seen, info = self.env.reset()[0], {key: seen}
            return seen, reward, *ends, info

    env = EmpowermentReward(AtOnce(Slider(LINE, 4, ending)))
    play(env)
    efforts, changes = learned(env, tmp_path)
    assert (len(changes), changes) == (9, pytest.approx(efforts))


@pytest.mark.parametrize("mode", ["NextStep", "SameStep", "Disabled"])
def test_a_vector_in_each_mode_of_autoreset(mode, tmp_path):
    if not hasattr(gymnasium.vector, "AutoresetMode"):
        pytest.skip("this Gymnasium has one mode")
    env = EmpowermentReward(Slider(LINE, 4))
    envs = gymnasium.vector.SyncVectorEnv([lambda: env], autoreset_mode=mode)
    envs.reset(seed=0)
    for _ in range(10):
        if (ended := envs.step(np.ones((1, 1)))[3]).any() and mode == "Disabled":
            envs.reset(options={"reset_mask": ended})
    assert learned(env, tmp_path)[1].tolist() == [1] * (8 if mode == "NextStep" else 10)


def test_a_loop_that_ignores_the_time_limit_goes_on_learning(plain):
    assert rewards(Slider(LINE, 3)) == plain


def test_a_step_that_raises_is_not_learned_across(tmp_path):
    class Faulty(Slider):
        def step(self, action):
            result = super().step(action)
            if self.steps == 1:
                raise TimeoutError
            return result

    env = EmpowermentReward(Faulty())
    with pytest.raises(TimeoutError):
        play(env)
    env.step([1.0])
    env.step([0.5])
    env.step([0.25])
    assert learned(env, tmp_path)[1].tolist() == [0.5, 0.25]


@pytest.mark.parametrize("box", [UNIT, spaces.Box(20, 30, (1,), float)])
def test_a_box_that_is_left_is_ignored_and_named_once(box, plain, caplog):
    assert rewards(Slider(box)) == plain
    assert caplog.text.count("obs0 = 10, outside its Box") == 1


def test_a_box_that_is_left_is_ignored_by_all_who_load_the_model(register, tmp_path):
    register(lambda: Slider(UNIT))
    env = EmpowermentReward(Slider(UNIT), **QUICK)
    seen, *_, info = play(env, 8)[-1]
    saved = {"load_model": env.save(tmp_path / "model.npz"), **QUICK}
    nats = Empowerment("gymnasium", env="Own-v0", **saved)(seen)
    assert nats == pytest.approx(info["empowerment"]) and nats > 1
    # Not even from within the Box may predictions stop at its edge.
    inside = wrappers.TransformObservation(Slider(), np.ones_like, UNIT)
    unbounded = wrappers.TransformObservation(Slider(), np.ones_like, LINE)
    assert EmpowermentReward(inside, **saved).reset() == (
        EmpowermentReward(unbounded, **saved).reset()
    )
    controller = Controller("gymnasium", env="Own-v0", fast=True, **saved)
    controller.step([0.0])
    controller.reset([1.0])
    with np.load(controller.save(tmp_path / "more.npz")) as more:
        assert len(more["states"]) == 9


def test_a_controller_learns_outside_the_box(register, tmp_path):
    register(lambda: Slider(UNIT))
    controller = Controller("gymnasium", env="Own-v0", fast=True, **QUICK)
    for x in range(5):
        controller.step([x + 0.5])
    with np.load(controller.save(tmp_path / "model.npz")) as saved:
        assert len(saved["states"]) == 4


def test_a_bound_that_is_passed_only_by_rounding_stays(caplog):
    box = spaces.Box(np.float32(-0.7), np.float32(0.7), (1,))
    assert float(box.high[0]) < 0.7
    play(EmpowermentReward(wrappers.TransformObservation(Slider(), lambda _: [0.7], box)), 2)
    assert not caplog.text


@pytest.mark.parametrize(
    ("space", "dress"),
    [
        (spaces.Dict(x=LINE), lambda x: {"x": x}),
        (
            spaces.Tuple([spaces.Dict(x=LINE), spaces.Discrete(2)]),
            lambda x: ({"x": x}, int(x[0] > 11)),
        ),
    ],
)
def test_nested_observations_count_as_flattened_ones(space, dress):
    def dressed():
        return wrappers.TransformObservation(Slider(), dress, space)

    found = rewards(dressed())
    assert found == rewards(wrappers.FlattenObservation(dressed())) and found[-1] > 1


def test_clipped_and_nested_actions_count_as_plain_ones(plain, register):
    def nested():
        return wrappers.TransformAction(Slider(), lambda a: a["push"], spaces.Dict(push=UNIT))

    assert rewards(wrappers.RecordEpisodeStatistics(wrappers.ClipAction(Slider()))) == plain
    assert rewards(nested(), action=lambda push: {"push": np.array([push])}) == plain
    register(nested)
    simulated = Environment("Own-v0")
    simulated.reset(0)
    assert simulated.step(np.array([0.5]))[0] == 10.5
    with pytest.raises(InputError, match=r"an action must have the form of Dict\('push'"):
        rewards(nested(), action=lambda push: {"pull": push})


@pytest.mark.parametrize(
    ("space", "start"),
    [(spaces.MultiBinary(2), 0), (spaces.MultiDiscrete([2, 2], start=[3, 3]), 3)],
)
def test_every_combination_of_discrete_actions_counts(space, start):
    env = wrappers.TransformAction(Slider(), lambda a: (a - start) @ [[0.3], [0.6]], space)
    env = EmpowermentReward(env, random_steps=12, horizon=1, hold=1, noise=0.01)
    env.reset()
    infos = [env.step(start + np.array(divmod(step % 4, 2)))[4] for step in range(12)]
    assert infos[-1]["empowerment"] == pytest.approx(np.log(4), abs=0.01)


@pytest.mark.parametrize(
    ("sensed", "commanded", "words"),
    [
        (spaces.Text(5), UNIT, "observes Text.*TransformObservation"),
        (spaces.Discrete(5), UNIT, r"observes Discrete\(5\).*discrete_empowerment"),
        (spaces.Box(0, 1, (9, 9)), UNIT, "81 values.*64.*TransformObservation"),
        (LINE, LINE, r"takes Box\(-inf, inf.*TransformAction"),
        (LINE, spaces.MultiBinary(7), "more than 64 actions.*TransformAction"),
        (LINE, spaces.Tuple([UNIT, spaces.Discrete(2)]), "takes Tuple.*TransformAction"),
        (LINE, spaces.Box(np.float32(range(-40, 0)), np.inf), r"^[^\n]*TransformAction$"),
        (spaces.Dict(x=LINE), UNIT, r"returned the observation array\(\[10.*form of Dict"),
    ],
)
def test_a_refusal_names_the_space_and_a_way_on(sensed, commanded, words):
    env = Slider(sensed)
    env.action_space = commanded
    with pytest.raises(InputError, match=words):
        EmpowermentReward(env).reset()


def test_bounds_inside_a_clip_are_not_taken_through_another_transform():
    env = wrappers.TransformAction(wrappers.ClipAction(Slider()), lambda a: a / 100, LINE)
    with pytest.raises(InputError, match="takes Box"):
        EmpowermentReward(env)


def test_the_model_has_one_blas_thread_and_the_environment_has_the_callers(monkeypatch, tmp_path):
    seen = {}

    def watch(owner, name):
        def watched(*arguments, **named):
            counts = {e["num_threads"] for e in threadpool_info() if e["user_api"] == "blas"}
            seen[name] = seen.get(name, set()) | counts
            return method(*arguments, **named)

        method = getattr(owner, name)
        monkeypatch.setattr(owner, name, watched)

    watch(LearnedModel, "adopt")
    watch(TunedEmpowerment, "_nats")
    watch(Slider, "step")
    with threadpool_limits(2, "blas"):
        env = EmpowermentReward(Slider(), **QUICK)
        play(env, 8)
        env.reset()
        pendulum = EmpowermentReward(gymnasium.make("Pendulum-v1"))
        play(pendulum, 2)
        Empowerment("gymnasium", load_model=pendulum.save(tmp_path / "model.npz"))
    assert seen == {"adopt": {1}, "_nats": {1}, "step": {2}}
