"""Time from the start of `empowerment run` to its first command, and from state to command."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from rosbags.highlevel import AnyReader

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"


def run(folder: Path, *options: str) -> float:
    """Run the pendulum in real time, and return the seconds until its first command."""
    started = time.time()
    command = [sys.executable, "-m", "empowerment_ros.cli.main", "run", "pendulum", *options]
    subprocess.run([*command, "--out", str(folder)], check=True, capture_output=True)
    with AnyReader([folder / "bag"]) as bag:
        first = next(stamp for topic, stamp, _ in bag.messages() if "commands" in topic.topic)
    return first / 1e9 - started


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        run(Path(scratch, "compile"), "--duration", "0.1")
        for repeat in range(3):
            folder = Path(scratch, str(repeat))
            first_command = run(folder)
            summary = json.loads((folder / "summary.json").read_text())
            print(
                f"first command {first_command:.2f} s; state to command "
                "{median:.2f} ms median, {p99:.2f} ms p99; ".format(**summary["latency_ms"])
                + f"upright from {summary['scores']['upright_from']} s"
            )


if __name__ == "__main__":
    main()
