"""An agent in a loop of the caller's own."""

import logging
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from empowerment_ros.agents.explorer import Explorer
from empowerment_ros.agents.summit.learning import SummitLearner
from empowerment_ros.api.arguments import as_parameters, checked_reading, save_model
from empowerment_ros.api.bounds import drop_bounds_passed_before, drop_passed_bounds
from empowerment_ros.api.copies import Copyable
from empowerment_ros.api.lock import CopyableLock
from empowerment_ros.api.loops import RobotLoop, SimulatedLoop
from empowerment_ros.arrays import Floats
from empowerment_ros.errors import InputError
from empowerment_ros.kernels.blas import OneBlasThread
from empowerment_ros.models.learned import LearnedModel
from empowerment_ros.models.workers import Worker
from empowerment_ros.runs.assembly import build_agent, typical_state
from empowerment_ros.settings.scenarios import find_scenario, load_settings
from empowerment_ros.settings.schema import Settings

LOG = logging.getLogger("empowerment_ros")
# To ignore these would be unsafe.
NEEDS_ROS = ("stop_topic", "require_stop", "shadow", "sources", "velocity_sources")


class Controller(Copyable):
    """The controller of a scenario, with any of its parameters. Call `step` once a period.

    A learner refits in another process. With `fast=True` it refits between steps instead, so that
    a loop repeats exactly.
    """

    _CHANGING = ("_agent", "_loop", "_env_model")

    def __init__(self, scenario: str, **parameters: Any) -> None:
        with as_parameters(parameters) as values:
            settings = _checked(load_settings(scenario, {"time_budget": 0} | values))
            worker = Worker() if settings.fast else None
            # The caller's loop sets the pace, so even a robot may be stepped in lockstep.
            settings = replace(settings, fast=False, time_budget=settings.reaction_time)
            with OneBlasThread().limit():
                self._agent = build_agent(settings, worker)
            start = typical_state(settings)
        self._env_model: LearnedModel | None = None
        if settings.env and isinstance(self._agent, Explorer | SummitLearner):
            self._env_model = self._agent.learner.model
            drop_bounds_passed_before(self._env_model)
        body = self._agent.body
        self._period, self._delay = settings.period, settings.command_delay
        self._loop = (
            SimulatedLoop(body, self._period, self._delay)
            if settings.simulated
            else RobotLoop(body, self._period, self._delay, settings.rearm)
        )
        self._zero = np.zeros(len(body.actuators))
        self._lock = CopyableLock()
        self._closed = False
        self._said: str | None = None
        try:
            with OneBlasThread().limit():
                self._agent.warm_up(start)
        except BaseException:
            self.close()
            raise
        self._libraries = OneBlasThread()  # Only now are all of them loaded.

    @property
    def period(self) -> float:
        """Seconds from one step to the next."""
        return self._period

    @property
    def state_names(self) -> list[str]:
        """The variables of a state, in order."""
        return list(self._agent.body.state_names)

    @property
    def effort_names(self) -> list[str]:
        """What `step` returns, in order."""
        return list(self._agent.body.effort_names)

    @property
    def problem(self) -> str | None:
        """Why the motors are held still, if they are."""
        with self._lock:
            return self._loop.fault or self._agent.problem()

    def step(self, state: ArrayLike) -> Floats:
        """Learn from the last step, and return the command (K,) to hold until the next.

        The command is what `drive` says. The state may be the joints' positions alone.
        """
        # BLAS threads would change the last digits, and spin against the caller's loop.
        with self._lock, self._libraries.limit():
            if self._closed:
                raise InputError("the controller is closed")
            now = self._arrive(state)
            if self._loop.will_rearm:
                self._agent.resume()
            wanted = self._zero if self._loop.fault or now is None else self._decide(now)
            command = self._loop.command(wanted, self._agent.fault())
            if (problem := self.problem or self._agent.concern()) and problem != self._said:
                LOG.warning(problem)
            self._said = problem
            return command

    def _arrive(self, reading: ArrayLike) -> Floats | None:
        try:
            checked = checked_reading(reading, self._agent.body)
        except InputError as error:
            self._loop.refuse(str(error))
            raise
        if self._env_model:
            drop_passed_bounds(self._env_model, checked[None])
        state, transition = self._loop.read(checked)
        if transition and not self._loop.fault:
            self._agent.observe(transition)
        return state

    def _decide(self, state: Floats) -> Floats:
        if self._delay:
            state = self._agent.anticipate(state, self._loop.effort, self._delay)
        return self._agent.decide(state).effort

    def reset(self, last_state: ArrayLike | None = None) -> None:
        """Say that the next state does not follow from the last step, and release a stop.

        Give the `last_state` that the last step led to, to learn from it too. The model is kept.
        """
        with self._lock, self._libraries.limit():
            if last_state is not None:
                self._arrive(last_state)
            self._loop.reset()
            self._agent.resume()

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write what has been learned, for `load_model`."""
        with self._lock:
            arrays = self._agent.stored_model()
        if arrays is None:
            raise InputError("there is no learned model to save; set model='learned'")
        return save_model(path, arrays)

    def close(self) -> None:
        """End the process that refits. The model can still be saved."""
        with self._lock:
            self._closed = True
            self._agent.close()

    def __enter__(self) -> "Controller":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _checked(settings: Settings) -> Settings:
    scenario = find_scenario(settings.scenario)
    if scenario.parts or not scenario.may_drive:
        raise InputError(f"scenario {scenario.name} has no single controller that drives")
    for name in NEEDS_ROS:
        if getattr(settings, name):
            raise InputError(f"{name} needs ROS; in a loop of your own, it is yours to obey")
    return settings
