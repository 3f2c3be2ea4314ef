"""The rigs in MuJoCo, with flaws that the rigid-body prior does not expect."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from empowerment_ros.agents.agent import Agent
from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.integration import substeps
from empowerment_ros.plants.files.model_file import ModelFile
from empowerment_ros.runs.lockstep import run_steps
from empowerment_ros.runs.simulation import PlantSimulation
from empowerment_ros.settings.schema import Settings

FILES = Path(__file__).parents[1] / "examples" / "rigs"
STAND_IN = {"encoder_step": 0.003, "velocity_noise": 0.05, "plant_delay": 0.01}
DRY = {
    "cartpole": (0.8, 0.005),
    "furuta": (0.002, 0.0002),
    "pendubot": (0.16, 0.12),
    "dfki_acrobot": (0.16, 0.12),
}
TEETH = 24  # Periods of cogging in 2π rad, or 2π m.


class Flaws(NamedTuple):
    dry: bool = False
    cogging: float = 0.0  # Of the limit.
    spring: float = 0.0  # On the first joint: the share of the limit that it takes at 1 rad or m.
    lag: float = 0.0  # s; the motor's time constant
    heavier: float = 0.0  # The share of mass that every link gains…
    at: float = 0.0  # …at this time.
    gears: tuple[float, float] | None = None  # The share of the effort that each joint gets.
    locked: int | None = None  # A joint that cannot move.


class FlawedRig(ModelFile):
    def __init__(self, name: str, flaws: Flaws) -> None:
        super().__init__(FILES / f"{name}.xml")
        self._flaws, self._limit, self._motor = flaws, self.body.effort_limits[0], self._driven[0]
        self._gears = np.array(flaws.gears or np.eye(2)[self._motor])
        self._driven, self._time, self._effort = [0, 1], 0.0, 0.0
        self._model.dof_frictionloss[:] = DRY[name] if flaws.dry else 0.0
        self._model.jnt_stiffness[0] = flaws.spring * self._limit
        if flaws.locked is not None:
            self._model.dof_armature[flaws.locked] = 1e6

    def advance(self, states: Floats, efforts: Floats, duration: float) -> Floats:
        flaws = self._flaws
        step, count = substeps(duration, self._step if flaws.lag or flaws.cogging else duration)
        for _ in range(count):
            if self._time <= flaws.at < self._time + step:
                self._model.body_mass *= 1 + flaws.heavier
                self._model.body_inertia *= 1 + flaws.heavier
                self._mujoco.mj_setConst(self._model, self._mujoco.MjData(self._model))
                self._idle.clear()  # Its copies of the model are the lighter one.
            self._time += step
            self._effort += (efforts[0, 0] - self._effort) * step / (step + flaws.lag)
            cogging = flaws.cogging * self._limit * np.sin(TEETH * states[0, self._motor])
            states = super().advance(states, self._gears[None] * (self._effort + cogging), step)
        return states


def flawed_steps(
    settings: Settings, flaws: Flaws, agent: Agent | None = None
) -> Iterator[dict[str, float]]:
    """A run of one of the five rigs. With no flaws, any built-in plant runs as it is."""
    plant = FlawedRig(settings.plant, flaws) if flaws != Flaws() else None
    return run_steps(settings, agent, PlantSimulation(settings, plant))
