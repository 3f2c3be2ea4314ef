"""The contract between a planner and what it plans with."""

from abc import ABC, abstractmethod

import numpy as np

from empowerment_ros.arrays import Floats, Ints
from empowerment_ros.mechanics.body import Body
from empowerment_ros.mechanics.forms import Rigid


class Model(ABC):
    """Predicts where efforts take a body, in steps of `period` seconds."""

    body: Body
    period: float
    certain = True
    mechanism: Rigid | None = None  # The rigid-body dynamics that it follows, if any.
    dead_zone: Floats | float = 0.0  # (K,): what each command loses before that mechanism.
    revision = 0  # Rises whenever the predictions change.

    @abstractmethod
    def predict(self, states: Floats, efforts: Floats, steps: int = 1) -> Floats:
        """The mean states (B, D) after holding `efforts` (B, K) for `steps` periods."""

    def variance(self, states: Floats, efforts: Floats) -> Floats:
        """The variances (B, D) of a prediction over one period."""
        return np.zeros_like(states)

    def ignorance(self, states: Floats, efforts: Floats) -> Floats:
        """How unsure (B,) those predictions are, from 0 to 1."""
        return np.zeros(len(states))

    def coast(self, states: Floats, efforts: Floats, seconds: float) -> Floats:
        """As `predict`, for part of a period."""
        change = self.body.wrap(self.predict(states, efforts) - states)
        return self.body.wrap(states + change * (seconds / self.period))

    def hold(self, states: Floats, actions: Ints, steps: int) -> Floats:
        """The mean states (B, D) after holding the action indices (B,) for `steps` periods."""
        return self.predict(states, self.body.efforts(states, actions), steps)
