"""Upkie in its makers' own simulator, from no model. It needs `pip install upkie pybullet`."""

import argparse
import logging

import gymnasium
import numpy as np
import upkie.envs
from standing import MOST_FALLS, PERIOD, REPORTED, Outcome, report
from two_wheeler import LET_GO
from upkie.utils.robot_state import RobotState
from upkie.utils.robot_state_randomization import RobotStateRandomization

from empowerment_ros import Controller
from empowerment_ros.studies.runner import Runner

NAME = "Upkie-PyBullet-Pendulum"
STANDING = 15.0  # s
FREQUENCY = 200  # Hz, Upkie's own
HEIGHT = 0.6  # m of its base, when it stands on straight legs
TOLD = {
    "joints": ["pitch", "ground"],
    "drive": "velocity",
    "max_acceleration": [0, 10],
    "max_velocity": [30, 2.5],
    "position_min": [-0.7, -2],
    "position_max": [0.7, 2],
}


def run(seed: int) -> Outcome:
    logging.disable(logging.WARNING)
    if NAME not in gymnasium.registry:
        upkie.envs.register()
    start = RobotState(
        position_base_in_world=np.array([0, 0, HEIGHT]),
        randomization=RobotStateRandomization(pitch=LET_GO),
    )
    rng = np.random.default_rng([seed, 25])
    bias = np.array([rng.uniform(-0.1, 0.1), 0, rng.uniform(-0.02, 0.02), 0])
    options = {"frequency": FREQUENCY, "regulate_frequency": False, "frequency_checks": False}
    with (
        gymnasium.make(NAME, gui=False, init_state=start, **options) as env,
        Controller("hardware", agent="summit", fast=True, seed=seed, **TOLD) as controller,
    ):
        for falls in range(MOST_FALLS):
            reading, farthest = env.reset(seed=MOST_FALLS * seed + falls)[0], 0.0
            for _ in range(round(STANDING / PERIOD)):
                command = controller.step(reading + bias).astype(np.float32)
                for _ in range(round(PERIOD * FREQUENCY)):
                    reading = env.step(command)[0]
                farthest = max(farthest, abs(float(reading[1])))
                if cause := controller.problem:
                    break
            else:
                return Outcome(falls, farthest)
            controller.reset()
    return Outcome(MOST_FALLS, np.nan, f"kept falling: {cause}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=REPORTED, help="the first seed")
    parser.add_argument("--count", type=int, default=12, help="runs")
    arguments = parser.parse_args()
    seeds = list(range(arguments.first, arguments.first + arguments.count))
    outcomes = dict(zip(seeds, Runner().map("upkie", run, seeds), strict=True))
    report("upkie", "m from its start", outcomes)


if __name__ == "__main__":
    main()
