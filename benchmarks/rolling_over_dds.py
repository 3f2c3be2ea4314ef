"""The manual's two-wheeler over DDS in real time: an Imu and two wheels in, and a Twist out."""

import argparse
import json
import tempfile
import time
from pathlib import Path

import numpy as np
import stand_in

from empowerment_ros.recordings.run_tables import read_table
from empowerment_ros.runs.scoring import holds_from

STANDING, LONGEST = 15.0, 40.0  # s
UPRIGHT, DOWN = 0.35, 0.7  # rad as the Imu reads them, which may be 0.1 askew
TWO_WHEELER = {
    "agent": "summit",
    "joints": ["ground", "pitch"],
    "sources": ["left+right", "/stand_in/imu.pitch"],
    "scales": [0.034, 1],
    "position_min": [-2, -0.7],
    "position_max": [2, 0.7],
    "rearm": True,
}
ON_SERVOS = TWO_WHEELER | {
    "drive": "velocity",
    "max_acceleration": [10, 0],
    "max_velocity": [2.5, 30],
    "command_type": "twist_stamped",
    "command_topic": "cmd_vel",
}
SERVOS = {"plant": "balancer", "drive": "velocity", "max_acceleration": [10]}
CUBE = {
    "agent": "summit",
    "joints": ["pitch", "wheel"],
    "sources": ["/stand_in/imu.pitch", "wheel"],
    "max_effort": [0, 0.5],
    "max_velocity": [30, 600],
    "position_min": [-1, 0],
    "position_max": [1, 0],
}
PARTS = {
    "servos": (SERVOS, ON_SERVOS),
    "raw": (SERVOS | {"orientation": False}, ON_SERVOS),
    "pwm": ({"plant": "balancer"}, TWO_WHEELER | {"max_effort": [1, 0]}),
    "cube": ({"plant": "cube"}, CUBE),
}


def stands(part: str, seed: int, out: Path) -> str:
    own, told = (each | {"seed": seed} for each in PARTS[part])
    since, falls = None, 0
    with stand_in.running(own, told | {"duration": LONGEST}, out) as run:
        while run.poll() is None:
            time.sleep(1.0)
            if not (out / "telemetry.csv").exists():
                continue
            table = read_table(out / "trajectory.csv")
            tilts = np.abs(table["pitch_position"])
            falls = int(np.count_nonzero((tilts[1:] > DOWN) & (tilts[:-1] <= DOWN)))
            since = holds_from(table["time"], tilts < UPRIGHT) if len(tilts) else None
            if since is not None and table["time"][-1] - since >= STANDING:
                break
        else:
            since = None
    summary = json.loads((out / "summary.json").read_text())
    stops = [line.split("stopped: ")[1] for line in (out / "log").open() if "stopped: " in line]
    ending = f"never stood for {STANDING:g} s" if since is None else f"stood from {since:.1f} s"
    latency = "{median:.1f} ms median, {p99:.1f} ms p99".format(**summary["latency_ms"])
    return f"{ending}, after {falls} falls; state to command {latency}; {sorted(set(stops))}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)}; by default all")
    parser.add_argument("--first", type=int, default=82_000, help="the first seed")
    parser.add_argument("--runs", type=int, default=10)
    arguments = parser.parse_args()
    for part in arguments.parts or PARTS:
        for seed in range(arguments.first, arguments.first + arguments.runs):
            with tempfile.TemporaryDirectory() as folder:
                print(f"{part} {seed}: {stands(part, seed, Path(folder) / 'run')}", flush=True)


if __name__ == "__main__":
    main()
