"""A Gymnasium environment as a body. Its reward is never looked at."""

from typing import Any

from empowerment_ros.arrays import Floats
from empowerment_ros.errors import InputError
from empowerment_ros.kernels.exclusive import EXCLUSIVE
from empowerment_ros.plants.spaces import Spaces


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
        super().__init__(name, self._env)

    def reset(self, seed: int) -> Floats:
        return self.state(self._env.reset(seed=seed)[0])

    def step(self, effort: Floats) -> tuple[Floats, bool]:
        """The next observation, and whether the episode has ended."""
        observation, _, terminated, truncated, _ = self._env.step(self.action(effort))
        return self.state(observation), bool(terminated or truncated)
