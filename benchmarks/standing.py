"""The measure of robots that cannot hang: from no model, let go near upright with a biased IMU.

Seeds below `REPORTED` are for tuning. Those from it on are for the figures that are published.
"""

import argparse
import logging
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from two_wheeler import LET_GO, RANGES, G, Hand, TwoWheeler, draw_design

from empowerment_ros import Controller
from empowerment_ros.runs.lockstep import run_to_table
from empowerment_ros.runs.scoring import score
from empowerment_ros.settings.scenarios import load_settings
from empowerment_ros.studies.runner import Runner

REPORTED = 82_000
PERIOD = 0.02  # s
STANDING = 30.0  # s, before the push
MOST_FALLS = 4  # after which a run is given up
PUSH, PUSHING = 0.3, 0.1  # The share of its weight, and for how many seconds.
STAND_IN = {"encoder_step": 0.0001, "velocity_noise": 0.02, "plant_delay": 0.005}


class Outcome(NamedTuple):
    falls: int
    figure: float  # What the part measures besides.
    cause: str = ""  # Why it failed, if it did.


class Trial:
    """A controller with `rearm`, and a user who stands the robot up again after each stop."""

    def __init__(self, seed: int, period: float = PERIOD) -> None:
        self.robot = TwoWheeler(draw_design(seed), seed)
        self.rng, self.period = np.random.default_rng([seed, 22]), period
        self.command, self.falls, self.farthest = np.zeros(1), 0, 0.0
        self.controller = Controller(
            "hardware", agent="summit", fast=True, seed=seed, period=period, rearm=True,
            **self.robot.described(),
        )  # fmt: skip

    def run(self, seconds: float, until: Callable[[], object] = lambda: False) -> bool:
        """Returns whether it lasted that long."""
        for _ in range(round(seconds / self.period)):
            self.command = self.controller.step(self.robot.read())
            self.robot.hold(self.command, self.period)
            self.farthest = max(self.farthest, self.robot.place)
            if until():
                return False
        return True

    def is_down(self) -> bool:
        return bool(self.controller.problem) or abs(self.robot.tilt) > RANGES["pitch"]

    def take(self, lift: float = 0.0) -> None:
        tilt = self.robot.tilt if lift else self.robot.stand_up()
        self.robot.hand = Hand(tilt, self.rng.uniform(15, 50), lift)

    def stand_up(self) -> bool:
        """Hold it until the controller drives again, and for up to a second more."""
        if hand := self.robot.hand:  # It is in the air.
            self.robot.hand = hand._replace(tilt=self.rng.uniform(-LET_GO, LET_GO), lift=1e-6)
            self.run(1.0)
        else:
            self.take()
        rearmed = not self.run(3.0, lambda: not self.controller.problem)
        self.run(self.rng.uniform(0.1, 1.0))
        self.robot.hand = None
        return rearmed

    def stand(self, seconds: float) -> str:
        """Returns why it never stood that long, if so."""
        while not self.run(seconds, self.is_down):
            self.falls += 1
            self.run(0.5)
            if self.falls >= MOST_FALLS or not self.stand_up():
                return f"kept falling: {self.controller.problem}"
        return ""

    def push(self) -> str:
        self.robot.force = self.rng.choice([-1, 1]) * PUSH * self.robot.design.mass * G
        self.run(PUSHING)
        self.robot.force = 0.0
        return "" if self.run(4.0, self.is_down) else f"after the push: {self.controller.problem}"


def two_wheeler(seed: int, standing: float = STANDING, held: bool = False) -> Outcome:
    """The figure is how far it strayed. If it is `held`, a hand lets go some seconds late."""
    trial = Trial(seed)
    if held:
        trial.take()
        trial.run(trial.rng.uniform(0.3, 3.0))
        trial.robot.hand = None
    cause = trial.stand(standing)
    farthest = trial.farthest
    cause = cause or "strayed over 1 m" * (farthest > 1) or trial.push()
    return Outcome(trial.falls, farthest, cause)


def picked_up(seed: int) -> Outcome:
    """The figure is the time from the lift to the stop. It is then put down, and stands again."""
    trial = Trial(seed)
    if cause := trial.stand(trial.rng.uniform(2, 6)):
        return Outcome(trial.falls, np.nan, cause)
    falls, began = trial.falls, trial.robot.data.time
    trial.take(lift=0.15)
    if trial.run(3.0, lambda: trial.controller.problem):
        return Outcome(0, np.inf, "its wheels did not stop")
    seconds = trial.robot.data.time - began
    if not trial.run(3.0, lambda: trial.command.any()):
        return Outcome(0, seconds, "its wheels began again in the air")
    trial.stand_up()
    cause = trial.stand(5.0)
    return Outcome(trial.falls - falls, seconds, cause)


def built_in(plant: str, seed: int, **parameters: object) -> dict[str, np.ndarray]:
    values = {"plant": plant, "model": "learned", "fast": True, "seed": seed, **parameters}
    return run_to_table(load_settings("balance", STAND_IN | values))


def balancer(seed: int, standing: float = STANDING) -> Outcome:
    rng = np.random.default_rng([seed, 23])
    run = built_in(
        "balancer", seed, duration=standing, rearm=True,
        initial_state=[0, 0, 0, 0], start_spread=[0, LET_GO, 0, 0],
        sensor_bias=[0, rng.uniform(-0.1, 0.1), 0, rng.uniform(-0.02, 0.02)],
    )  # fmt: skip
    farthest = float(np.abs(run["ground_position"]).max())
    return Outcome(int(run["episode"][-1]) - 1, farthest, "strayed over 1 m" * (farthest > 1))


def cube(seed: int) -> Outcome:
    """The figure is the time from which it stands. It lies on either side."""
    rng = np.random.default_rng([seed, 24])
    run = built_in(
        "cube", seed, duration=15, encoder_step=0.003,
        initial_state=[rng.choice([-1, 1]) * np.pi / 4, 0, 0, 0],
        sensor_bias=[rng.uniform(-0.05, 0.05), 0, rng.uniform(-0.02, 0.02), 0],
    )  # fmt: skip
    since = score("cube", run)["upright_from"] or np.inf
    return Outcome(0, since, "not within 10 s" * (since > 10))


PARTS: dict[str, tuple[Callable[[int], Outcome], int, str]] = {
    "balancer": (balancer, 20, "m from its start"),
    "two-wheelers": (two_wheeler, 40, "m from its start"),
    "held": (partial(two_wheeler, standing=8.0, held=True), 40, "m from its start"),
    "picked-up": (picked_up, 40, "s until the stop"),
    "cube": (cube, 20, "s until it stands"),
}


def run(job: tuple[str, int]) -> Outcome:
    logging.disable(logging.WARNING)
    return PARTS[job[0]][0](job[1])


def report(name: str, figure: str, outcomes: dict[int, Outcome]) -> None:
    falls = {seed: each.falls for seed, each in outcomes.items() if each.falls}
    causes = {seed: each.cause[:70] for seed, each in outcomes.items() if each.cause}
    figures = [each.figure for each in outcomes.values()]
    print(
        f"{name}: {len(outcomes) - len(causes)} of {len(outcomes)} succeeded, "
        f"{len(outcomes) - len(falls)} had no fall; {np.nanmedian(figures):.2f} {figure} "
        f"at the median, and {np.nanmax(figures):.2f} at most\n  falls: {falls}",
        flush=True,
    )
    for cause, count in Counter(causes.values()).most_common():
        print(f"  {count} {cause}: {[seed for seed in causes if causes[seed] == cause]}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)}; by default all")
    parser.add_argument("--first", type=int, default=REPORTED, help="the first seed")
    parser.add_argument("--count", type=int, help="runs of each part")
    arguments, runner = parser.parse_args(), Runner()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {', '.join(unknown)}")
    for name in arguments.parts or PARTS:
        seeds = range(arguments.first, arguments.first + (arguments.count or PARTS[name][1]))
        outcomes = runner.map(name, run, [(name, seed) for seed in seeds])
        report(name, PARTS[name][2], dict(zip(seeds, outcomes, strict=True)))


if __name__ == "__main__":
    main()
