"""A plant in motion. The simulator node and the in-process run both step this."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.errors import InputError
from empowerment_ros.experiments.parameter import one_each
from empowerment_ros.experiments.settings import Settings
from empowerment_ros.plants.body import Body, Transition
from empowerment_ros.plants.catalogue import find_plant
from empowerment_ros.plants.plant import Plant


class Command(NamedTuple):
    """An effort (K,) that takes effect `delay` seconds into a period."""

    effort: Floats
    delay: float = 0.0


class Step(NamedTuple):
    """One period: what a learner may see of it, and its row of the trajectory."""

    transition: Transition
    row: dict[str, float]


def build_plant(settings: Settings) -> Plant:
    return find_plant(settings.plant)


def _checked_start(values: Sequence[float], body: Body) -> Floats:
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


class Simulation:
    """Holds the state and the last command, as a robot's driver does."""

    def __init__(self, settings: Settings) -> None:
        self.plant = build_plant(settings)
        self.body = self.plant.body
        self.period = settings.period
        self.steps = 0
        self.episode = 0
        self._episodes = settings.episodes
        self._episode_steps = settings.episode_steps
        self._total_steps = settings.total_steps
        self._start = _checked_start(settings.initial_state, self.body)
        self._spread = np.array(
            one_each("start_spread", settings.start_spread, self.body.state_names)
        )
        self._noise = np.array(
            one_each("effort_noise", settings.effort_noise, self.body.effort_names)
        )
        self._rng = np.random.default_rng(settings.seed)
        self.reset()

    @property
    def time(self) -> float:
        return round(self.steps * self.period, 9)

    @property
    def finished(self) -> bool:
        return self.steps >= self._total_steps or self.episode > self._episodes > 0

    def warm_up(self) -> None:
        """Compile or load the plant's kernel."""
        self.plant.advance(self.state[None], self._effort[None], self.period)

    def reset(self) -> None:
        """Begin the next episode at a start, with no effort applied. Time runs on."""
        self.episode += 1
        self._episode_end = self.steps + self._episode_steps
        start = self._start + self._spread * self._rng.uniform(-1, 1, len(self._start))
        self.state: Floats = self.body.wrap(np.clip(start, *self.body.bounds))
        self._effort = np.zeros(len(self.body.actuators))

    def step(self, commands: Sequence[Command], reset: bool = False) -> Step:
        """Advance one period, in which `commands` arrive in order. Each is cut to the limits.

        The transition carries the mean effort, and the row the last command. If the episode
        is over or `reset` is set, the transition ends where the plant was before it was reset.
        """
        start, mean_effort, elapsed = self.state, np.zeros_like(self._effort), 0.0
        limits = self.body.effort_limits
        noise = self._noise * self._rng.uniform(-1, 1, len(limits))
        for command in commands:
            arrival = min(max(command.delay, elapsed), self.period)
            mean_effort += self._coast(arrival - elapsed, noise)
            self._effort, elapsed = np.clip(command.effort, -limits, limits), arrival
        mean_effort += self._coast(self.period - elapsed, noise)

        row = {"time": self.time, "episode": self.episode}
        row.update(zip(self.body.state_names, start.tolist(), strict=True))
        row.update(zip(self.body.effort_names, self._effort.tolist(), strict=True))
        self.steps += 1
        transition = Transition(start, mean_effort, self.state)
        over = self.steps >= self._episode_end or self.body.absorbed(self.state)
        if reset or (self._episodes and over):
            self.reset()
        return Step(transition, {**row, "last": int(self.finished)})

    def _coast(self, duration: float, noise: Floats) -> Floats:
        """Keep the present effort for `duration`, and return its share of the period's mean."""
        if duration > 0:
            effort = self._effort + noise
            self.state = self.plant.advance(self.state[None], effort[None], duration)[0]
        return self._effort * (duration / self.period)
