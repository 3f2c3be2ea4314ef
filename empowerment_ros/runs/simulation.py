"""A simulated system in motion. The simulator node and the in-process run both step this."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.errors import InputError
from empowerment_ros.hardware.cutter import with_slopes
from empowerment_ros.hardware.drives import drive_of
from empowerment_ros.mechanics.body import Body, Transition
from empowerment_ros.mechanics.integration import substeps
from empowerment_ros.plants.catalogue import find_plant
from empowerment_ros.plants.environment import Environment
from empowerment_ros.plants.files.description import Choices
from empowerment_ros.plants.plant import Plant
from empowerment_ros.plants.sensors import Sensors
from empowerment_ros.plants.steppers import LOOP, Follower, with_drive
from empowerment_ros.settings.parameter import one_each
from empowerment_ros.settings.schema import Settings


class Command(NamedTuple):
    """An effort (K,) that takes effect `delay` seconds into a period."""

    effort: Floats
    delay: float = 0.0


class Step(NamedTuple):
    """One period: what a learner may see of it, and its row of the trajectory."""

    transition: Transition
    row: dict[str, float]


def plant_as_named(settings: Settings) -> Plant:
    """Before any drive."""
    choices = Choices._make(getattr(settings, name) for name in Choices._fields)
    return find_plant(settings.plant, settings.period, choices)


def build_plant(settings: Settings) -> Plant:
    return with_drive(plant_as_named(settings), settings.drive, settings.max_acceleration)


def initial_state(settings: Settings, plant: Plant) -> Floats:
    body = plant.body
    values = settings.initial_state or plant.initial_state or [0.0] * len(body.variables)
    if len(values) != len(body.variables):
        raise InputError(
            f"initial_state needs one value for each of {', '.join(body.state_names)}, "
            f"and has {len(values)}"
        )
    for value, variable in zip(values, body.variables, strict=True):
        if not variable.low <= value <= variable.high:
            raise InputError(
                f"initial_state has {variable.name} {value:g}, outside its range of "
                f"{variable.low:g} to {variable.high:g} {variable.unit}"
            )
    return np.array(values)


class Simulation(ABC):
    """Holds the state and the last command, as a robot's driver does, and counts episodes.

    An agent gets `reading`, which is the state through the sensors. The rows hold the true state.
    """

    def __init__(self, settings: Settings, body: Body) -> None:
        self.body = body
        self.reading: Floats
        self.period = settings.period
        self.steps = self.episode = 0
        self._episodes = settings.episodes
        self._episodic = settings.is_episodic(body.can_absorb)
        self._episode_steps = settings.episode_steps if settings.episodes else math.inf
        self._total_steps = settings.total_steps
        self._rng = np.random.default_rng(settings.seed)
        bias = np.array(one_each("sensor_bias", settings.sensor_bias, body.state_names))
        self._sensors = Sensors(
            body, settings.encoder_step, settings.velocity_noise, settings.seed, bias
        )
        self._reset()

    @property
    def time(self) -> float:
        return round(self.steps * self.period, 9)

    @property
    def finished(self) -> bool:
        return self.steps >= self._total_steps or self.episode > self._episodes > 0

    def step(self, commands: Sequence[Command], reset: bool = False) -> Step:
        """Advance one period, in which `commands` arrive in order. Each is cut to the limits.

        The transition carries the mean command, and the row the last command. If the episode
        is over or `reset` is set, the transition ends where the plant was before it was reset.
        """
        start, read = self.state, self.reading
        mean_effort, ended = self._advance(commands)
        row = {"time": self.time} | ({"episode": self.episode} if self._episodic else {})
        row.update(zip(self.body.state_names, start.tolist(), strict=True))
        row.update(zip(self.body.effort_names, self._effort.tolist(), strict=True))
        self.steps += 1
        self.reading = self._sensors.read(self.state)
        if self.body.drive == "position":
            self.reading = with_slopes(self.body, read, self.reading, self.period)
        transition = Transition(read, mean_effort, self.reading)
        over = self.steps >= self._episode_end or self.body.absorbed(self.state)
        if reset or ended or (self._episodic and over):
            self._reset()
        return Step(transition, {**row, "last": int(self.finished)})

    def _reset(self) -> None:
        """Begin the next episode at a start, with no effort applied. Time runs on."""
        self.episode += 1
        self._episode_end = self.steps + self._episode_steps
        self.state = self._draw_start()
        self.reading = self._sensors.read(self.state)
        self._effort: Floats = np.zeros(len(self.body.actuators))

    def warm_up(self) -> None:
        """Compile or load any kernel."""

    @abstractmethod
    def _draw_start(self) -> Floats: ...

    @abstractmethod
    def _advance(self, commands: Sequence[Command]) -> tuple[Floats, bool]:
        """Move `state` on. Returns the mean effort, and whether the system must be reset."""


class PlantSimulation(Simulation):
    def __init__(self, settings: Settings, plant: Plant | None = None) -> None:
        self._plant = plant or build_plant(settings)
        body = self._plant.body
        self._start = initial_state(settings, self._plant)
        self._spread = np.array(one_each("start_spread", settings.start_spread, body.state_names))
        self._noise = np.array(one_each("effort_noise", settings.effort_noise, body.effort_names))
        self._delay = settings.plant_delay
        super().__init__(settings, body)

    def warm_up(self) -> None:
        self._plant.advance(self.state[None], self._effort[None], self.period)

    def _draw_start(self) -> Floats:
        self._under_way: list[Command] = []
        start = self._start + self._spread * self._rng.uniform(-1, 1, len(self._start))
        start = self.body.wrap(np.clip(start, *self.body.bounds))
        self._drive, self._follower = drive_of(self.body, self.period), Follower(self.body, start)
        self._acting = self._follower.at_rest
        return start

    def _advance(self, commands: Sequence[Command]) -> tuple[Floats, bool]:
        mean_effort, elapsed, limits = np.zeros_like(self._effort), 0.0, self.body.effort_limits
        if self.body.is_told_motion:
            positions = self.reading[self.body.driven_columns[0]]
            self._drive.see(self.time, positions, positions)
        for command in commands:
            arrival = min(max(command.delay, elapsed), self.period)
            mean_effort += self._effort * ((arrival - elapsed) / self.period)
            told = self._drive.follow(self.time + arrival, np.clip(command.effort, -limits, limits))
            self._effort, elapsed = self._drive.effort, arrival
            self._under_way.append(Command(told, arrival + self._delay))
        self._move(self._noise * self._rng.uniform(-1, 1, len(limits)))
        return mean_effort + self._effort * ((self.period - elapsed) / self.period), False

    def _move(self, noise: Floats) -> None:
        """Pass one period, in which the commands under way begin to act."""
        elapsed = 0.0
        while self._under_way and self._under_way[0].delay <= self.period:
            effort, begins = self._under_way.pop(0)
            self._coast(begins - elapsed, noise)
            self._acting, elapsed = effort, begins
        self._coast(self.period - elapsed, noise)
        self._under_way = [Command(e, delay - self.period) for e, delay in self._under_way]

    def _coast(self, duration: float, noise: Floats) -> None:
        if duration <= 0:
            return
        step, count = substeps(duration, LOOP) if self._follower.has_loops else (duration, 1)
        for _ in range(count):
            before = self.state
            effort = self._follower.effort(self._acting, before, step) + noise
            self.state = self._plant.advance(before[None], effort[None], step)[0]
            if math.isnan(self.state.sum()):
                where = f"at state {before.tolist()}; shorten its timestep"
                raise InputError(f"the simulation of {self.body.name} became unstable {where}")


class EnvironmentSimulation(Simulation):
    """One period is one step of the environment, under the last command."""

    def __init__(self, settings: Settings) -> None:
        self._environment = Environment(settings.env)
        super().__init__(settings, self._environment.body)

    def _draw_start(self) -> Floats:
        return self._environment.reset(int(self._rng.integers(2**31)))

    def _advance(self, commands: Sequence[Command]) -> tuple[Floats, bool]:
        self._effort = self._environment.allowed(commands[-1].effort if commands else self._effort)
        self.state, ended = self._environment.step(self._effort)
        return self._effort, ended


def build_simulation(settings: Settings) -> Simulation:
    return EnvironmentSimulation(settings) if settings.env else PlantSimulation(settings)
