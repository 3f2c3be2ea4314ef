"""A run in one process, with no ROS."""

import time
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial

import numpy as np

from empowerment_ros.agents.agent import Agent
from empowerment_ros.recordings.run_tables import Table
from empowerment_ros.runs.assembly import build_warm_agent
from empowerment_ros.runs.bodies import build_body
from empowerment_ros.runs.folder import RunFolder, RunWriter
from empowerment_ros.runs.keeper import Keeper
from empowerment_ros.runs.simulation import Command, Simulation, build_simulation
from empowerment_ros.runs.stops import AGENT, StopWriter
from empowerment_ros.settings.schema import Settings


def run_steps(
    settings: Settings,
    agent: Agent | None = None,
    simulation: Simulation | None = None,
    on_problem: Callable[[float, str | None], None] | None = None,
) -> Iterator[dict[str, float]]:
    """Step plant and agent in turn, and yield the figures of each period.

    After each decision, `on_problem` is given the time and why the agent has given up, or None.
    """
    simulation = simulation or build_simulation(settings)
    agent = agent or build_warm_agent(replace(settings, fast=True))
    while not simulation.finished:
        started = time.perf_counter()
        decision = agent.decide(simulation.reading)
        figures = {"decision_time": time.perf_counter() - started}
        figures.update(agent.assess(simulation.reading))
        if on_problem:
            on_problem(simulation.time, agent.problem())
        step = simulation.step([Command(decision.effort)])
        agent.observe(step.transition)
        yield {**step.row, **figures}


def run_to_table(settings: Settings) -> Table:
    """A whole run, in memory."""
    return as_table(list(run_steps(settings)))


def as_table(rows: list[dict[str, float]]) -> Table:
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def record_run(folder: RunFolder, stopped: Callable[[], bool]) -> None:
    """Make the run whose settings are in `folder`, until it ends or is `stopped`."""
    settings = folder.read_settings()
    agent = build_warm_agent(settings)
    keeper = Keeper(agent, folder.path, settings.scenario)
    note_problem = partial(StopWriter(folder.stops).note, AGENT)
    with closing(RunWriter(folder, settings, build_body(settings))) as writer:
        try:
            for row in run_steps(settings, agent, on_problem=note_problem):
                writer.write(row)
                keeper.attend()
                if stopped():
                    break
        finally:
            keeper.save()
