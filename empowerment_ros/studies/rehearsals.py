"""Small jobs that between them use every kernel."""

import logging
from collections.abc import Callable
from functools import partial
from typing import Any

import numba
import numpy as np

from empowerment_ros.capacity import channel_capacity
from empowerment_ros.plants.user import UserPlant
from empowerment_ros.runs.lockstep import run_to_table
from empowerment_ros.studies.benchmarks import swing
from empowerment_ros.studies.runner import Runner
from empowerment_ros.studies.trials import lockstep


def _run(scenario: str, duration: float = 0.2, **parameters: Any) -> None:
    run_to_table(lockstep(scenario, duration=duration, **parameters))


class _Drift:
    STATE, EFFORTS = ["x", "y"], {"speed": 1.0}
    step = staticmethod(numba.njit(lambda state, effort, dt: (state[0] + effort[0] * dt, state[1])))


def _user_plant() -> None:
    plant = UserPlant("drift", _Drift, 1.0)
    for rows in (1, 2):
        plant.advance(
            plant.predict(np.zeros((rows, 2)), np.ones((rows, 1)), 1.0), np.ones((rows, 1)), 1.0
        )


def _tree() -> None:
    """Three joints are the fewest that move by recursion."""
    swing(lockstep("balance", duration=0.2), name="triple pendulum")


JOBS: list[Callable[[], object]] = [
    partial(_run, "acrobot"),
    partial(_run, "balance"),
    partial(_run, "balance", 1.0, model="learned"),
    _tree,
    partial(_run, "balance", plant="bicycle"),  # It has no mechanism, and so other kernels.
    partial(_run, "pendulum"),
    partial(_run, "bicycle"),
    partial(_run, "exploration", 1.5),
    partial(_run, "exploration", agent="rmax"),
    partial(channel_capacity, np.eye(2)),
    _user_plant,
]


def _do(index: int) -> None:
    logging.disable(logging.WARNING)  # What a made-up run remarks on is of no use to anyone.
    try:
        JOBS[index]()
    finally:
        logging.disable(logging.NOTSET)


def compile_all(runner: Runner) -> None:
    runner.map("kernels", _do, range(len(JOBS)))
