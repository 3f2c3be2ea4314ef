"""A state as a robot's sensors give it."""

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.body import Body


class Sensors:
    """Positions come in steps of `encoder_step`, and velocities with Gaussian noise.

    `bias` (D,) is added first.
    """

    def __init__(
        self,
        body: Body,
        encoder_step: float,
        velocity_noise: float,
        seed: int,
        bias: Floats | float = 0.0,
    ) -> None:
        self._bias = bias
        self._rates = np.array([variable.is_rate for variable in body.variables])
        self._step = encoder_step
        self._noise = velocity_noise
        self._rng = np.random.default_rng([seed, 3])

    def read(self, state: Floats) -> Floats:
        state = state + self._bias
        if self._step:
            state = np.where(self._rates, state, self._step * np.rint(state / self._step))
        if self._noise:
            state = state + self._rates * self._rng.normal(0, self._noise, len(state))
        return state
