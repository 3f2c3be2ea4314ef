"""Drives, sources and clocks over DDS in real time, and the latency under Humble's executor."""

import argparse
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import rclpy
import stand_in
from std_msgs.msg import Bool
from ticks_rig import SETTINGS, TicksRig

LATEST, HELD = 10.0, 3.0  # s by which it must stand, and for how long
# Python imports this first. With no `EventsExecutor`, the nodes take Humble's executor.
WITHOUT_EVENTS = "import sys\nsys.modules['rclpy.experimental'] = None\n"


def ticks_run(drive: str, seed: int, out: Path) -> tuple[float, float]:
    """From when it stood, and how far its cart went in the two seconds after an emergency stop."""
    namespace = f"/ticks_{os.getpid()}_{drive}_{seed}"
    node = rclpy.create_node("board", namespace=namespace)
    rig, stop = TicksRig(node, drive), node.create_publisher(Bool, "emergency_stop", 1)
    sources = [f"{namespace}/encoders.{field}" for field in "xy"]
    values = SETTINGS | {"drive": drive, "seed": seed, "namespace": namespace, "sources": sources}
    command = [sys.executable, "-m", "empowerment_ros.cli.main", "run", "hardware", f"--out={out}"]
    command += [f"--param={name}:={value}" for name, value in values.items()]
    executor = rclpy.executors.SingleThreadedExecutor()
    executor.add_node(node)
    with out.with_suffix(".log").open("w") as log:
        run = subprocess.Popen(command, stdout=log, stderr=log)
    began, since, now = math.inf, math.inf, time.monotonic()
    while run.poll() is None and now - since < HELD and min(now, since) - began < LATEST:
        executor.spin_once(0.1)
        now, state = time.monotonic(), rig.robot.state
        began = min(began, now) if state[2] else began
        since = min(since, now) if math.cos(state[1]) < -math.cos(0.25) else math.inf
    stood, start, way = now - since >= HELD, rig.robot.state[0], 0.0
    stop.publish(Bool(data=True))
    while time.monotonic() < now + 2:
        executor.spin_once(0.1)
        way = max(way, abs(rig.robot.state[0] - start))
    run.terminate()
    run.wait()
    executor.shutdown()
    node.destroy_node()
    if not stood:
        print(out.with_suffix(".log").read_text())
    return since - began if stood else math.inf, way


def ticks(folder: Path, runs: int, drive: str) -> None:
    rclpy.init()
    times, ways = np.array([ticks_run(drive, s, folder / str(s)) for s in range(runs)]).T
    print(
        f"told {drive}: {np.isfinite(times).sum()} of {runs} stood, from {np.median(times):.1f} s "
        f"at the median; after a stop the cart moved {1e3 * ways.max():.0f} mm at most"
    )


def slow(folder: Path, runs: int, drive: str) -> None:
    for rate in (1.0, 0.2):
        own = {"plant": "furuta", "rate": rate, "use_sim_time": True}
        values = stand_in.described("furuta") | {"use_sim_time": True}
        times = [
            stand_in.stands_from(
                own, values | {"seed": seed}, folder / f"{rate}_{seed}", LATEST, HELD
            )
            for seed in range(runs)
        ]
        print(f"at {rate:g} of real time the Furuta stood from {times} s", flush=True)


def humble(folder: Path, runs: int, drive: str) -> None:
    (folder / "sitecustomize.py").write_text(WITHOUT_EVENTS)
    os.environ["PYTHONPATH"] = str(folder)
    for seed in range(runs):
        values, out = (
            stand_in.described("furuta") | {"seed": seed, "duration": 20},
            folder / str(seed),
        )
        with stand_in.running({"plant": "furuta"}, values, out) as run:
            run.wait()
        summary = json.loads((out / "summary.json").read_text())
        print(
            "state to command: {median:.1f} ms median, {p99:.1f} ms p99; ".format(
                **summary["latency_ms"]
            )
            + f"{summary['missed_deadlines']} deadlines missed; {summary['scores']}",
            flush=True,
        )


def main() -> None:
    parts = {"ticks": (ticks, 10), "slow": (slow, 3), "humble": (humble, 3)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=list(parts))
    parser.add_argument("--runs", type=int)
    parser.add_argument("--drive", default="position", help="of the rig that publishes ticks")
    arguments = parser.parse_args()
    for name, (part, runs) in parts.items():
        with tempfile.TemporaryDirectory() as folder:
            if arguments.part in (name, None):
                part(Path(folder), arguments.runs or runs, arguments.drive)


if __name__ == "__main__":
    main()
