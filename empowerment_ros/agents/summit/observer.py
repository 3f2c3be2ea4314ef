"""An extended Kalman filter on the agent's own model, and a prediction across the command delay."""

import math
from collections import deque

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.models.model import Model

POSITION_NOISE, VELOCITY_NOISE = 0.001, 0.05  # Assumed of sensors that have not been measured.
# The model's error in a period, as a share of the velocity's noise. Trusted less, it lets that
# noise through, and a sensitive rig shakes.
TRUST = 0.15
KNOCK = 30.0  # A squared surprise, in standard deviations, past which the reading is believed.
ADAPTATION, MOST_DOUBT = 0.2, 1e4
LONGEST_DELAY = 64  # periods
_NUDGE = 1e-6


class Observer:
    """Call `update` with each reading, and `command` with the effort that answers it."""

    def __init__(self, model: Model, delay: float) -> None:
        body = model.body
        self.model = model
        self.delay = delay  # s from a reading until its answer acts
        self._rates = np.array([variable.is_rate for variable in body.variables])
        self.noise = np.where(self._rates, VELOCITY_NOISE, POSITION_NOISE)
        moving = {variable.joint for variable in body.variables if variable.is_rate}
        self._integrated = np.array([v.joint in moving for v in body.variables]) & ~self._rates
        self._commands = deque([np.zeros(len(body.actuators))], maxlen=LONGEST_DELAY)
        self._nudges = _NUDGE * np.eye(len(self.noise) + 1, len(self.noise))
        self._doubt = 1.0  # A factor on the model's variance, which rises while it surprises.
        self._state: Floats | None = None
        self._covariance = np.diag(self.noise**2)

    def command(self, effort: Floats) -> None:
        self._commands.appendleft(effort)

    def _sent(self, periods_ago: int) -> Floats:
        return self._commands[min(periods_ago, len(self._commands)) - 1]

    def update(self, reading: Floats) -> Floats:
        """The state at the moment of `reading`."""
        if self._state is None:
            self._state = reading
            return reading
        body, (whole, part) = self.model.body, self._lag()
        effort = (1 - part) * self._sent(whole + 1) + part * self._sent(whole + 2)
        ends = self.model.predict(
            self._state + self._nudges, np.tile(effort, (len(self._nudges), 1))
        )
        slopes = body.wrap(ends[:-1] - ends[-1]).T / _NUDGE
        drift = TRUST * np.where(self._integrated, self.noise.max() * self.model.period, self.noise)
        covariance = slopes @ self._covariance @ slopes.T + np.diag(self._doubt * drift**2)
        surprise, sensors = body.wrap(reading - ends[-1]), np.diag(self.noise**2)
        if not np.isfinite(covariance.sum() + surprise.sum()):
            self._state, self._covariance = reading, sensors
            return reading
        size = float(surprise @ np.linalg.solve(covariance + sensors, surprise))
        if size > KNOCK:
            covariance += np.diag(10 * surprise**2)
        change = ADAPTATION * (min(size, KNOCK) / len(surprise) - 1.5)
        self._doubt = min(max(self._doubt * math.exp(change), 1.0), MOST_DOUBT)
        gain = np.linalg.solve(covariance + sensors, covariance).T
        self._state = body.wrap(ends[-1] + gain @ surprise)
        self._covariance = gain @ sensors
        return self._state

    def ahead(self, state: Floats) -> Floats:
        """Where the commands under way take `state` before the next one acts."""
        whole, part = self._lag()
        states = state[None]
        if part:
            states = self.model.coast(states, self._sent(whole + 1)[None], part * self.model.period)
        for periods_ago in range(whole, 0, -1):
            states = self.model.predict(states, self._sent(periods_ago)[None])
        return states[0]

    def _lag(self) -> tuple[int, float]:
        whole, part = divmod(self.delay / self.model.period, 1)
        return int(whole), part
