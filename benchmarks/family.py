"""The measure of the summit agent: generated rigs that it was not tuned on, and twins of real ones.

Seeds below `REPORTED` are for tuning. Those from it on are for the figures that are published.
"""

import argparse
import logging
import tempfile
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import twins
from bench import Bench, Mishap
from builds import MOTIONS, Build, draw_build, draw_drive
from random_rigs import HIGH, KINDS, heights, write_rig

from empowerment_ros import Controller
from empowerment_ros.studies.runner import Runner

REPORTED = 73_000
PERIOD = 0.02  # s
LATEST = 17.0  # s by which it must stand
LASTING = 20.0  # s, to which it must then stay standing
BRIEFLY = 3.0  # s of standing that end a quick run


class Part(NamedTuple):
    """What writes the rig of a seed into a folder, and the number of seeds."""

    rig: Callable[[int, Path], tuple[Path, Build]]
    count: int
    known: bool = False


class Outcome(NamedTuple):
    kind: str
    since: float  # s from which it stood; infinite if it did not
    cause: str  # Why not.


def plain(seed: int, folder: Path) -> tuple[Path, Build]:
    return write_rig(seed, folder), Build()


def flawed(seed: int, folder: Path) -> tuple[Path, Build]:
    return (path := write_rig(seed, folder)), draw_build(seed, path)


def told_a_motion(seed: int, folder: Path) -> tuple[Path, Build]:
    return (path := write_rig(seed, folder)), draw_drive(seed, path)


def stepper_furuta(seed: int, folder: Path) -> tuple[Path, Build]:
    return twins.stepper_furuta(folder, MOTIONS[seed % len(MOTIONS)])


def twin(write: Callable[[Path], tuple[Path, Build]], count: int, known: bool = False) -> Part:
    return Part(lambda _, folder: write(folder), count, known)


CARTS = {"m": (1, 1), "cm": (1, 100), "mm": (1, 1000), "quarter": (0.25, 1), "tenfold": (10, 1)}
PARTS = {
    "known": Part(plain, 100, known=True),
    "plain": Part(plain, 100),
    "flawed": Part(flawed, 100),
    "drives": Part(told_a_motion, 100),
    "stepper-furuta": Part(stepper_furuta, 20),
    **{f"stepper-{d}": twin(partial(twins.stepper_cartpole, drive=d), 20) for d in MOTIONS},
    "volts": twin(twins.furuta_in_volts, 20),
    "geared": twin(twins.geared_furuta, 20),
    **{
        f"{'known-' * known}cart-{name}": twin(
            partial(twins.cartpole, size=size, unit=unit), 2 if known else 10, known
        )
        for known in (True, False)
        for name, (size, unit) in CARTS.items()
    },
}


def controller_for(bench: Bench, path: Path, seed: int, known: bool) -> Controller:
    """A learner is told joints and limits, and drives through the interlock."""
    common = {"agent": "summit", "fast": True, "seed": seed, "period": PERIOD}
    if known:
        return Controller("balance", plant=str(path), plant_delay=Build().delay, **common)
    return Controller("hardware", **common, **bench.described())


def height_of(bench: Bench, path: Path, build: Build) -> float:
    """An elbow that is told its motion holds any angle for nothing, and a folded acrobot has more
    empowerment than a straight one. So that one stands if its mass is above its shoulder."""
    if build.drive == "effort" or not path.stem.startswith("acrobot"):
        return float(heights(path, bench.posture[None])[0])
    arm = bench.data.subtree_com[1] - bench.data.xanchor[0]
    return float(1 + arm[2] / (np.linalg.norm(arm) + 1e-12)) / 2


def try_out(
    path: Path, build: Build, seed: int, known: bool = False, quick: bool = False
) -> Outcome:
    bench, kind = Bench(path, Mishap(), seed, build), path.stem.rsplit("_", 1)[0]
    since, longest, highest = np.inf, 0.0, 0.0
    with controller_for(bench, path, seed, known) as controller:
        while (now := bench.data.time) < (since + BRIEFLY if quick and since < now else LASTING):
            bench.hold(controller.step(bench.read()), PERIOD)
            height = height_of(bench, path, build)
            since = min(since, bench.data.time) if height > HIGH else np.inf
            longest, highest = max(longest, now - since), max(highest, height)
            if bench.passed_a_bound:
                return Outcome(kind, np.inf, "passed a bound")
            if min(since, now) > LATEST:
                break
        problem = controller.problem
    if since <= LATEST:
        return Outcome(kind, since, "")
    if problem:
        return Outcome(kind, np.inf, f"said: {problem}")
    ending = "stood, and fell" if longest > 1 else "reached the top, and was not caught"
    return Outcome(kind, np.inf, ending if highest > HIGH else "never reached the top")


def run(job: tuple[str, int, bool]) -> Outcome:
    name, seed, quick = job
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as folder:
        return try_out(*PARTS[name].rig(seed, Path(folder)), seed, PARTS[name].known, quick)


def tally(outcomes: list[Outcome]) -> str:
    times = np.array([each.since for each in outcomes])
    return (
        f"{np.isfinite(times).sum()} of {len(times)}, from {np.median(times):.1f} s at the median"
    )


def report(name: str, outcomes: dict[int, Outcome]) -> None:
    print(f"{name}: {tally(list(outcomes.values()))}")
    for kind in KINDS:
        own = [each for each in outcomes.values() if each.kind == kind]
        if 0 < len(own) < len(outcomes):
            print(f"  {kind}: {tally(own)}")
    causes = {seed: each.cause[:60] for seed, each in outcomes.items() if each.cause}
    for cause, count in Counter(causes.values()).most_common():
        print(
            f"  {count} {cause}: {[seed for seed in causes if causes[seed] == cause]}", flush=True
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)}; by default all")
    parser.add_argument("--first", type=int, default=REPORTED, help="the first seed")
    parser.add_argument("--count", type=int, help="runs of each part")
    parser.add_argument("--quick", action="store_true", help=f"end once it stood {BRIEFLY:g} s")
    arguments, runner = parser.parse_args(), Runner()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {', '.join(unknown)}")
    for name in arguments.parts or PARTS:
        seeds = range(arguments.first, arguments.first + (arguments.count or PARTS[name].count))
        outcomes = runner.map(name, run, [(name, seed, arguments.quick) for seed in seeds])
        report(name, dict(zip(seeds, outcomes, strict=True)))


if __name__ == "__main__":
    main()
