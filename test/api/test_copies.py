"""A copy, of any kind and from any moment, goes on as the original does, and leaves it alone."""

import copy
import pickle
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import gymnasium
import numpy as np
import pytest
from support import EXAMPLES, PATIENCE, PLANT_FILE

from empowerment_ros import Controller, Empowerment, InputError
from empowerment_ros.gym import EmpowermentReward

SWING = np.column_stack([np.sin(np.arange(16) / 5), 5 * np.cos(np.arange(16) / 5)])
QUICK = {"fast": True, "random_steps": 8, "horizon": 2}
ROBOT = {"joints": ["hinge"], "max_effort": [1.5], **QUICK}


def pickled(thing):
    return pickle.loads(pickle.dumps(thing))


CLONES = (copy.copy, copy.deepcopy, pickled)


def commands(controller, states):
    return [controller.step(state).tolist() for state in states]


def rewards(env, steps):
    return [env.step([step % 3 - 1.0])[1] for step in range(steps)]


def pendulum(env=None):
    env = EmpowermentReward(env or gymnasium.make("Pendulum-v1"), **QUICK)
    env.reset(seed=0)
    return env


@pytest.mark.parametrize(
    ("scenario", "parameters"), [("pendulum", {}), ("exploration", QUICK), ("hardware", ROBOT)]
)
def test_a_controller_before_and_after_its_first_fit(scenario, parameters):
    original, sent, twins = Controller(scenario, **parameters), [], []
    for step, state in enumerate(SWING):
        if step in (0, 11):
            twins += [(step, clone(original)) for clone in (CLONES if step else [pickled])]
        sent += commands(original, [state])
    assert np.ptp(sent) > 0
    for step, twin in twins:
        assert commands(twin, SWING[step:]) == sent[step:]


@pytest.mark.parametrize("clone", CLONES)
def test_a_stop_and_a_close_are_copied_but_not_shared(clone):
    original = Controller("hardware", **ROBOT, max_velocity=[5])
    original.step([0, 6])
    twin = clone(original)
    original.reset()
    original.close()
    assert not twin.step([0, 0])
    assert (original.problem, "is 6" in twin.problem) == (None, True)
    with pytest.raises(InputError, match="closed"):
        clone(original).step([0, 0])


def test_a_wrapper():
    original = pendulum()
    rewards(original, 10)
    twins = [clone(original) for clone in CLONES]
    assert [rewards(twin, 4) for twin in twins] == [rewards(original, 4)] * 3


@pytest.mark.parametrize("clone", [copy.deepcopy, pickled])
def test_a_reference_to_the_wrapped_environment_follows_the_copy(clone):
    original = pendulum()
    twin, inner = clone((original, original.unwrapped))
    assert twin.unwrapped is inner is not original.unwrapped


class Rebuilt(gymnasium.Env, gymnasium.utils.EzPickle):
    """Its copy starts from zero, as those of Gymnasium's MuJoCo environments do."""

    observation_space = gymnasium.spaces.Box(-np.inf, np.inf, (1,), float)
    action_space = gymnasium.spaces.Box(-1, 1, (1,), float)

    def __init__(self):
        gymnasium.utils.EzPickle.__init__(self)
        self.x = np.zeros(1)

    def reset(self, *, seed=None, options=None):
        self.x = np.full(1, 50.0)
        return self.x, {}

    def step(self, action):
        self.x = self.x + action
        return self.x, 0.0, False, False, {}


def test_no_jump_is_learned_where_the_environment_is_rebuilt(tmp_path):
    twin = copy.deepcopy(pendulum(Rebuilt()))
    rewards(twin, 4)
    with np.load(twin.save(tmp_path / "model.npz")) as saved:
        assert saved["changes"].ravel().tolist() == [0, 1, -1]


@pytest.mark.parametrize("clone", [copy.deepcopy, pickle.dumps])
def test_a_copy_waits_for_a_call_under_way(clone):
    controller = Controller("exploration", **QUICK)
    with ThreadPoolExecutor(1) as pool:
        with controller._lock:
            done, copying = threading.Event(), pool.submit(clone, controller)
            copying.add_done_callback(lambda _: done.set())
            assert not done.wait(0.1)
        assert copying.result(PATIENCE)


def test_what_is_pickled_is_not_changed_by_later_calls():
    controller = Controller("exploration", **QUICK)
    state = controller.__getstate__()
    sent, twin = commands(controller, SWING[:6]), Controller.__new__(Controller)
    twin.__setstate__(state)
    assert commands(twin, SWING[:6]) == sent


@pytest.mark.parametrize("clone", CLONES)
def test_a_plant_from_a_model_file(clone):
    original = Empowerment("custom", plant=EXAMPLES / "rigs" / "furuta.xml", horizon=2)
    twin, state = clone(original), np.full((1, 4), 0.1)
    assert twin(state) == original(state) > 0
    simulated = [
        each._empowerment.model._plant.advance(state, np.zeros((1, 1)), 0.1).tolist()
        for each in (original, twin)
    ]
    assert simulated[0] == simulated[1]


def test_a_plant_from_a_python_file_needs_no_module_of_this_process(tmp_path):
    path = tmp_path / "swing.py"
    path.write_text(PLANT_FILE.format(length=1, jit="", body=""))
    original = Empowerment("custom", plant=path, horizon=2)
    del sys.modules["empowerment_plant_swing"]
    assert pickled(original)([0, 0]) == original([0, 0]) > 0
    path.unlink()
    assert copy.deepcopy(original)([0, 0]) == original([0, 0])
    with pytest.raises(InputError, match=r"swing\.py does not exist"):
        pickled(original)


class Owned:
    """A plant that knows its controller."""

    STATE, EFFORTS = ("x",), (("speed", 1.0),)

    def step(self, state, effort, dt):
        return state + effort * dt


def test_a_plant_that_holds_its_controller():
    plant = Owned()
    plant.owner = Controller("custom", plant=plant, horizon=1)
    assert pickled(plant.owner).step([0.0]) == plant.owner.step([0.0])
