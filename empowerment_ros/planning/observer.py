"""An extended Kalman filter on the agent's own model, and a prediction across the command delay."""

import math
from collections import deque

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.models.linearised import jacobians
from empowerment_ros.models.model import Model

POSITION_NOISE, VELOCITY_NOISE = 0.001, 0.05  # Assumed of sensors that have not been measured.
# The model's error in a period, as a share of the velocity's noise. Trusted less, it lets that
# noise through, and a sensitive rig shakes.
TRUST = 0.06
SLIPPING = 0.1  # The share of dry friction's effect that no model gets right.
KNOCK = 30.0  # A squared surprise, in standard deviations, past which the reading is believed.
ADAPTATION, MOST_DOUBT = 0.2, 1e4
# Most of a model's error acts as an effort does. A filter that expects none there loses the
# margins of its feedback, and an acrobot falls when its motor is a tenth weaker than believed.
MOTOR = 0.02, 0.3  # The error of an effort: as a share of its limit, and of itself.
# The estimated `push` wanders by `WANDER` limits a √s, fades over `FADING` seconds, and is at most
# the share `MOST_PUSH` of the limit.
WANDER, FADING, MOST_PUSH = 0.1, 0.1, 0.2
# A load is usually about `LOAD`, which is a good fit's error at the summit, and it lasts for
# `CREEP` seconds.
LOAD, CREEP = 0.005, 4.0
# It wanders by about its own size, and by this at least. Any more, and a sound balance sways.
LEAST_LOAD = 0.001
LONGEST_DELAY = 64  # periods


class Observer:
    """Call `update` with each reading, and `command` with the effort that answers it.

    `push` (K,) is what the motors have lately given beyond their commands, as by cogging.
    `load` (J − K,) is the force that the model has lately missed on each passive joint.
    """

    def __init__(self, model: Model, delay: float) -> None:
        body = model.body
        self.model = model
        self.lag = 0.0  # s: the time constant of the driver's filter on its velocities
        self.delay = delay  # s from a reading until its answer acts
        self._rates = np.array([variable.is_rate for variable in body.variables])
        self.noise = np.where(self._rates, VELOCITY_NOISE, POSITION_NOISE) * body.scales
        moving = {variable.joint for variable in body.variables if variable.is_rate}
        self._integrated = np.array([v.joint in moving for v in body.variables]) & ~self._rates
        self._commands = deque([np.zeros(len(body.actuators))], maxlen=LONGEST_DELAY)
        self.push = np.zeros(len(body.actuators))
        self.load = np.zeros(len(set(body.joints) - set(body.driven)))
        self._pushes = slice(len(self.noise), len(self.noise) + len(self.push))
        self._loads = slice(self._pushes.stop, None)
        fading = np.repeat([1.0, FADING, CREEP], [len(self.noise), len(self.push), len(self.load)])
        self._fading = np.diag(np.exp(-model.period / fading))
        self._doubt = 1.0  # A factor on the model's variance, which rises while it surprises.
        self._state: Floats | None = None
        self._reading = np.zeros(len(self.noise))
        self._covariance = np.diag(self.noise**2)

    def forget_the_state(self) -> None:
        self._state = None

    def command(self, effort: Floats) -> None:
        self._commands.appendleft(effort)

    def _sent(self, periods_ago: int) -> Floats:
        return self._commands[min(periods_ago, len(self._commands)) - 1]

    def update(self, reading: Floats, by_load: Floats | None = None) -> Floats:
        """The state at the moment of `reading`. Loads are estimated while `by_load` (D, J − K) says
        what they do in a period."""
        before, self._reading = self._reading, reading
        size, body = len(reading), self.model.body
        if self._state is None:
            self._begin(reading)
            return reading
        whole, part = self._lag()
        effort = (1 - part) * self._sent(whole + 1) + part * self._sent(whole + 2)
        held = (effort + self.push) / body.effort_limits
        (end,), by_state, by_effort = jacobians(self.model, self._state[None], 1, held[None])
        slopes = self._fading.copy()
        slopes[:size, :size], slopes[:size, self._pushes] = by_state[0], by_effort[0]
        if self.model.mechanism:
            # The older command acts first, so it moves a joint further than its share of the mean.
            surplus = (self._sent(whole + 2) - self._sent(whole + 1)) / body.effort_limits
            moment = part * (1 - part) * self.model.period / 2
            end[: size // 2] += moment * by_effort[0, size // 2 :] @ surplus
        if by_load is not None:
            end += by_load @ self.load
            slopes[:size, self._loads] = by_load
        covariance = slopes @ self._covariance @ slopes.T + self._drift(slopes, effort)
        surprise, sensors = body.wrap(reading - end), np.diag(self.noise**2)
        if self.lag:
            # Undone, the filter leaves a mean of the period's velocities, from `early` in it.
            memory = math.exp(-self.model.period / self.lag)
            kept = memory / (1 - memory)
            early = self.lag / self.model.period - kept
            surprise += self._rates * (kept * (reading - before) + early * (end - self._state))
            sensors *= np.where(self._rates, (1 + kept) ** 2 + kept**2, 1.0)
        if not np.isfinite(covariance.sum() + surprise.sum()):
            self._begin(reading)
            return reading
        seen = covariance[:size, :size]
        distance = float(surprise @ np.linalg.solve(seen + sensors, surprise))
        if distance > KNOCK:
            seen += np.diag(10 * surprise**2)
        change = ADAPTATION * (min(distance, KNOCK) / size - 1.5)
        self._doubt = min(max(self._doubt * math.exp(change), 1.0), MOST_DOUBT)
        gain = np.linalg.solve(seen + sensors, covariance[:size]).T
        correction = gain @ surprise
        self._state = body.wrap(end + correction[:size])
        fading = self._fading.diagonal()
        self.load = fading[self._loads] * self.load + correction[self._loads]
        self.push = fading[self._pushes] * self.push + correction[self._pushes] * body.effort_limits
        self.push = self.push.clip(-MOST_PUSH * body.effort_limits, MOST_PUSH * body.effort_limits)
        covariance -= gain @ covariance[:size]
        self._covariance = (covariance + covariance.T) / 2
        return self._state

    def _begin(self, reading: Floats) -> None:
        self._state, self.push = reading, np.zeros_like(self.push)
        self._covariance = np.diag(
            np.concatenate([self.noise, self.push, LOAD + 0 * self.load]) ** 2
        )

    def _drift(self, slopes: Floats, effort: Floats) -> Floats:
        """The covariance of the model's error in one period, of the state and of the push."""
        period, size = self.model.period, len(self.noise)
        drift = TRUST * np.where(self._integrated, self.noise.max() * period, self.noise)
        if mechanism := self.model.mechanism:
            positions, velocities = self.noise.reshape(2, -1)
            finest = np.minimum(velocities, math.sqrt(2) * positions / period)
            drift = TRUST * np.concatenate([finest * period, finest])
            slipping = SLIPPING * mechanism.dry * mechanism.mobility * period
            drift = np.hypot(drift, np.concatenate([slipping * period / 2, slipping]))
        wander = np.full(len(effort), WANDER**2 * period)
        creep = 2 * np.minimum(self.load**2 + LEAST_LOAD**2, LOAD**2) * period / CREEP
        covariance = np.diag(np.concatenate([self._doubt * drift**2, wander, creep]))
        motors = slopes[:size, self._pushes] * np.hypot(
            MOTOR[0], MOTOR[1] * effort / self.model.body.effort_limits
        )
        covariance[:size, :size] += motors @ motors.T
        return covariance

    def ahead(self, state: Floats) -> Floats:
        """Where the commands under way take `state` before the next one acts."""
        whole, part = self._lag()
        states = state[None]
        if part:
            states = self.model.coast(
                states, self._sent(whole + 1)[None] + self.push, part * self.model.period
            )
        for periods_ago in range(whole, 0, -1):
            states = self.model.predict(states, self._sent(periods_ago)[None] + self.push)
        return states[0]

    def _lag(self) -> tuple[int, float]:
        whole, part = divmod(self.delay / self.model.period, 1)
        return int(whole), part
