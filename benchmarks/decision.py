"""A whole decision: the tuned planner beside the paper's algorithm, and each plant's time."""

import time

from timing import duration

# isort: split
import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.runs.assembly import build_warm_agent
from empowerment_ros.runs.lockstep import run_to_table
from empowerment_ros.settings.scenarios import load_settings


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
    tuned = decision_times("pendulum", np.tile(states, (100, 1))).mean()
    print(f"pendulum, tuned: {duration(tuned)}, {paper / tuned:.0f}× as fast")
    for scenario in ("pendulum", "bicycle", "acrobot"):
        settings = load_settings(scenario, {"fast": True, "duration": 40})  # With no time budget.
        median, p99 = np.percentile(run_to_table(settings)["decision_time"], [50, 99])
        print(
            f"{scenario}: {duration(median)} median, {duration(p99)} p99, "
            f"{p99 / settings.period:.1%} of its period"
        )


if __name__ == "__main__":
    main()
