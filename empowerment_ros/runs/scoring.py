"""How well a run went. Goals live here, out of any empowerment agent's reach."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from empowerment_ros.arrays import Bools, Floats
from empowerment_ros.plants.bicycle import MAX_ROLL
from empowerment_ros.recordings.run_tables import Table

Scores = dict[str, Any]

UPRIGHT, FALLEN = 0.2, 0.9  # rad
UPRIGHT_RIGS = {rig: {"pole": np.pi} for rig in ("cartpole", "furuta", "reaction_wheel")}
UPRIGHT_RIGS |= {rig: {"shoulder": np.pi, "elbow": 0.0} for rig in ("pendubot", "dfki_acrobot")}
GOAL_RADIUS = 0.1
HELD_COST = -250  # An episode of 500 steps that costs less was mostly spent in the goal.


def pendulum_cost(states: Floats) -> Floats:
    """The paper's cost for states (…, 2): −‖x‖² where ‖x‖ < 0.1, and −1 elsewhere."""
    square = np.square(states).sum(axis=-1)
    return np.where(square < GOAL_RADIUS**2, -square, -1.0)


def in_handstand(shoulder: Floats | float, elbow: Floats | float) -> Bools:
    return np.maximum(np.abs(shoulder - np.pi / 2), np.abs(elbow)) < UPRIGHT


def holds_from(times: Floats, condition: Bools) -> float | None:
    """The time from which `condition` holds to the end, or None if it fails at the end."""
    if not condition[-1]:
        return None
    failures = np.flatnonzero(~condition)
    return float(times[failures[-1] + 1 if len(failures) else 0])


def _step_costs(run: Table) -> Floats:
    return pendulum_cost(np.column_stack([run["angle"], run["velocity"]]))


def steps_to_goal(run: Table) -> int | None:
    """Steps that a pendulum run took to first reach the region where the cost is above −1."""
    inside = np.flatnonzero(_step_costs(run) > -1)
    return int(inside[0]) if len(inside) else None


def episode_costs(run: Table) -> list[float]:
    return list(np.bincount(run["episode"].astype(int), _step_costs(run))[1:].tolist())


def steady_from(costs: list[float], least: int = 10) -> int | None:
    """The episode from which the goal is held at a cost within a tenth of the last episode's.

    None unless that has lasted for at least `least` episodes.
    """
    steady = np.abs(np.array(costs) - costs[-1]) <= 0.1 * abs(costs[-1])
    first = holds_from(np.arange(1.0, len(costs) + 1), steady & (costs[-1] > HELD_COST))
    return int(first) if first and len(costs) - first + 1 >= least else None


def _score_pendulum(run: Table) -> Scores:
    if "episode" in run:
        return {"steps_to_goal": steps_to_goal(run), "episode_costs": episode_costs(run)}
    return {
        "upright_from": holds_from(run["time"], np.abs(run["angle"]) < UPRIGHT),
        "cost": float(_step_costs(run).sum()),
    }


def _score_bicycle(run: Table) -> Scores:
    if "episode" in run:
        return {"episode_steps": np.bincount(run["episode"].astype(int))[1:].tolist()}
    fallen = np.abs(run["roll"]) >= MAX_ROLL
    return {"fallen_from": holds_from(run["time"], fallen), "final_roll": float(run["roll"][-1])}


def _score_acrobot(run: Table) -> Scores:
    return {"handstand_from": holds_from(run["time"], in_handstand(run["shoulder"], run["elbow"]))}


def _score_rig(upright: dict[str, float], run: Table) -> Scores:
    offsets = [np.cos(run[f"{joint}_position"] - angle) for joint, angle in upright.items()]
    return {"upright_from": holds_from(run["time"], np.min(offsets, axis=0) > np.cos(UPRIGHT))}


def _score_balancer(run: Table) -> Scores:
    """A fall ends an episode, or the run. The last row before one is already far over."""
    over = np.abs(run["pitch_position"]) > FALLEN
    falls = int(np.count_nonzero(over & ~np.append(False, over[:-1])))
    return _score_rig({"pitch": 0.0}, run) | {"falls": falls}


_SCORERS: dict[str, Callable[[Table], Scores]] = {
    "pendulum": _score_pendulum,
    "bicycle": _score_bicycle,
    "acrobot": _score_acrobot,
    **{name: partial(_score_rig, upright) for name, upright in UPRIGHT_RIGS.items()},
    "stepper_cartpole": partial(_score_rig, UPRIGHT_RIGS["cartpole"]),
    "cube": partial(_score_rig, {"pitch": 0.0}),
    "balancer": _score_balancer,
}


def score(plant: str, run: Table) -> Scores:
    """The plant's own measures of success; none for an empty run or a plant with no goal."""
    if plant not in _SCORERS or not len(run["time"]):
        return {}
    return _SCORERS[plant](run)
