"""The hardware scenario on the stand-in, in real time: swing-ups from no model, or a soak."""

import argparse
import itertools
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import psutil

from empowerment_ros.recordings.tables import read_table
from empowerment_ros.runs.scoring import holds_from

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
PARAMETERS = [
    "joints:=[hinge]",
    "max_effort:=[1.5]",
    "command_topic:=/effort_controller/commands",
    "autostart:=true",
]


@contextmanager
def running(
    duration: float, seed: int, factors: tuple[float, ...]
) -> Iterator[tuple[psutil.Popen, Path]]:
    names = ("seed", "inertia", "weight", "friction")
    own = [w for n, v in zip(names, (seed, *factors), strict=True) for w in ("-p", f"{n}:={v}")]
    module = [sys.executable, "-m"]
    robot = subprocess.Popen(
        [*module, "empowerment_ros.nodes.entry", "stand_in", "--ros-args", *own]
    )
    with tempfile.TemporaryDirectory() as out, Path(out, "log").open("w") as log:
        options = [f"--duration={duration}", f"--seed={seed}", f"--out={out}"]
        options += [f"--param={parameter}" for parameter in PARAMETERS]
        command = [*module, "empowerment_ros.cli.main", "run", "hardware", *options]
        run = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=log)
        try:
            yield run, Path(out)
        finally:
            for process in (run, robot):
                if process.poll() is None:
                    process.terminate()
                process.wait()


def swing_up(seed: int, factors: tuple[float, ...]) -> float | None:
    """The time from which it stayed within 0.25 rad of upright for 20 s, if that is within 30 s."""
    with running(51, seed, factors) as (run, out):
        while run.poll() is None:
            time.sleep(1)
            if not (out / "telemetry.csv").exists():
                continue
            table = read_table(out / "trajectory.csv")
            upright = np.abs(table["hinge_position"]) > np.pi - 0.25
            since = holds_from(table["time"], upright) if len(upright) else None
            if since is not None and since <= 30 and table["time"][-1] - since >= 20:
                return since
        print(*(line for line in (out / "log").open() if "WARN" in line), sep="", end="")
    return None


def soak(minutes: int) -> None:
    with running(60 * minutes + 10, 0, (1, 1, 1)) as (run, out):
        for minute in range(1, minutes + 1):
            time.sleep(60)
            sizes = [round(child.memory_info().rss / 1e6) for child in run.children(recursive=True)]
            print(f"minute {minute}: {sum(sizes)} MB in all, by process {sizes}", flush=True)
        run.wait()
        summary = json.loads((out / "summary.json").read_text())
    print(f"{summary['missed_deadlines']} of {summary['steps']} deadlines missed")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=["nominal", "varied", "soak"])
    part = parser.parse_args().part
    trials = {
        "nominal": [(1.0, 1.0, 1.0)] * 10,
        "varied": list(itertools.product((0.75, 1.25), repeat=3)),
    }
    for name, plants in trials.items():
        for seed, factors in enumerate(plants if part in (name, None) else []):
            print(f"factors {factors}: held from {swing_up(seed, factors)} s", flush=True)
    if part in ("soak", None):
        soak(10)


if __name__ == "__main__":
    main()
