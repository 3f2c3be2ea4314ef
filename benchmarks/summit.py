"""The summit agent on known models: in lockstep over many seeds, and in real time over DDS."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from empowerment_ros.runs.bodies import build_body
from empowerment_ros.runs.lockstep import run_to_table
from empowerment_ros.runs.scoring import score
from empowerment_ros.settings.schema import Settings
from empowerment_ros.studies.runner import Runner
from empowerment_ros.studies.trials import lockstep

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
RIGS = ("cartpole", "furuta", "pendubot", "dfki_acrobot", "reaction_wheel", "pendulum")
NOISY = {"encoder_step": 0.003, "velocity_noise": 0.05}


def measure(settings: Settings) -> tuple[float, float]:
    """From when it stood to the end, and its RMS effort over the last 2 s."""
    run = run_to_table(settings)
    since = next(iter(score(settings.plant, run).values()))
    effort = next(values for name, values in run.items() if name.endswith(("_effort", "torque")))
    return np.inf if since is None else since, float(np.sqrt(np.square(effort[-100:]).mean()))


def in_lockstep(runner: Runner) -> None:
    for plant, seconds in [*((rig, 8) for rig in RIGS), ("acrobot", 35)]:
        jobs = [lockstep("balance", plant=plant, duration=seconds, seed=seed) for seed in range(20)]
        noisy = lockstep("balance", plant=plant, duration=seconds, **NOISY)
        *results, (_, effort) = runner.map(plant, measure, [*jobs, noisy])
        times = [since for since, _ in results]
        print(
            f"{plant}: {np.isfinite(times).sum()} of 20, from {np.median(times):.2f} s "
            f"at the median and {max(times):.2f} s at worst; with noise, RMS effort "
            f"{effort / build_body(noisy).effort_limits[0]:.1%}"
        )


def in_real_time() -> None:
    for plant in (*RIGS, str(Path(__file__).parents[1] / "examples" / "rigs" / "pendubot.xml")):
        with tempfile.TemporaryDirectory() as out:
            command = [
                sys.executable,
                "-m",
                "empowerment_ros.cli.main",
                "run",
                "balance",
                "--duration=6",
            ]
            subprocess.run(
                [*command, f"-pplant:={plant}", f"--out={out}"], check=True, capture_output=True
            )
            summary = json.loads(Path(out, "summary.json").read_text())
        print(
            f"{Path(plant).name}: {summary['scores']}; "
            f"decision p99 {summary['decision_ms']['p99']:.2f} ms; "
            f"{summary['missed_deadlines']} deadlines missed"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=["lockstep", "real-time"])
    part = parser.parse_args().part
    if part != "real-time":
        in_lockstep(Runner())
    if part != "lockstep":
        in_real_time()


if __name__ == "__main__":
    main()
