"""The hardware scenario on the stand-in, in real time: both agents, and a soak."""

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
from functools import partial
from pathlib import Path

import numpy as np
import psutil

from empowerment_ros.plants.catalogue import find_plant
from empowerment_ros.recordings.run_tables import read_table
from empowerment_ros.runs.scoring import UPRIGHT_RIGS, holds_from

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
NAMESPACE = {"namespace": "stand_in"}
COMMON = {**NAMESPACE, "command_topic": "effort_controller/commands", "autostart": True}
PENDULUM = {"joints": ["hinge"], "max_effort": [1.5], "max_velocity": [25]}
Values = dict[str, object]


def described(rig: str) -> Values:
    """All that the summit agent is told: joints, efforts and bounds."""
    body = find_plant(rig, 0.02).body
    low, high = np.nan_to_num(body.bounds, posinf=0.0, neginf=0.0).tolist()
    limits = dict(zip(body.driven, body.effort_limits.tolist(), strict=True))
    efforts = [limits.get(joint, 0.0) for joint in body.joints]
    bounds = {"position_min": low[:2], "position_max": high[:2], "max_velocity": high[2:]}
    return {"agent": "summit", "joints": body.joints, "max_effort": efforts, **bounds}


@contextmanager
def running(own: Values, parameters: Values, out: Path) -> Iterator[psutil.Popen]:
    """`own` are the stand-in's parameters."""
    module = [sys.executable, "-m"]
    words = [
        word for name, value in (NAMESPACE | own).items() for word in ("-p", f"{name}:={value}")
    ]
    robot = subprocess.Popen(
        [*module, "empowerment_ros.nodes.entry", "stand_in", "--ros-args", *words]
    )
    out.mkdir()
    with (out / "log").open("w") as log:
        options = [f"--param={name}:={value}" for name, value in (COMMON | parameters).items()]
        command = [*module, "empowerment_ros.cli.main", "run", "hardware", f"--out={out}", *options]
        run = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=log)
        try:
            yield run
        finally:
            for process in (run, robot):
                if process.poll() is None:
                    process.terminate()
                process.wait()


def stands_from(
    own: Values, parameters: Values, out: Path, latest: float, held: float
) -> float | None:
    """The time, up to `latest`, from which it stayed within 0.25 rad of upright for `held` s."""
    upright = UPRIGHT_RIGS.get(str(own.get("plant")), {"hinge": np.pi})
    with running(own, parameters | {"duration": latest + held + 1}, out) as run:
        while run.poll() is None:
            time.sleep(0.5)
            if not (out / "telemetry.csv").exists():
                continue
            table = read_table(out / "trajectory.csv")
            offsets = [np.cos(table[f"{joint}_position"] - at) for joint, at in upright.items()]
            near = np.min(offsets, axis=0) > np.cos(0.25)
            since = holds_from(table["time"], near) if len(near) else None
            if since is not None and since <= latest and table["time"][-1] - since >= held:
                return since
        print(*(line for line in (out / "log").open() if "stopped" in line), sep="", end="")
    return None


def pendulums(plants: list[tuple[float, ...]], folder: Path) -> None:
    for seed, factors in enumerate(plants):
        own = dict(zip(("seed", "inertia", "weight", "friction"), (seed, *factors), strict=True))
        since = stands_from(own, PENDULUM | {"seed": seed}, folder / str(seed), 30, 20)
        print(f"factors {factors}: held from {since} s", flush=True)


def rigs(folder: Path) -> None:
    """Ten runs from no model. Then two more, from the models that the first two saved."""
    for rig in UPRIGHT_RIGS:
        times = []
        for seed in range(12):
            saved = {"load_model": folder / f"{rig}{seed - 10}" / "model.npz"} if seed >= 10 else {}
            own, parameters = {"plant": rig, "seed": seed}, described(rig) | saved | {"seed": seed}
            times.append(stands_from(own, parameters, folder / f"{rig}{seed}", 10, 3))
        print(f"{rig}: stood from {times[:10]} s; with a saved model {times[10:]}", flush=True)


def first_try(folder: Path) -> None:
    """The manual's, ten times."""
    parameters = described("furuta") | {"max_velocity": [40, 60]}
    jobs = [
        ({"plant": "furuta", "seed": s}, parameters | {"seed": s}, folder / str(s))
        for s in range(10)
    ]
    print(f"the first try stood from {[stands_from(*job, 10, 3) for job in jobs]} s", flush=True)


def soak(folder: Path, minutes: int = 10) -> None:
    parameters, out = described("pendubot") | {"duration": 60 * minutes + 1}, folder / "soak"
    with running({"plant": "pendubot"}, parameters, out) as run:
        for minute in range(1, minutes + 1):
            time.sleep(60)
            sizes = [round(child.memory_info().rss / 1e6) for child in run.children(recursive=True)]
            print(f"minute {minute}: {sum(sizes)} MB in all, by process {sizes}", flush=True)
        run.wait()
    summary = json.loads((out / "summary.json").read_text())
    print(f"{summary['missed_deadlines']} of {summary['steps']} deadlines missed")
    print(f"{summary['scores']}; decisions in ms: {summary['decision_ms']}")


def main() -> None:
    parts = {
        "nominal": partial(pendulums, [(1.0, 1.0, 1.0)] * 10),
        "varied": partial(pendulums, list(itertools.product((0.75, 1.25), repeat=3))),
        "rigs": rigs,
        "first_try": first_try,
        "soak": soak,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=list(parts))
    chosen = parser.parse_args().part
    for name, part in parts.items():
        with tempfile.TemporaryDirectory() as folder:
            if chosen in (name, None):
                part(Path(folder))


if __name__ == "__main__":
    main()
