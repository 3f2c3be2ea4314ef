"""This checkout beside an earlier commit, in turns: first runs, channels and decisions."""

import argparse
import json
import os
import pickle
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from capacity import many_samples, run_channels

# isort: split
import numpy as np

ROOT = Path(__file__).parents[1]
# What `empowerment tune` proposes for the cart-pole.
CARTPOLE = [
    f"plant:={ROOT}/examples/cartpole.py",
    "horizon:=3",
    "hold:=9",
    "noise:=[0.58,0.2,0.75,0.55]",
]
DECISIONS = {
    "summit agent's pendubot": ("balance", 5, ["plant:=pendubot"]),
    "acrobot": ("acrobot", 30, []),
    "cart-pole, known": ("custom", 20, CARTPOLE),
    "cart-pole, learned": ("custom", 20, [*CARTPOLE, "model:=learned"]),
}
SOLVE = """
import pickle, sys, timeit
from empowerment_ros import gaussian_capacity
channels = pickle.load(sys.stdin.buffer)
solve = lambda: [gaussian_capacity(*channel).nats for channel in channels]
print([solve(), min(timeit.repeat(solve, number=1, repeat=300)) / len(channels)])
"""


def python(tree: Path, *words: str, given: bytes = b"", **variables: str) -> bytes:
    environment = os.environ | {"PYTHONPATH": str(tree)} | variables
    options = {"env": environment, "cwd": tree, "input": given, "capture_output": True}
    return subprocess.run([sys.executable, *words], check=True, **options).stdout


def run(tree: Path, scenario: str, seconds: float, parameters: list[str], **variables: str) -> dict:
    with tempfile.TemporaryDirectory() as out:
        words = ["run", scenario, "--no-ros", f"--duration={seconds}", f"--out={out}"]
        words += [f"--param={each}" for each in parameters]
        python(tree, "-m", "empowerment_ros.cli.main", *words, **variables)
        return json.loads(Path(out, "summary.json").read_text())


def first_run(scenario: str, tree: Path) -> float:
    with tempfile.TemporaryDirectory() as cache:
        started = time.perf_counter()
        run(tree, scenario, 20, [], NUMBA_CACHE_DIR=cache)
        return time.perf_counter() - started


def decision(case: tuple[str, float, list[str]], tree: Path) -> float:
    return run(tree, *case)["decision_ms"]["median"]


def solve(channels: bytes, tree: Path) -> tuple[list[float], float]:
    return json.loads(python(tree, "-c", SOLVE, given=channels))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", nargs="?", default="HEAD")
    commit = parser.parse_args().commit
    with tempfile.TemporaryDirectory() as earlier:
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", earlier], input=archive, check=True)
        trees = Path(earlier), ROOT

        def compare(title: str, measure: Callable[[Path], float], turns: int = 3) -> None:
            rows = [[measure(tree) for tree in trees] for _ in range(turns)]
            old, new = map(statistics.median, zip(*rows, strict=True))
            print(f"{title}: {old:.3g} then, {new:.3g} now; {old / new:.2f}× as fast", flush=True)

        for scenario in ("pendulum", "balance"):
            compare(f"first {scenario} run, s", partial(first_run, scenario), turns=2)
        for plant, count, seconds in (("bicycle", 6, 3), ("acrobot", 24, 30)):
            channels = run_channels(plant, count, seconds)
            solved = partial(solve, pickle.dumps(channels))
            exact = np.array([many_samples(*channel) for channel in channels])
            old, new = (np.sqrt(np.square(solved(tree)[0] - exact).mean()) for tree in trees)
            print(f"{plant} channel, RMS error in nats: {old:.4f} then, {new:.4f} now")
            compare(f"{plant} channel, µs", lambda tree, solved=solved: 1e6 * solved(tree)[1])
        for name, case in DECISIONS.items():
            compare(f"{name} decision, ms", partial(decision, case))


if __name__ == "__main__":
    main()
