"""The summit agent from no model, in lockstep, with the stand-in's noise and delay."""

import argparse
import time

import numpy as np
from flawed import DRY, STAND_IN, Flaws, flawed_steps

from empowerment_ros.runs.assembly import build_warm_agent
from empowerment_ros.runs.bodies import build_body
from empowerment_ros.runs.scoring import UPRIGHT_RIGS, score
from empowerment_ros.studies.runner import Runner
from empowerment_ros.studies.trials import lockstep

RIGS = list(UPRIGHT_RIGS)
LATEST = 20.0  # s by which it must stand
# The rigs, their flaws, the seeds, and the seconds for which each must then stand.
PARTS = {
    "nominal": [([*RIGS, "pendulum"], Flaws(), 20, 30)],
    "dry": [(list(DRY), Flaws(dry=True), 20, 30)],
    "outside": [
        (RIGS, Flaws(cogging=0.03), 5, 10),
        (["furuta"], Flaws(spring=0.1), 5, 10),
        (RIGS, Flaws(lag=0.01), 5, 10),
        (RIGS, Flaws(heavier=0.2, at=8.0), 5, 10),
    ],
    "breaking": [
        (RIGS, Flaws(cogging=0.1), 2, 10),
        (RIGS, Flaws(lag=0.04), 2, 10),
        (RIGS, Flaws(heavier=0.6, at=8.0), 2, 10),
    ],
}


def stands_from(job: tuple[str, Flaws, int, float]) -> float:
    """Infinite if it never does; NaN if it passes a bound."""
    plant, flaws, seed, seconds = job
    settings = lockstep(
        "balance",
        plant=plant,
        model="learned",
        seed=seed,
        duration=LATEST + seconds,
        horizon=1,
        **STAND_IN,
    )
    body, since = build_body(settings), np.inf
    for row in flawed_steps(settings, flaws):
        if body.absorbed(np.array([row[name] for name in body.state_names])):
            return np.nan
        upright = score(plant, {name: np.array([value]) for name, value in row.items()})
        since = np.inf if upright["upright_from"] is None else min(since, row["time"])
        if row["time"] >= max(since, flaws.at) + seconds:
            return since
    return np.inf


def time_refits() -> None:
    """On 500 transitions, with the search for the summit that follows each refit."""
    for plant in RIGS:
        settings = lockstep("balance", plant=plant, model="learned", duration=10, **STAND_IN)
        agent = build_warm_agent(settings)
        decisions = [row["decision_time"] for row in flawed_steps(settings, Flaws(), agent)]
        learner, seconds = agent.learner, []
        for retune in (False, True):
            started = time.perf_counter()
            learner.model.learn(learner.data, retune, 0)
            seconds.append(time.perf_counter() - started)
        agent.side_task()(learner.model)
        study = time.perf_counter() - started - seconds[-1]
        print(
            f"{plant}: refit {1e3 * seconds[0]:.0f} ms, or {1e3 * seconds[1]:.0f} ms trying every "
            f"order of joints; summit {1e3 * study:.0f} ms; "
            f"decision p99 {1e3 * np.quantile(decisions, 0.99):.1f} ms"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=[*PARTS, "refits"])
    parser.add_argument("--first", type=int, default=100, help="the first seed")
    arguments, runner = parser.parse_args(), Runner()
    for name, trials in PARTS.items():
        for plants, flaws, count, seconds in trials if arguments.part in (name, None) else []:
            print({key: value for key, value in flaws._asdict().items() if value} or "no flaw")
            for plant in plants:
                jobs = [(plant, flaws, arguments.first + seed, seconds) for seed in range(count)]
                times = np.array(runner.map(plant, stands_from, jobs))
                stood = times[np.isfinite(times)]
                print(
                    f"  {plant}: {len(stood)} of {count}, from "
                    f"{np.median(np.nan_to_num(times, nan=np.inf, posinf=np.inf)):.2f} s at the "
                    f"median and {stood.max(initial=0):.2f} s at worst; "
                    f"{np.isnan(times).sum()} passed a bound",
                    flush=True,
                )
    if arguments.part in ("refits", None):
        time_refits()


if __name__ == "__main__":
    main()
