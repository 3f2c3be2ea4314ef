"""The closed-loop trials behind the paper's results."""

import itertools
import math
from collections.abc import Iterable

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.plants.bicycle import MAX_ROLL, Bicycle
from empowerment_ros.recordings.run_tables import Table
from empowerment_ros.runs.lockstep import as_table, run_steps
from empowerment_ros.runs.scoring import episode_costs, in_handstand, steady_from
from empowerment_ros.settings.scenarios import load_settings
from empowerment_ros.settings.schema import Settings

# The paper's 143 starts, in degrees and degrees a second.
BICYCLE_ROLLS = np.arange(-10, 11, 2)
BICYCLE_ROLL_RATES = np.arange(-30, 31, 5)
# The paper's acrobot: greedy on five actions held 0.8 s each.
GREEDY_ACROBOT = {"horizon": 5, "hold": 4, "noise": 0.1, "depth": 1}


def lockstep(scenario: str, **overrides: object) -> Settings:
    return load_settings(scenario, {**overrides, "fast": True})


def bicycle_starts(rolls: Iterable[float], roll_rates: Iterable[float]) -> Floats:
    return np.radians([[roll, rate, 0, 0] for roll in rolls for rate in roll_rates])


def keeps_riding(settings: Settings) -> bool:
    return all(abs(row["roll"]) < MAX_ROLL for row in run_steps(settings))


def can_be_saved(starts: Floats) -> list[bool]:
    """Whether some constant action stops the first fall from each start, by reversing the roll."""
    plant = Bicycle()
    saved = np.zeros(len(starts), bool)
    for action in plant.body.actions:
        states = starts
        # The way that it would fall if left alone, which is the way to be stopped.
        side = np.sign(plant.advance(starts, np.zeros((len(starts), 2)), 0.5)[:, 0])
        for _ in range(200):
            states = plant.advance(states, np.tile(action, (len(starts), 1)), 0.01)
            saved |= ~plant.body.absorbed(states) & (side * states[:, 0] <= 0)
    return list(saved.tolist())


def until_handstand_held(seconds: float, settings: Settings) -> Table:
    """An acrobot run, ended once the handstand has lasted `seconds`."""
    rows, since = [], math.inf
    for row in run_steps(settings):
        rows.append(row)
        since = min(since, row["time"]) if in_handstand(row["shoulder"], row["elbow"]) else math.inf
        if row["time"] - since >= seconds:
            break
    return as_table(rows)


def longest_handstand(run: Table) -> float:
    """The seconds that the longest unbroken handstand lasted."""
    standing = in_handstand(run["shoulder"], run["elbow"])
    left = np.maximum.accumulate(np.where(standing, 0, run["time"]))
    return float(np.round((run["time"] - left).max(), 9))


def until_steady(settings: Settings) -> Table:
    """An episodic pendulum run, ended once its cost has been steady for a while."""
    episodes, costs = [], []
    for _, rows in itertools.groupby(run_steps(settings), lambda row: row["episode"]):
        episodes.append(as_table(list(rows)))
        costs.append(episode_costs(episodes[-1])[-1])
        if steady_from(costs):
            break
    return {name: np.concatenate([each[name] for each in episodes]) for name in episodes[0]}


def first_full_episode(settings: Settings) -> int | None:
    """The number of the first episode that no fall cuts short."""
    for episode, rows in itertools.groupby(run_steps(settings), lambda row: row["episode"]):
        if len(list(rows)) == settings.episode_steps:
            return int(episode)
    return None
