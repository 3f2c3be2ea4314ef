"""Transitions as a rigid-body fit sees them, and what they show of the sensors and the delay."""

from typing import NamedTuple

import numpy as np

from empowerment_ros.arrays import Bools, Floats
from empowerment_ros.models.training import HISTORY, Data

SIMPSON = np.array([1.0, 4.0, 1.0]) / 6
DELAYS = np.arange(0, HISTORY + 0.1, 0.5)  # periods
NO_SMEAR = np.zeros(HISTORY - 1)


class Evidence(NamedTuple):
    """n transitions of J joints. `positions` and `velocities` (3 n, J) hold the starts, the middles
    and the ends."""

    positions: Floats
    velocities: Floats
    changes: Floats  # (n, J), of velocity
    seconds: Floats  # (n, 1)
    data: Data
    slack: Floats  # (n, J): each change of position, less what the velocities account for
    linked: Bools  # (n − 1,): whether a transition ends where the next begins
    smear: Floats  # (HISTORY − 1,): the weights of `bends` in the effort that acts

    @classmethod
    def of(cls, data: Data, zero: Floats, lag: float, smear: Floats = NO_SMEAR) -> "Evidence":
        """Positions are taken back by `lag` seconds, to the moment that their velocities are of."""
        (start, speed), (step, change) = np.hsplit(data.states, 2), np.hsplit(data.changes, 2)
        seconds, start, step = data.seconds, start - zero - lag * speed, step - lag * change
        positions = [start, start + step / 2 - seconds * change / 8, start + step]
        velocities = [speed, speed + change / 2, speed + change]
        slack = step - seconds * velocities[1]
        linked = np.all(np.abs(speed[1:] - velocities[2][:-1]) < 1e-9, axis=1)
        return cls(
            np.vstack(positions), np.vstack(velocities), change, seconds, data, slack, linked, smear
        )

    def averaged(self, values: Floats) -> Floats:
        """Simpson's rule over each transition, from (3 n, …) to (n, …)."""
        return np.tensordot(SIMPSON, values.reshape(3, -1, *values.shape[1:]), 1)

    def acting(self, delay: float) -> tuple[Floats, Floats]:
        """The efforts (n, K) that act `delay` periods late, and their slope in that delay."""
        whole = min(int(delay), HISTORY - 1)
        history = self.data.history
        slope = history[:, whole + 1] - history[:, whole]
        return history[:, whole] + (delay - whole) * slope + self.smear @ self.bends, slope

    @property
    def bends(self) -> Floats:
        """(n, HISTORY − 1, K): the efforts' second differences. A motor that lags spreads a command
        over several periods. These do so, and change neither its sum nor its mean delay."""
        return np.diff(self.data.history, 2, axis=1)


def velocity_lag(data: Data) -> float:
    """Seconds by which velocities trail positions, as filtered or differenced ones do."""
    speed, (step, change) = np.hsplit(data.states, 2)[1], np.hsplit(data.changes, 2)
    slack = step - data.seconds * (speed + change / 2)
    # A transition that began after a wrap or a glitch must not count for much.
    weights = 1 / (1e-3 + np.abs(slack) + 3 * np.median(np.abs(slack), axis=0)) ** 2
    lag = float((weights * slack * change).sum() / ((weights * change**2).sum() + 1e-9))
    return float(np.clip(lag, 0, 2 * data.seconds.max())) if lag > 0.1 * data.seconds.min() else 0.0


class Response(NamedTuple):
    """A linear model: the acceleration (J, K) a unit of each effort gives, and its error."""

    delay: float
    gain: Floats
    error: Floats


def linear_response(evidence: Evidence) -> Response:
    """At the delay that explains most. Beside the efforts, it takes harmonics and velocities."""
    count, efforts = len(evidence.changes), evidence.data.efforts.shape[1]
    positions, velocities = (each[count : 2 * count] for each in evidence[:2])
    others = np.hstack([np.ones((count, 1)), np.sin(positions), np.cos(positions), velocities])
    targets = evidence.changes / evidence.seconds
    # Rows of violent motion are those that a linear model explains worst.
    weights = 1 / np.sqrt(1 + np.square(velocities / 4).sum(axis=1, keepdims=True))
    fits = []
    for delay in DELAYS:
        design = weights * np.hstack([evidence.acting(delay)[0], others])
        normal = design.T @ design
        inverse = np.linalg.inv(normal + np.diag(1e-6 * normal.diagonal() + 1e-12))
        solution = inverse @ design.T @ (weights * targets)
        variance = np.square(design @ solution - weights * targets).sum(axis=0) / max(
            count - len(normal), 1
        )
        errors = np.sqrt(np.outer(variance, inverse.diagonal()[:efforts]))
        fits.append(
            (np.log(variance + 1e-12).sum(), Response(float(delay), solution[:efforts].T, errors))
        )
    return min(fits, key=lambda pair: pair[0])[1]
