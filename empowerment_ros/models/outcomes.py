"""The channel from action sequences to the states that they end in."""

import numpy as np

from empowerment_ros.arrays import Floats, Ints
from empowerment_ros.capacity import MAX_OUTCOMES
from empowerment_ros.errors import InputError
from empowerment_ros.models.model import Model


def branch(states: Floats, action_count: int) -> tuple[Floats, Ints]:
    """Pair each of B states with each of A actions: (B·A, D) and (B·A,), state by state."""
    actions = np.arange(len(states) * action_count) % action_count
    return states.repeat(action_count, axis=0), actions


class OutcomeTree:
    """Every sequence of `horizon` actions, each held for `hold` periods.

    An outcome is a Gaussian round the predicted final state, with standard deviations `noise`.
    Sequences that begin alike share their predictions.
    """

    def __init__(self, model: Model, horizon: int, hold: int, noise: Floats) -> None:
        actions = model.body.action_count
        self.size: int = actions**horizon
        if self.size > MAX_OUTCOMES:
            raise InputError(
                f"horizon {horizon} gives {actions}^{horizon} outcomes, "
                f"past the limit of {MAX_OUTCOMES}; lower it, and raise hold to look as far"
            )
        self.model = model
        self.horizon = horizon
        self.hold = hold
        self.noise = noise
        self.periods = model.body.periods

    def outcomes(self, states: Floats) -> tuple[Floats, Floats]:
        """Means (B, N, D) and standard deviations (D,) of the outcomes from `states` (B, D)."""
        ends = states
        for _ in range(self.horizon):
            ends = self.model.hold(*branch(ends, self.model.body.action_count), self.hold)
        return ends.reshape(len(states), self.size, -1), self.noise
