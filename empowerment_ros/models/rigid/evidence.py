"""Transitions as a rigid-body fit sees them."""

from typing import NamedTuple

import numpy as np

from empowerment_ros.arrays import Bools, Floats
from empowerment_ros.mechanics.dead_zone import effort_of
from empowerment_ros.models.rigid.sensing import linked_rows
from empowerment_ros.models.training import HISTORY, Data

# How the accelerations at three points add up to a change of velocity. A change of slope weighs
# two periods as a triangle does, which is Simpson's rule on each.
SIMPSON, TRIANGLE = np.array([1.0, 4.0, 1.0]) / 6, np.ones(3) / 3
NO_SPREAD = np.zeros(HISTORY - 1)
# A motor that lags spreads a command over several periods. Adding second differences of the
# commands does the same, and changes neither a command's sum nor its mean delay.
SECOND_DIFFERENCES = np.diff(np.eye(HISTORY + 1), 2, axis=0)


class Evidence(NamedTuple):
    """n transitions of J joints. `positions` and `velocities` (3 n, J) hold the starts, the middles
    and the ends."""

    positions: Floats
    velocities: Floats
    changes: Floats  # (n, J), of velocity
    seconds: Floats  # (n, 1)
    commands: Floats  # (n, HISTORY + 1, K): each transition's own, and then the earlier ones
    slack: Floats  # (n, J): each change of position, less what the velocities account for
    linked: Bools  # (n − 1,): whether a transition ends where the next begins
    command_spread: (
        Floats  # (HISTORY − 1,): the weights of `SECOND_DIFFERENCES` in the effort that acts
    )
    sloped: bool = False  # Whether the velocities are the positions' slopes.

    @classmethod
    def of(
        cls, data: Data, zero: Floats, lag: float, command_spread: Floats = NO_SPREAD
    ) -> "Evidence":
        """Positions are taken back by `lag` seconds, to the moment that their velocities are of."""
        (start, speed), (step, change) = np.hsplit(data.states, 2), np.hsplit(data.changes, 2)
        seconds, start, step = data.seconds, start - zero - lag * speed, step - lag * change
        positions = np.vstack([start, start + step / 2 - seconds * change / 8, start + step])
        velocities = np.vstack([speed, speed + change / 2, speed + change])
        slack = step - seconds * (speed + change / 2)
        return cls(
            positions,
            velocities,
            change,
            seconds,
            data.history,
            slack,
            linked_rows(data),
            command_spread,
        )

    @classmethod
    def of_slopes(cls, data: Data, zero: Floats, command_spread: Floats) -> "Evidence":
        """The same for data whose velocities are slopes, as `with_slopes` makes them.

        A slope belongs to the middle of its period, where the path departs from a straight line.
        """
        plain = cls.of(data, zero, float(data.seconds[-1, 0]) / 2, command_spread)
        sag = np.tile(plain.seconds * plain.changes / 8, (3, 1))
        return plain._replace(positions=plain.positions - sag, sloped=True)

    def averaged(self, values: Floats) -> Floats:
        """Average over each transition's start, middle and end, from (3 n, …) to (n, …)."""
        weights = TRIANGLE if self.sloped else SIMPSON
        return (weights @ values.reshape(3, -1)).reshape(-1, *values.shape[1:])

    def shares(self, delay: float) -> tuple[Floats, Floats]:
        """Each command's share (HISTORY + 1,) in the effort that acts `delay` periods late, and the
        slope of that in the delay. These are B-splines, of one degree more for slopes."""
        whole = min(int(delay), HISTORY - 1)
        part, shares = delay - whole, np.zeros((2, HISTORY + 1))
        if self.sloped and whole < HISTORY - 1:
            shares[0, whole : whole + 3] = (1 - part) ** 2 / 2, 0.5 + part - part**2, part**2 / 2
            shares[1, whole : whole + 3] = part - 1, 1 - 2 * part, part
        else:
            part += self.sloped / 2
            shares[:, whole : whole + 2] = [1 - part, part], [-1, 1]
        return shares[0] + self.command_spread @ SECOND_DIFFERENCES, shares[1]

    def acting(self, delay: float, dead_zone: Floats | float = 0.0) -> Floats:
        """The efforts (n, K)."""
        return self.shares(delay)[0] @ effort_of(self.commands, dead_zone)
