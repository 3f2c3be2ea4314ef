"""Empowerment as an intrinsic reward for Gymnasium."""

import math
import os
from pathlib import Path
from typing import Any, SupportsFloat

import gymnasium
import numpy as np

# This loads the package under its lock, should other threads be importing it too.
from empowerment_ros import Empowerment  # noqa: F401
from empowerment_ros.api.arguments import as_parameters, save_model
from empowerment_ros.api.bounds import drop_bounds_passed_before, drop_passed_bounds
from empowerment_ros.api.copies import Copyable
from empowerment_ros.api.lock import CopyableLock
from empowerment_ros.arrays import Floats
from empowerment_ros.errors import InputError
from empowerment_ros.kernels.blas import OneBlasThread
from empowerment_ros.mechanics.body import Transition
from empowerment_ros.models.storage import model_arrays
from empowerment_ros.plants.spaces import Spaces
from empowerment_ros.runs.assembly import build_empowerment, build_learned_model, build_learner
from empowerment_ros.settings.scenarios import load_settings

__all__ = ["EmpowermentReward"]

# Where a step that also resets leaves the last observation: Gymnasium, its releases before 1.0,
# and Stable-Baselines3.
FINAL_OBSERVATION_KEYS = ("final_obs", "final_observation", "terminal_observation")


class EmpowermentReward(Copyable, gymnasium.Wrapper, gymnasium.utils.RecordConstructorArgs):
    """Adds `weight` times the empowerment of each new observation to the reward.

    The nats are also in `info["empowerment"]`. They come from a model that it learns from the
    steps that it sees, and are zero before the first fit and where an episode terminates.
    `parameters` are those of the scenario `gymnasium`, with `fast=True` as the default.
    """

    _CHANGING = ("_empowerment", "_learner", "_unlearned")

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
        self._spaces = Spaces(env.spec.id if env.spec else type(env.unwrapped).__name__, env)
        self._libraries = OneBlasThread()
        with self._libraries.limit():
            model = build_learned_model(settings, self._spaces.body)
        drop_bounds_passed_before(model)
        self._empowerment = build_empowerment(settings, model)
        self._learner = build_learner(settings, model)
        self._state: Floats | None = None  # Where the next step starts, if that is known.
        self._unlearned: list[Transition] = []
        self._just_seeded = self._ended = False
        # A copy of such an environment, MuJoCo's for one, does not stand where the original does.
        self._rebuilt_by_copies = isinstance(env.unwrapped, gymnasium.utils.EzPickle)
        self._lock = CopyableLock()

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if self._rebuilt_by_copies:
            self._state = None

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        with self._lock:
            self._state, self._just_seeded, self._ended = None, seed is not None, False
            observation, info = self.env.reset(seed=seed, options=options)
            self._state = self._observe(observation)
            with self._libraries.limit():
                return observation, {**info, "empowerment": self._nats(self._state)}

    def step(self, action: Any) -> tuple[Any, SupportsFloat, bool, bool, dict[str, Any]]:
        effort = self._spaces.effort(action)
        with self._lock:
            last, self._state = self._state, None  # A step that raises may still have moved.
            observation, reward, terminated, truncated, info = self.env.step(action)
            ended_before, self._ended = self._ended, bool(terminated or truncated)
            # An environment that resets itself does so in the step after an end, or in the same.
            only_reset = ended_before and not self._ended
            also_reset = self._ended and any(key in info for key in FINAL_OBSERVATION_KEYS)
            state = self._observe(observation)
            # BLAS threads would change the rewards, and spin against the caller's training.
            with self._libraries.limit():
                if (
                    last is not None
                    and np.isfinite(effort).all()
                    and not (only_reset or also_reset)
                ):
                    self._learn(Transition(last, effort, state))
                nats = 0.0 if terminated else self._nats(state)
            self._state = None if terminated and not also_reset else state
            self._ended &= not also_reset
        total = float(reward) + (0.0 if only_reset else self.weight * nats)
        return observation, total, terminated, truncated, {**info, "empowerment": nats}

    def _observe(self, observation: Any) -> Floats:
        state = self._spaces.state(observation)
        drop_passed_bounds(self._learner.model, state[None])
        return state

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
