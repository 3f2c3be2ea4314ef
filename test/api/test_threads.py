"""Whatever is public gives in several threads exactly what it gives in one."""

import copy
import pickle
import subprocess
import sys
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import partial

import gymnasium
import numpy as np
import pytest
from support import EXAMPLES, PATIENCE, PLANT_FILE
from threadpoolctl import threadpool_info, threadpool_limits

import empowerment_ros
from empowerment_ros import Controller, Empowerment
from empowerment_ros.capacity import batch
from empowerment_ros.gym import EmpowermentReward
from empowerment_ros.kernels.blas import OneBlasThread
from empowerment_ros.models.regression import fit_hyperparameters
from empowerment_ros.models.workers import _main_hidden
from empowerment_ros.runs.simulation import Command, build_simulation
from empowerment_ros.studies.trials import lockstep

THREADS = 4
FURUTA = EXAMPLES / "rigs" / "furuta.xml"
URDF = """<robot name="arm"><link name="base"/><link name="rod"><inertial><origin xyz="0 0 -0.5"/>
<mass value="1"/><inertia ixx="0.1" iyy="0.1" izz="0.01" ixy="0" ixz="0" iyz="0"/></inertial></link>
<joint name="hinge" type="continuous"><parent link="base"/><child link="rod"/><axis xyz="0 1 0"/>
<limit effort="2" velocity="9"/></joint></robot>"""
FILES = {
    "rigid.xml": FURUTA.read_text(),
    # No mechanism expresses a fluid, so MuJoCo itself predicts.
    "fluid.xml": FURUTA.read_text().replace("<option", '<option viscosity="2"'),
    "arm.urdf": URDF,
    "jitted.py": PLANT_FILE.format(length=1, jit="@numba.njit", body=""),
    "scratch.py": PLANT_FILE.format(
        length=1,
        jit="import time; kept = np.zeros(2)",
        body="kept[:] = state; time.sleep(0); angle, rate = kept",
    ),
}
FIRST_USE = """
import sys, threading
from concurrent.futures import ThreadPoolExecutor
sys.setswitchinterval(1e-5)
lines = sys.argv[1:]
barrier = threading.Barrier(len(lines))
with ThreadPoolExecutor(len(lines)) as pool:
    list(pool.map(lambda line: (barrier.wait(), exec(line, {})), lines))
"""
LATE_IMPORTS = """
import sys, empowerment_ros
def hear(event, arguments):
    name = arguments[0] if event == "import" else None
    if name == "numba":
        print(name, empowerment_ros._IMPORTING._is_owned())
    elif name in ("mujoco", "gymnasium.envs.classic_control.acrobot", "sklearn"):
        print(name.partition(".")[0], EXCLUSIVE.is_locked())
sys.addaudithook(hear)
import empowerment_ros.gym
from empowerment_ros.kernels.exclusive import EXCLUSIVE
empowerment_ros.Empowerment("custom", plant=sys.argv[1])
with empowerment_ros.Controller("gymnasium", fast=True, random_steps=4) as controller:
    for step in range(6):
        controller.step([1.0, 0.0, step / 10])
"""


def together(jobs):
    """Each job's result, from threads that start at once and take turns often."""
    barrier, interval = threading.Barrier(len(jobs)), sys.getswitchinterval()
    sys.setswitchinterval(1e-4)
    try:
        with ThreadPoolExecutor(len(jobs)) as pool:
            return list(pool.map(lambda job: (barrier.wait(), job())[1], jobs))
    finally:
        sys.setswitchinterval(interval)


def check_empowerment(scenario, count=200, **parameters):
    """Half of the threads share one instance, and the others each make their own."""
    shared = Empowerment(scenario, **parameters)
    states = np.random.default_rng(0).uniform(-1, 1, (THREADS, count, len(shared.state_names)))
    alone = [shared(each) for each in states]
    assert np.ptp(alone) > 0

    def evaluate(index):
        return (shared if index % 2 else Empowerment(scenario, **parameters))(states[index])

    assert np.array_equal(together([partial(evaluate, i) for i in range(THREADS)]), alone)


def drive(scenario, seed, save=None, **parameters):
    simulation, efforts = build_simulation(lockstep(scenario, seed=seed, **parameters)), []
    with Controller(scenario, fast=True, seed=seed, **parameters) as controller:
        while not simulation.finished:
            efforts.append(controller.step(simulation.reading))
            simulation.step([Command(efforts[-1])])
        if save:
            controller.save(save)
    return np.array(efforts)


def rewards(env, steps=25):
    env.action_space.seed(0)
    env.reset(seed=0)
    return [env.step(env.action_space.sample())[1] for _ in range(steps)]


def rewarded_pendulum():
    return EmpowermentReward(gymnasium.make("Pendulum-v1"))


@pytest.mark.parametrize("scenario", ["pendulum", "acrobot"])
def test_a_built_in_plant(scenario):
    check_empowerment(scenario, 50, horizon=3)


@pytest.mark.parametrize(
    ("count", "parameters"),
    [
        (400, {"estimator": "tuned"}),
        (400, {"estimator": "tuned", "threads": 2}),
        (2000, {"estimator": "linear_gaussian"}),
        (20, {"estimator": "monte_carlo", "samples": 10}),
    ],
)
def test_a_rig_under_each_estimator(count, parameters):
    check_empowerment("custom", count, plant="pendubot", horizon=2, hold=2, noise=1.0, **parameters)


@pytest.mark.parametrize("name", FILES)
def test_a_plant_from_a_file(name, tmp_path):
    (tmp_path / name).write_text(FILES[name])
    count = 5 if name in ("fluid.xml", "scratch.py") else 1000
    check_empowerment("custom", count, plant=tmp_path / name, horizon=2, hold=2, noise=1.0)


@pytest.mark.parametrize(("scenario", "gp"), [("pendulum", "shared"), ("balance", "rigid")])
def test_a_loaded_model_which_can_also_be_pickled(scenario, gp, tmp_path):
    path = tmp_path / "model.npz"
    drive(scenario, 0, path, model="learned", gp=gp, duration=1.5)
    check_empowerment(scenario, load_model=path, gp=gp)
    original = Empowerment(scenario, load_model=path, gp=gp)
    state = np.full(len(original.state_names), 0.1)
    assert original(state) == pickle.loads(pickle.dumps(original))(state)


def test_the_functions_for_single_channels():
    rng = np.random.default_rng(0)
    calls = [
        partial(empowerment_ros.channel_capacity, rng.dirichlet(np.ones(20), 20)),
        partial(empowerment_ros.gaussian_capacity, rng.normal(size=(100, 2)), 0.3),
        partial(empowerment_ros.gaussian_capacity, rng.normal(size=(100, 4)), 0.3),
    ]

    def solve():
        return [call().nats for call in calls * 5]

    assert together([solve] * THREADS) == [solve()] * THREADS


@pytest.mark.parametrize(
    ("scenario", "parameters"),
    [("balance", {"duration": 1.5}), ("exploration", {"episodes": 1, "episode_steps": 15})],
)
def test_controllers_give_the_trajectories_that_they_give_alone(scenario, parameters):
    jobs = [partial(drive, scenario, seed, **parameters) for seed in range(2)]
    assert np.array_equal(together(jobs), [job() for job in jobs])


def test_wrappers_give_the_rewards_that_they_give_alone():
    alone = rewards(rewarded_pendulum())
    assert together([lambda: rewards(rewarded_pendulum())] * 2) == [alone] * 2


def test_a_shared_wrapper_takes_one_step_at_a_time_and_can_be_copied():
    def push(env, steps):
        return [env.step([0.5])[1] for _ in range(steps)]

    shared = rewarded_pendulum()
    shared.reset(seed=0)
    alone = push(copy.deepcopy(shared), 6 * THREADS)
    assert sorted(np.ravel(together([partial(push, shared, 6)] * THREADS))) == sorted(alone)


def test_threads_may_save_to_one_path(tmp_path):
    env, path = rewarded_pendulum(), tmp_path / "model.npz"
    rewards(env, 5)
    assert together([lambda: [env.save(path) for _ in range(5)]] * THREADS) == [[path] * 5] * 4
    with closing(np.load(path)) as arrays:
        assert len(arrays["states"]) == 5


def test_fits_leave_the_warnings_filters_as_they_were():
    inputs = np.random.default_rng(0).normal(size=(15, 2))
    fit = partial(fit_hyperparameters, inputs, inputs[:, 0], np.ones(2), True)
    fit()
    before = list(warnings.filters)
    for _ in range(3):
        together([fit] * THREADS)
        assert warnings.filters == before


def overlap(block, observe):
    """What a second thread sees in `block`, once a first that came before it has left."""
    first_in, second_in, first_out = (threading.Event() for _ in range(3))

    def first():
        with block():
            first_in.set()
            second_in.wait(0.2)  # It never comes, if the block lets in one at a time.
        first_out.set()

    def second():
        first_in.wait(PATIENCE)
        with block():
            second_in.set()
            first_out.wait(PATIENCE)
            return observe()

    with ThreadPoolExecutor(1) as pool:  # The first thread lives on, as a caller's own would.
        seen = pool.submit(second)
        first()
        return seen.result()


def test_blas_keeps_to_one_thread_until_the_last_block_ends():
    def threads():
        return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}

    with ThreadPoolExecutor(1) as pool:  # Threadpoolctl heeds only one living thread.
        original = pool.submit(threadpool_limits, 2, "blas").result()
    try:
        assert overlap(OneBlasThread().limit, threads) == {1}
        assert threads() == {2}
    finally:
        with threadpool_limits(None):
            pass
        original.restore_original_limits()


def test_workers_that_start_together_give_the_script_back(monkeypatch):
    script = sys.modules["__main__"]
    monkeypatch.setitem(sys.modules, "__main__", script)
    monkeypatch.setattr(script, "defined", 7, raising=False)
    assert overlap(_main_hidden, lambda: sys.modules["__main__"].defined) == 7
    assert sys.modules["__main__"] is script


def test_one_thread_at_a_time_may_start_a_compiling_helper(monkeypatch):
    inside, crowds = [], []

    @contextmanager
    def meanwhile(job):
        inside.append(job)
        time.sleep(0.05)
        crowds.append(len(inside))
        yield
        inside.pop()

    monkeypatch.setattr(batch, "_compiled", set())
    monkeypatch.setattr(batch, "meanwhile", meanwhile)
    together([partial(empowerment_ros.gaussian_capacity, np.eye(2), 1.0)] * THREADS)
    assert set(crowds) == {1}


def test_packages_load_under_a_lock():
    """Their races are too rare for a test to meet."""
    said = subprocess.check_output([sys.executable, "-c", LATE_IMPORTS, FURUTA], text=True)
    expected = {f"{name} True" for name in ("numba", "mujoco", "gymnasium", "sklearn")}
    assert set(said.splitlines()) == expected


def test_the_package_may_first_be_used_from_several_threads():
    lines = [f"from empowerment_ros import {name}" for name in empowerment_ros.__all__]
    lines.append("import empowerment_ros.gym")
    lines += [
        f"from empowerment_ros import Empowerment; Empowerment('custom', plant={str(path)!r})"
        for path in FURUTA.parent.glob("*.xml")
    ]
    lines += [
        "from empowerment_ros import Empowerment; "
        f"from empowerment_ros.plants.environment import Environment; Environment({name!r})"
        for name in ("CartPole-v1", "Pendulum-v1", "Acrobot-v1", "MountainCar-v0")
    ]
    command = [sys.executable, "-c", FIRST_USE, *lines]
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
    assert (done.returncode, done.stderr) == (0, "")
