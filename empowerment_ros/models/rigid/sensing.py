"""What transitions show of the sensors, with no model: a joint moves as its velocities say."""

from typing import NamedTuple

import numpy as np

from empowerment_ros.arrays import Bools, Floats
from empowerment_ros.models.training import HISTORY, Data

MEDIAN = 0.6745  # The median size of a normal variable, in standard deviations.
INSTANT = 0.1  # periods of lag that count as none
# No sensor is taken to resolve a speed to better than this share of its usual size. A simulation
# with no noise would else be trusted down to its error of integration.
FINEST = 0.003
# A driver's velocities are worse than slopes if successive slacks have this correlation, and if
# their noise is this share of the usual speed. Any less does no harm.
SHARED, NOISY = 0.1, 0.02
COPIED = 1e-4  # The share of a usual step within which no two sensors agree.


class Sensing(NamedTuple):
    """The noises (J,) are the most that each could be, were the other sensor perfect."""

    lag: float  # s by which velocities trail positions, as filtered or differenced ones do
    velocity_noise: Floats
    resolution: Floats  # (J,): the noise of the better of a velocity and a slope
    speeds: Floats  # (J,): each joint's RMS speed
    prefers_slopes: bool  # Whether the positions' slopes are better than the driver's velocities.
    are_slopes: bool = False  # Whether those are nothing but the slopes, as where it gives none.


def linked_rows(data: Data) -> Bools:
    """(n − 1,): whether a transition ends where the next begins."""
    speed, change = np.hsplit(data.states, 2)[1], np.hsplit(data.changes, 2)[1]
    return np.all(np.abs(speed[1:] - (speed + change)[:-1]) < 1e-9, axis=1)


def unwrapped(data: Data, periods: Floats) -> Data:
    """A wheel may turn more than half a turn in a transition. Its velocities tell how far."""
    speed, (step, change) = np.hsplit(data.states, 2)[1], np.hsplit(data.changes, 2)
    turns = np.rint(
        (data.seconds * (speed + change / 2) - step) / np.where(periods > 0, periods, np.inf)
    )
    return data._replace(changes=np.hstack([step + turns * periods, change]))


def _typical(errors: Floats, steps: Floats) -> Floats:
    """(J,): their median size while each joint moved. An encoder that stands shows no noise, so
    a robot that had stood for long would come to believe its every count."""
    moved = (steps != 0) | ~steps.any(axis=0)
    return np.array([np.median(np.abs(e[rows])) for e, rows in zip(errors.T, moved.T, strict=True)])


def sensing_of(data: Data) -> Sensing:
    """Noise in a position enters two slacks with opposite signs, and in a velocity with the same.

    With a correlation of −1/6 between them, a slope is just as noisy as a velocity.
    """
    speed, (step, change) = np.hsplit(data.states, 2)[1], np.hsplit(data.changes, 2)
    period, slack = float(data.seconds[-1, 0]), step - data.seconds * (speed + change / 2)
    # A glitch must not count for much, nor a joint for more because of its unit.
    usual = _typical(slack, step) + 0.1 * np.abs(slack).mean(axis=0) + 1e-12
    weights = 1 / (np.abs(slack) + 3 * usual) ** 2
    lag = float((weights * slack * change).sum() / ((weights * change**2).sum() + 1e-9))
    lag = min(lag, (HISTORY - 1) * period) if lag > INSTANT * period else 0.0
    slack -= lag * change
    speeds = np.sqrt(np.square(speed + change / 2).mean(axis=0)) + 1e-9
    spread = _typical(slack, step) / MEDIAN
    noise = np.maximum(np.sqrt(2) * spread / period, FINEST * speeds)
    linked, clipped = linked_rows(data), slack.clip(-3 * spread, 3 * spread)
    shared = (clipped[1:] * clipped[:-1])[linked].sum(axis=0)
    worse = (shared > SHARED * np.square(clipped).sum(axis=0)) & (noise > NOISY * speeds)
    sloped = bool(linked.mean() > 0.5 and (lag or worse.any()))
    bends = np.abs(np.diff(step, 3, axis=0))  # Five positions, weighted (1, −4, 6, −4, 1).
    rough = _typical(bends, step[3:]) / MEDIAN / np.sqrt(35) / period if sloped else np.inf
    copied = bool(sloped and np.all(spread < COPIED * speeds * period))
    return Sensing(lag, noise, np.minimum(noise, rough), speeds, sloped, copied)


def with_slopes(data: Data) -> Data:
    """Each velocity becomes its position's slope over the transition before. Rows with none go."""
    rows = 1 + np.flatnonzero(
        linked_rows(data) & np.isclose(*(data.seconds[1:, 0], data.seconds[:-1, 0]))
    )
    positions, steps = np.hsplit(data.states, 2)[0], np.hsplit(data.changes, 2)[0]
    slopes = steps / data.seconds
    return data.take(rows)._replace(
        states=np.hstack([positions[rows], slopes[rows - 1]]),
        changes=np.hstack([steps[rows], slopes[rows] - slopes[rows - 1]]),
    )
