"""Empowerment as a function of the state."""

from abc import ABC, abstractmethod

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.capacity import monte_carlo_capacity, tuned_capacities
from empowerment_ros.models.outcomes import OutcomeTree

# Bounds the memory that one call takes, however many states it is given.
_OUTCOMES_AT_ONCE = 200_000


class Empowerment(ABC):
    """C(x): the capacity of the channel from action sequences to their outcomes from x."""

    def __init__(self, tree: OutcomeTree) -> None:
        self.tree = tree

    def __call__(self, states: Floats) -> Floats:
        """Nats (B,) for `states` (B, D)."""
        chunk = max(1, _OUTCOMES_AT_ONCE // self.tree.size)
        return np.concatenate(
            [
                self._capacities(*self.tree.outcomes(states[start : start + chunk]))
                for start in range(0, len(states), chunk)
            ]
        )

    @abstractmethod
    def _capacities(self, means: Floats, std: Floats) -> Floats: ...


class TunedEmpowerment(Empowerment):
    """By the compiled, deterministic estimator, with the states spread over `threads` cores."""

    def __init__(self, tree: OutcomeTree, threads: int = 1) -> None:
        super().__init__(tree)
        self._threads = threads

    def _capacities(self, means: Floats, std: Floats) -> Floats:
        return tuned_capacities(means, std, self.tree.periods, threads=self._threads)


class MonteCarloEmpowerment(Empowerment):
    """By the paper's estimator. Every call draws the same samples, so a state has one value."""

    def __init__(self, tree: OutcomeTree, samples: int, seed: int) -> None:
        super().__init__(tree)
        self._samples = samples
        self._seed = seed

    def _capacities(self, means: Floats, std: Floats) -> Floats:
        channels = zip(means, np.broadcast_to(std, means.shape), strict=True)
        return np.array([self._capacity(*channel) for channel in channels])

    def _capacity(self, means: Floats, std: Floats) -> float:
        rng = np.random.default_rng(self._seed)
        return monte_carlo_capacity(means, std, self.tree.periods, rng, samples=self._samples).nats
