"""The paper's agent on the acrobot, in real time over DDS: twenty seeds, two at a time."""

import json
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from empowerment_ros.recordings.run_tables import read_table
from empowerment_ros.runs.scoring import score

HELD, LONGEST = 20, 81  # s


def holds_from(seed: int) -> float:
    command = [sys.executable, "-m", "empowerment_ros.cli.main", "run", "acrobot"]
    command += [f"--seed={seed}", f"--duration={LONGEST}", f"-pnamespace:=acrobot_seed_{seed}"]
    with tempfile.TemporaryDirectory() as out, tempfile.TemporaryFile("w+") as log:
        quiet, trajectory, found = subprocess.DEVNULL, Path(out, "trajectory.csv"), np.inf
        with subprocess.Popen([*command, f"--out={out}"], stdout=quiet, stderr=log) as run:
            while run.poll() is None:
                time.sleep(1)
                if trajectory.exists() and trajectory.stat().st_size > 1000:
                    table = read_table(trajectory)
                    since = score("acrobot", table)["handstand_from"]
                    if since is not None and table["time"][-1] - since >= HELD:
                        found = since
                        run.terminate()
                        break
        if not Path(out, "summary.json").exists():
            log.seek(0)
            raise ChildProcessError(log.read()[-2000:])
        summary = json.loads(Path(out, "summary.json").read_text())
    print(f"seed {seed}: {found} s; {summary['decision_ms']}, {summary['latency_ms']}", flush=True)
    return found


def main() -> None:
    with ThreadPoolExecutor(2) as pool:
        times = list(pool.map(holds_from, range(20)))
    print(
        f"{np.isfinite(times).sum()} of 20 hold for {HELD} s, from {np.median(times):.1f} s at the "
        f"median and {max(times):.1f} s at worst"
    )


if __name__ == "__main__":
    main()
