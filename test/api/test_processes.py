"""Controllers and wrappers in the processes that a user's program starts."""

import copy
import multiprocessing
import os
import pickle
import subprocess
import sys
import time
from contextlib import closing

import gymnasium
import numpy as np
import pytest
from support import PATIENCE, wait_until

from empowerment_ros import InputError
from empowerment_ros.gym import EmpowermentReward
from empowerment_ros.models.workers import BackgroundWorker
from empowerment_ros.recordings.text import write_atomically

FORK = multiprocessing.get_context("fork")
pytestmark = pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")
START_METHODS = """
import multiprocessing, joblib
from empowerment_ros.models.workers import BackgroundWorker
def use():
    worker = BackgroundWorker()
    answer = worker.submit(abs, -7).result()
    worker.close()
    return answer, multiprocessing.get_start_method(allow_none=True)
print(*use())
print(*joblib.Parallel(2)([joblib.delayed(use)()])[0])
"""


def in_forks(*jobs):
    """Each job must end well, in a daemon as a pool's workers are."""
    processes = [FORK.Process(target=job, daemon=True) for job in jobs]
    for process in processes:
        process.start()
    for process in processes:
        process.join(PATIENCE)
        process.kill()
    assert [process.exitcode for process in processes] == [0] * len(jobs)


def test_a_fork_refits_in_a_process_of_its_own_and_may_exit_without_closing_it():
    def goes_on():
        wait_until(waiting.done)
        assert waiting.result() != parents
        assert multiprocessing.current_process().daemon

    with closing(BackgroundWorker()) as worker:
        parents = worker.submit(os.getpid).result()
        worker.submit(time.sleep, 0.3)
        waiting = worker.submit(os.getpid)
        in_forks(goes_on, worker.close)
        assert waiting.result(PATIENCE) == worker.submit(os.getpid).result(PATIENCE) == parents


def test_a_copy_does_a_job_that_was_under_way_in_its_own_process():
    with closing(BackgroundWorker()) as worker:
        job = worker.submit(os.getpid)
        twin, again = pickle.loads(pickle.dumps(copy.deepcopy((worker, job))))
        with closing(twin):
            assert job.result(PATIENCE) != again.result(PATIENCE)
            assert again.result() == twin.submit(os.getpid).result(PATIENCE)


def test_the_start_method_is_left_as_it_was_and_may_be_joblibs():
    command = [sys.executable, "-c", START_METHODS]
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
    assert done.stdout.splitlines() == ["7 None", "7 loky"], done.stderr


def test_a_wrapper_in_an_async_vector_may_refit_in_the_background():
    def make():
        return EmpowermentReward(gymnasium.make("Pendulum-v1"), fast=False, random_steps=3)

    with closing(gymnasium.vector.AsyncVectorEnv([make], context="fork")) as envs:
        envs.reset(seed=0)
        for _ in range(4):
            envs.step(envs.action_space.sample())
        assert envs.get_attr("_learner")[0]._pending


def test_processes_may_save_to_one_path_while_it_is_read(tmp_path):
    env, model, text = (
        EmpowermentReward(gymnasium.make("Pendulum-v1")),
        *(tmp_path / name for name in ("m" * 251 + ".npz", "notes.txt")),
    )
    env.reset()

    def saver(steps):
        def save():
            for _ in range(steps):
                env.step([0.5])
            for _ in range(40):
                with np.load(env.save(model)) as saved:
                    assert len(dict(saved)["states"]) in (1, 2, 3)
                write_atomically(text, str(steps) * 100_000)
                assert text.read_text() in [digit * 100_000 for digit in "123"]

        return save

    in_forks(*map(saver, (1, 2, 3)))
    assert set(tmp_path.iterdir()) == {model, text}


def test_a_save_needs_a_path():
    with pytest.raises(InputError, match="save takes the path of a file"):
        EmpowermentReward(gymnasium.make("Pendulum-v1")).save(None)
