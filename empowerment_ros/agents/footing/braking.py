"""Takes off the speed that a failed hold gave a motor's joint, which bursts could not do."""

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.body import Body

STOPPED = 0.1  # The share of its first speed at which a joint counts as still.
GENTLEST = 0.3  # The share of a limit to which braking fades, so that a delay overshoots little.


class Braking:
    """It relies on no model: it sends back at most the `impulse` (K,) that the hold sent."""

    def __init__(self, body: Body, period: float, impulse: Floats, state: Floats) -> None:
        places, self._rates = body.driven_columns
        self._limits, self._period = body.effort_limits, period
        self._speeds = state[self._rates]
        self._impulse = impulse * np.isfinite(body.bounds[1] - body.bounds[0])[places]

    def effort(self, state: Floats) -> Floats | None:
        """(K,) for the next period, or None once it is over."""
        left = state[self._rates] * self._speeds / (self._speeds**2 + 1e-12)
        self._impulse = self._impulse * (left > STOPPED)
        most = self._limits * (2 * left).clip(GENTLEST, 1.0) * self._period
        push = (-self._impulse).clip(-most, most)
        self._impulse = self._impulse + push
        return push / self._period if push.any() else None
