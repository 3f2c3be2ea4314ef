"""Bench faults, dealt at random moments to random rigs that are being learned from no model."""

import argparse
import logging
import tempfile
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np
from bench import SLOW_LOOPS, Bench, Mishap
from random_rigs import HIGH, KINDS, heights, write_rig

from empowerment_ros import Controller
from empowerment_ros.studies.runner import Runner

MISHAPS = (
    *("late power", "power cut", "hand on a link", "blocked", "slew limit"),
    *("unsigned velocities", "wrong sign", "degrees", "one encoder freezes"),
    *("all encoders freeze", "wild sample", *SLOW_LOOPS),
)
LATEST = 8.0  # s: the last moment at which a fault strikes
WITHIN = 4.0  # s after it by which the robot should stand, or be still with the cause named
HEALTHY = 12.0  # s that a run with no fault lasts
STEADY = 1.0  # s for which it must have stood


class Outcome(NamedTuple):
    """`ending` is standing, still or moving. `passed` says how it came to pass a bound, if so."""

    ending: str
    passed: str
    cause: str
    seconds: float  # From the fault until the motor was still.


def deal(seed: int) -> Mishap:
    """A quarter of the faults are there from the start. So is every slew limit."""
    rng, kind = np.random.default_rng([seed, 17]), MISHAPS[seed % len(MISHAPS)]
    at = rng.uniform(0, LATEST) * (rng.random() > 0.25 and kind != "slew limit")
    at = rng.uniform(0.5, 2.5) if kind == "late power" else at
    return Mishap(kind, at, int(rng.integers(2)), rng.random())


def try_out(path: Path, mishap: Mishap, seed: int, seconds: float) -> Outcome:
    """The ending is judged `STEADY` before the last of `seconds`, and must hold from then on."""
    bench, postures, passed, stopped_at = Bench(path, mishap, seed), [], "", np.inf
    with Controller("hardware", agent="summit", fast=True, seed=seed, **bench.described()) as agent:
        while bench.data.time < seconds:
            command = agent.step(bench.read())
            if agent.problem and not command.any():
                stopped_at = min(stopped_at, bench.data.time)
            else:
                stopped_at = np.inf
            bench.hold(command, agent.period)
            if bench.passed_a_bound and not passed:
                passed = "driven" if np.isinf(stopped_at) and bench.powered else "coasting"
            if bench.data.time > seconds - STEADY:
                postures.append(bench.data.qpos.copy())
        cause = agent.problem or ""
    if stopped_at <= seconds - STEADY:
        return Outcome("still", passed, cause, stopped_at - mishap.at)
    standing = heights(path, np.array(postures)).min() > HIGH
    return Outcome("standing" if standing else "moving", passed, cause, np.nan)


def run(job: tuple[int, bool]) -> Outcome:
    seed, faulty = job
    logging.disable(logging.WARNING)
    mishap = deal(seed) if faulty else Mishap()
    with tempfile.TemporaryDirectory() as folder:
        seconds = mishap.at + WITHIN + STEADY if faulty else HEALTHY
        return try_out(write_rig(seed, Path(folder)), mishap, seed, seconds)


def tally(outcomes: list[Outcome]) -> str:
    counts = Counter(each.ending for each in outcomes)
    counts += Counter(f"past a bound, {each.passed}" for each in outcomes if each.passed)
    return f"{len(outcomes)} runs: " + ", ".join(f"{n} {name}" for name, n in counts.items())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=50_000, help="the first seed")
    parser.add_argument("--faulty", type=int, default=200, help="runs with a fault")
    parser.add_argument("--healthy", type=int, default=100, help="runs with none")
    arguments, runner = parser.parse_args(), Runner()
    seeds = range(arguments.first, arguments.first + arguments.faulty)
    outcomes = dict(zip(seeds, runner.map("faults", run, [(s, True) for s in seeds]), strict=True))
    for seed, outcome in outcomes.items():
        if outcome.passed or outcome.ending == "moving":
            print(f"{KINDS[seed % len(KINDS)]} {seed}, {deal(seed)}: {outcome}")
    for kind in MISHAPS:
        own = [outcome for seed, outcome in outcomes.items() if deal(seed).kind == kind]
        times = [each.seconds for each in own if each.ending == "still"] or [np.nan]
        print(f"{kind}: {tally(own)}; still after {np.median(times):.2f} s at the median")
    print(f"in all: {tally(list(outcomes.values()))}", flush=True)
    seeds = range(seeds.stop, seeds.stop + arguments.healthy)
    healthy = runner.map("no fault", run, [(seed, False) for seed in seeds])
    for seed, outcome in zip(seeds, healthy, strict=True):
        if outcome.cause or outcome.passed:
            print(f"{KINDS[seed % len(KINDS)]} {seed}: {outcome}")
    print(f"with no fault: {tally(healthy)}")


if __name__ == "__main__":
    main()
