"""Decisions on a learned pendulum: beside scikit-learn, as data grows, and in real time."""

import json
import os
import resource
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from timing import duration, median_seconds

# isort: split
import numpy as np
from sklearn.gaussian_process import GaussianProcessRegressor, kernels

from empowerment_ros.agents.explorer import Explorer
from empowerment_ros.agents.planner import LookAhead, Planner
from empowerment_ros.arrays import Floats
from empowerment_ros.models.empowerment import MonteCarloEmpowerment
from empowerment_ros.models.learned import LearnedModel
from empowerment_ros.models.model import Model
from empowerment_ros.models.training import Data
from empowerment_ros.runs.assembly import build_tree, build_warm_agent
from empowerment_ros.runs.lockstep import as_table, run_steps
from empowerment_ros.studies.trials import lockstep


class ScikitModel(Model):
    """Exact GPs with a learned model's hyperparameters, on as few points as its basis has."""

    certain = False

    def __init__(self, model: LearnedModel) -> None:
        self.body, self.period, self._recipe = model.body, model.period, model.recipe
        self._tuning = tuning = model.fits[0].tuning
        data = model.data.take(np.linspace(0, 499, model.recipe.basis).astype(int))
        self._regressors = [
            GaussianProcessRegressor(
                signal * kernels.RBF(lengths)
                + linear * kernels.DotProduct(1.0)
                + kernels.WhiteKernel(noise),
                optimizer=None,
            ).fit(self._inputs(data.states, data.efforts), targets)
            for (signal, linear, noise, lengths), targets in zip(
                tuning.hyperparameters, (data.changes / tuning.change_scale).T, strict=True
            )
        ]

    def _inputs(self, states: Floats, efforts: Floats) -> Floats:
        inputs = self._recipe.inputs(Data(states, efforts, states))
        return (inputs - self._tuning.centre) / self._tuning.scale

    def predict(self, states: Floats, efforts: Floats, steps: int = 1) -> Floats:
        for _ in range(steps):
            inputs = self._inputs(states, efforts)
            changes = np.column_stack([gp.predict(inputs) for gp in self._regressors])
            states = self.body.wrap(states + changes * self._tuning.change_scale)
        return states

    def variance(self, states: Floats, efforts: Floats) -> Floats:
        inputs = self._inputs(states, efforts)
        std = np.column_stack([gp.predict(inputs, return_std=True)[1] for gp in self._regressors])
        return np.square(std * self._tuning.change_scale)


def as_data_grows() -> None:
    settings = lockstep("exploration", episodes=100, start_spread=[0.5, 0.5])
    agent, rows = build_warm_agent(settings), []
    for count, row in enumerate(run_steps(settings, agent), 1):
        rows = [*rows[-999:], row]
        if count in (1000, 5000, 20_000, 50_000):
            median, p99 = np.percentile(as_table(rows)["decision_time"], [50, 99])
            memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
            print(f"{count} transitions: {duration(median)}, p99 {duration(p99)}, {memory:.0f} MB")
        if count == 1000:
            beside_scikit_learn(
                agent, [[row["angle"], row["velocity"]] for row in rows[500:580:10]]
            )


def beside_scikit_learn(agent: Explorer, states: list[list[float]]) -> None:
    tree = build_tree(lockstep("exploration"), ScikitModel(agent.learner.model))
    paper = Planner(MonteCarloEmpowerment(tree, np.arange(2), 200, 0), LookAhead(tree.hold))
    ours, theirs = (
        np.mean([median_seconds(partial(each.decide, state)) for state in np.array(states)])
        for each in (agent, paper)
    )
    print(f"a decision: {duration(ours)}; the paper's {duration(theirs)}; {theirs / ours:.0f}×")


def in_real_time() -> None:
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "empowerment_ros.cli.main", "run", "exploration"]
        subprocess.run([*command, "--duration=60", f"--out={out}"], check=True, capture_output=True)
        summary = json.loads(Path(out, "summary.json").read_text())
    print(
        f"60 s in real time: {summary['missed_deadlines']} missed deadlines, "
        f"longest state to command {summary['latency_ms']['max']:.1f} ms"
    )


if __name__ == "__main__":
    in_real_time()
    as_data_grows()
