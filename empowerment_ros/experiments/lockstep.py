"""A run in one process, with no ROS."""

import time
from collections.abc import Callable, Iterator
from contextlib import closing

import numpy as np

from empowerment_ros.experiments.assembly import build_warm_agent
from empowerment_ros.experiments.run_folder import RunFolder, RunWriter
from empowerment_ros.experiments.settings import Settings
from empowerment_ros.experiments.simulation import Command, Simulation, build_plant
from empowerment_ros.recordings.tables import Table


def run_steps(settings: Settings) -> Iterator[dict[str, float]]:
    """Step plant and agent in turn, and yield the figures of each period."""
    simulation = Simulation(settings)
    agent = build_warm_agent(settings)
    while not simulation.finished:
        started = time.perf_counter()
        decision = agent.decide(simulation.state)
        figures = {"decision_time": time.perf_counter() - started}
        figures.update(agent.assess(simulation.state))
        step = simulation.step([Command(decision.effort)])
        yield {**step.row, **figures}


def run_to_table(settings: Settings) -> Table:
    """A whole run, in memory."""
    return as_table(list(run_steps(settings)))


def as_table(rows: list[dict[str, float]]) -> Table:
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def record_run(settings: Settings, folder: RunFolder, stopped: Callable[[], bool]) -> None:
    """Write a run to its folder, until it ends or is `stopped`."""
    with closing(RunWriter(folder, build_plant(settings).body)) as writer:
        for row in run_steps(settings):
            writer.write(row)
            if stopped():
                break
