"""A continuous decision for 7 actuators and 14 state variables, as the horizon grows."""

import math
from functools import partial
from types import SimpleNamespace

from timing import duration, median_seconds

# isort: split
import numba
import numpy as np

from empowerment_ros.agents.continuous import ContinuousClimber
from empowerment_ros.arrays import Floats
from empowerment_ros.models.empowerment import LinearEmpowerment
from empowerment_ros.models.known import KnownModel
from empowerment_ros.plants.user import UserPlant

LINKS, PERIOD = 7, 0.02


@numba.njit
def step(state: Floats, effort: Floats, dt: float) -> Floats:
    """Seven driven pendulums in a ring, each tied to its neighbours by a spring."""
    end = np.empty(2 * LINKS)
    for i in range(LINKS):
        pull = math.sin(state[(i + 1) % LINKS] - state[i]) + math.sin(
            state[i - 1 if i else 6] - state[i]
        )
        end[LINKS + i] = state[LINKS + i] + dt * (effort[i] + 9.81 * math.sin(state[i]) + pull)
        end[i] = state[i] + dt * end[LINKS + i]
    return end


def main() -> None:
    angles = [f"q{i}" for i in range(LINKS)]
    source = SimpleNamespace(
        STATE=angles + [f"{name}_rate" for name in angles],
        PERIODS=dict.fromkeys(angles, math.tau),
        EFFORTS={f"u{i}": 5.0 for i in range(LINKS)},
        step=step,
    )
    model = KnownModel(UserPlant("ring", source, PERIOD), PERIOD)
    state, noise = np.random.default_rng(0).uniform(-1, 1, 2 * LINKS), np.full(2 * LINKS, 0.1)
    for horizon in (10, 20, 40, 80):
        empowerment = LinearEmpowerment(model, noise, np.arange(2 * LINKS), horizon, 1, 1.0)
        agent = ContinuousClimber(empowerment, stride=1, depth=1, width=1)
        agent.warm_up(state)
        seconds = median_seconds(partial(agent.decide, state), budget=1.0)
        print(f"horizon {horizon}: {duration(seconds)}, {duration(seconds / horizon)} a step")


if __name__ == "__main__":
    main()
