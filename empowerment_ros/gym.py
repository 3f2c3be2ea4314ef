"""Empowerment as an intrinsic reward for Gymnasium."""

import math
import multiprocessing
import os
from pathlib import Path
from typing import Any, SupportsFloat

import gymnasium
import numpy as np

# This loads the package under its lock, should other threads be importing it too.
from empowerment_ros import Empowerment  # noqa: F401
from empowerment_ros.api.arguments import as_parameters, save_model
from empowerment_ros.api.lock import CopyableLock
from empowerment_ros.arrays import Floats
from empowerment_ros.errors import InputError
from empowerment_ros.mechanics.body import Transition
from empowerment_ros.models.storage import model_arrays
from empowerment_ros.plants.environment import Spaces
from empowerment_ros.runs.assembly import build_empowerment, build_learned_model, build_learner
from empowerment_ros.settings.scenarios import load_settings

__all__ = ["EmpowermentReward"]


class EmpowermentReward(gymnasium.Wrapper, gymnasium.utils.RecordConstructorArgs):
    """Adds `weight` times the empowerment of each new observation to the reward.

    The nats are also in `info["empowerment"]`. They come from a model that it learns from the
    steps that it sees, and are zero before the first fit and where an episode terminates.
    `parameters` are those of the scenario `gymnasium`, with `fast=True` as the default.
    """

    def __init__(self, env: gymnasium.Env, weight: float = 1.0, **parameters: Any) -> None:
        if not isinstance(env, gymnasium.Env):
            raise InputError(
                f"env must be one Gymnasium environment, not {env!r:.60}; for a vector of them, "
                "wrap each: gymnasium.make_vec(…, wrappers=[EmpowermentReward])"
            )
        if not (
            isinstance(weight, int | float | np.integer | np.floating) and math.isfinite(weight)
        ):
            raise InputError(f"weight must be a finite number, not {weight!r:.60}")
        gymnasium.utils.RecordConstructorArgs.__init__(self, weight=weight, **parameters)
        gymnasium.Wrapper.__init__(self, env)
        self.weight = float(weight)
        with as_parameters({"fast": True, **parameters}) as values:
            settings = load_settings("gymnasium", values)
        if not settings.fast and multiprocessing.current_process().daemon:
            raise InputError("fast=False refits in a process, which an async worker may not start")
        name = env.spec.id if env.spec else type(env.unwrapped).__name__
        self._spaces = Spaces(name, env.observation_space, env.action_space)
        model = build_learned_model(settings, self._spaces.body)
        self._empowerment = build_empowerment(settings, model)
        self._learner = build_learner(settings, model)
        self._state: Floats | None = None
        self._unlearned: list[Transition] = []
        self._just_seeded = False
        self._lock = CopyableLock()

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        with self._lock:
            observation, info = self.env.reset(seed=seed, options=options)
            self._state, self._just_seeded = self._spaces.state(observation), seed is not None
            return observation, {**info, "empowerment": self._nats(self._state)}

    def step(self, action: Any) -> tuple[Any, SupportsFloat, bool, bool, dict[str, Any]]:
        effort, size = np.array(action, float).ravel(), len(self._spaces.body.actuators)
        if len(effort) != size:
            raise InputError(f"an action must have {size} value(s), not {len(effort)}")
        effort = self._spaces.allowed(effort)
        with self._lock:
            observation, reward, terminated, truncated, info = self.env.step(action)
            last, self._state = self._state, None
            state = self._spaces.state(observation)
            if last is not None and np.isfinite(effort).all():
                self._learn(Transition(last, effort, state))
            self._state = None if terminated else state
            nats = 0.0 if terminated else self._nats(state)
        total = float(reward) + self.weight * nats
        return observation, total, terminated, truncated, {**info, "empowerment": nats}

    def _learn(self, transition: Transition) -> None:
        """Gymnasium wants a seed's first step to repeat exactly, so that one is learned later."""
        self._unlearned.append(transition)
        while self._unlearned and not self._just_seeded:
            self._learner.add(self._unlearned.pop(0))
        self._just_seeded = False

    def _nats(self, state: Floats) -> float:
        return float(self._empowerment(state[None])[0]) if self._learner.model.trained else 0.0

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write what has been learned, for `load_model`."""
        learner = self._learner
        with self._lock:
            arrays = model_arrays(learner.model, learner.data, learner.fitted)
        return save_model(path, arrays)

    def close(self) -> None:
        with self._lock:
            self._learner.worker.close()
            super().close()
