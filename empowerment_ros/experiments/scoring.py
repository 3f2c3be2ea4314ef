"""How well a run went. Goals live here, out of any empowerment agent's reach."""

from collections.abc import Callable

import numpy as np

from empowerment_ros.arrays import Bools, Floats
from empowerment_ros.plants.bicycle import MAX_ROLL
from empowerment_ros.recordings.tables import Table

Scores = dict[str, float | None]

UPRIGHT = 0.2  # rad
GOAL_RADIUS = 0.1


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


def _score_pendulum(run: Table) -> Scores:
    return {
        "upright_from": holds_from(run["time"], np.abs(run["angle"]) < UPRIGHT),
        "cost": float(pendulum_cost(np.column_stack([run["angle"], run["velocity"]])).sum()),
    }


def _score_bicycle(run: Table) -> Scores:
    fallen = np.abs(run["roll"]) >= MAX_ROLL
    return {"fallen_from": holds_from(run["time"], fallen), "final_roll": float(run["roll"][-1])}


def _score_acrobot(run: Table) -> Scores:
    return {"handstand_from": holds_from(run["time"], in_handstand(run["shoulder"], run["elbow"]))}


_SCORERS: dict[str, Callable[[Table], Scores]] = {
    "pendulum": _score_pendulum,
    "bicycle": _score_bicycle,
    "acrobot": _score_acrobot,
}


def score(plant: str, run: Table) -> Scores:
    """The plant's own measures of success; none for an empty run or a plant with no goal."""
    if plant not in _SCORERS or not len(run["time"]):
        return {}
    return _SCORERS[plant](run)
