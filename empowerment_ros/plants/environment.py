"""A Gymnasium environment as a body. Its reward is never looked at."""

from typing import Any

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.errors import InputError
from empowerment_ros.kernels.exclusive import EXCLUSIVE
from empowerment_ros.mechanics.body import Actuator, Body, Variable
from empowerment_ros.mechanics.robot import action_set

MAX_OBSERVATIONS = 64


class Spaces:
    """Observations are flattened to obs0, obs1…, and actions to action0, action1…."""

    def __init__(self, name: str, sensed: Any, commanded: Any) -> None:
        from gymnasium.spaces import Box, Discrete

        if not isinstance(sensed, Box) or sensed.low.size > MAX_OBSERVATIONS:
            raise InputError(f"env {name} must observe a Box of at most {MAX_OBSERVATIONS} values")
        if isinstance(commanded, Discrete):
            actions = commanded.start + np.arange(float(commanded.n))[:, None]
        elif isinstance(commanded, Box) and commanded.is_bounded():
            low, high = commanded.low.ravel().astype(float), commanded.high.ravel().astype(float)
            actions = (low + high) / 2 + action_set((high - low) / 2)
        else:
            raise InputError(f"env {name} must take Discrete or bounded Box actions")
        ranges = zip(sensed.low.ravel().tolist(), sensed.high.ravel().tolist(), strict=True)
        self.body = Body(
            name,
            tuple(
                Variable(f"obs{i}", "", f"obs{i}", low=low, high=high)
                for i, (low, high) in enumerate(ranges)
            ),
            tuple(
                Actuator(f"action{i}", "", f"action{i}", limit or 1.0)
                for i, limit in enumerate(np.abs(actions).max(axis=0).tolist())
            ),
            actions,
            categorical=isinstance(commanded, Discrete),
        )

    def allowed(self, effort: Floats) -> Floats:
        """The nearest action that the environment takes."""
        effort = effort.clip(self.body.actions.min(axis=0), self.body.actions.max(axis=0))
        return effort.round() if self.body.categorical else effort

    def state(self, observation: Any) -> Floats:
        state = np.array(observation, float).ravel()
        if len(state) != len(self.body.variables) or not np.isfinite(state).all():
            raise InputError(f"env {self.body.name} returned the observation {state.tolist()}")
        return state


class Environment(Spaces):
    """One that is registered under `name`."""

    def __init__(self, name: str) -> None:
        try:
            import gymnasium
        except ImportError:
            raise InputError("this scenario needs Gymnasium: pip install gymnasium") from None
        try:
            with EXCLUSIVE:  # It imports the environment's module.
                # A time limit belongs to the task, not to the dynamics.
                self._env: Any = gymnasium.make(name, max_episode_steps=-1)
        except (gymnasium.error.Error, ImportError) as error:
            raise InputError(f"env {name}: {error}") from None
        super().__init__(name, self._env.observation_space, self._env.action_space)

    def reset(self, seed: int) -> Floats:
        return self.state(self._env.reset(seed=seed)[0])

    def step(self, effort: Floats) -> tuple[Floats, bool]:
        """The next observation, and whether the episode has ended."""
        space = self._env.action_space
        action = effort.astype(space.dtype).reshape(space.shape)[()]
        observation, _, terminated, truncated, _ = self._env.step(action)
        return self.state(observation), bool(terminated or truncated)
