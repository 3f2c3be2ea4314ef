"""A whole decision: the tuned planner beside the paper's algorithm, and on one core beside two."""

import time

from timing import duration

# isort: split
import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.experiments.assembly import build_warm_agent
from empowerment_ros.experiments.lockstep import run_to_table
from empowerment_ros.experiments.scenarios import load_settings


def decision_times(scenario: str, states: Floats, **overrides: object) -> Floats:
    agent = build_warm_agent(load_settings(scenario, overrides))
    times = []
    for state in states:
        started = time.perf_counter()
        agent.decide(state)
        times.append(time.perf_counter() - started)
    return np.array(times)


def main() -> None:
    run = run_to_table(load_settings("pendulum", {"duration": 4}))
    states = np.column_stack([run["angle"], run["velocity"]])[::8]
    paper = decision_times("pendulum", states, estimator="monte_carlo").mean()
    print(f"pendulum, the paper's algorithm: {duration(paper)}")
    for threads in (1, 2):
        tuned = decision_times("pendulum", np.tile(states, (100, 1)), threads=threads).mean()
        print(f"pendulum, {threads} thread(s): {duration(tuned)}, {paper / tuned:.0f}× as fast")


if __name__ == "__main__":
    main()
