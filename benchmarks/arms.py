"""Spatial trees of 3 to 7 joints on a known model, and a seven-joint arm's speed."""

import argparse
import json
import logging
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from random_trees import write_tree

from empowerment_ros.recordings.run_tables import read_table
from empowerment_ros.runs.assembly import build_warm_agent
from empowerment_ros.runs.lockstep import as_table, run_steps
from empowerment_ros.studies.runner import Runner
from empowerment_ros.studies.trials import lockstep

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
REPORTED = 96_000
DURATION = 10.0  # s
NEAR, SLOW = 0.1, 0.1  # rad from the summit, and rad/s, over the last second


def reaches_its_summit(seed: int) -> str:
    """Returns why not, if it does not."""
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as folder:
        path = write_tree(seed, Path(folder))
        settings = lockstep("balance", plant=str(path), duration=DURATION, seed=seed)
        agent = build_warm_agent(settings)
        run, body, found = as_table(list(run_steps(settings, agent))), agent.body, agent.findings()
    states = np.column_stack([run[name][run["time"] > DURATION - 1] for name in body.state_names])
    counted = ~np.isin(body.state_names, found["free"])
    offsets = np.abs(body.wrap(states - found["rests"][0]["state"])).max(axis=0) * counted
    away, speed = (each.max() for each in np.split(offsets, 2))
    ending = f"{len(body.joints)} joints, {away:.2f} rad away at {speed:.2f} rad/s"
    return ending * bool(away > NEAR or speed > SLOW)


def trees(arguments: argparse.Namespace, folder: Path) -> None:
    seeds = list(range(arguments.first, arguments.first + arguments.count))
    endings = dict(zip(seeds, Runner().map("trees", reaches_its_summit, seeds), strict=True))
    failed = {seed: ending for seed, ending in endings.items() if ending}
    print(f"{len(seeds) - len(failed)} of {len(seeds)} ended at rest on their summit; {failed}")


def command(plant: str, out: Path, *options: str) -> float:
    """The seconds that a whole run takes."""
    words = [sys.executable, "-m", "empowerment_ros.cli.main", "run", "balance", f"--out={out}"]
    words += [f"--param=plant:={plant}", f"--duration={DURATION}", *options]
    started = time.perf_counter()
    subprocess.run(words, check=True, capture_output=True)
    return time.perf_counter() - started


def speed(arguments: argparse.Namespace, folder: Path) -> None:
    arm = arguments.arm or str(write_tree(arguments.first, folder, 7, branches=False))
    took = {
        plant: min(command(plant, folder / f"{name}{n}", "--no-ros") for n in range(2))
        for name, plant in (("pendubot", "pendubot"), ("arm", arm))
    }
    print(
        f"in lockstep: {took[arm]:.1f} s, {took[arm] / took['pendubot']:.1f} times the pendubot's"
    )
    command(arm, folder / "live")
    summary = json.loads((folder / "live" / "summary.json").read_text())
    holding = read_table(folder / "live" / "telemetry.csv")["holding"] > 0
    print(
        f"over DDS: decisions of {summary['decision_ms']} ms, {summary['missed_deadlines']} "
        f"deadlines missed, and holding for {holding.mean():.0%} of the run"
    )


def main() -> None:
    parts = {"trees": trees, "speed": speed}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=list(parts))
    parser.add_argument("--first", type=int, default=REPORTED, help="the first seed")
    parser.add_argument("--count", type=int, default=20, help="trees")
    parser.add_argument("--arm", help="a model file, in place of a random chain of seven joints")
    arguments = parser.parse_args()
    for name, part in parts.items():
        with tempfile.TemporaryDirectory() as folder:
            if arguments.part in (name, None):
                part(arguments, Path(folder))


if __name__ == "__main__":
    main()
