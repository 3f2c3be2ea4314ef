"""The linearised channel from a sequence of efforts to the final state."""

from typing import NamedTuple

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.models.model import Model

_NUDGE = 1e-6


class Linearised(NamedTuple):
    """The ends x′ (B, D), ∂x′/∂x (B, D, D) and ∂x′/∂u (B, D, K)."""

    ends: Floats
    by_state: Floats
    by_effort: Floats


def jacobians(model: Model, states: Floats, steps: int, held: Floats | None = None) -> Linearised:
    """Over `steps` periods, by forward differences.

    Efforts are in units of their limits, and are zero unless some (B, K) are `held`.
    """
    size, limits = states.shape[1], model.body.effort_limits
    width = size + len(limits)
    nudges = _NUDGE * np.eye(width + 1, width)  # The last row is the state itself.
    starts = (states[:, None] + nudges[:, :size]).reshape(-1, size)
    held = np.zeros((len(states), len(limits))) if held is None else held
    efforts = ((held[:, None] + nudges[:, size:]) * limits).reshape(-1, len(limits))
    ends = model.predict(starts, efforts, steps).reshape(len(states), width + 1, size)
    slopes = model.body.wrap(ends[:, :-1] - ends[:, -1:]).swapaxes(1, 2) / _NUDGE
    return Linearised(ends[:, -1], slopes[:, :, :size], slopes[:, :, size:])


def sequence_gain(model: Model, states: Floats, horizon: int, hold: int) -> tuple[Floats, Floats]:
    """F = ∂x_T/∂(u_0 … u_{T−1}) (B, D, T·K) round the unforced motion, and x_T (B, D).

    Each step is linearised once, and the chain rule runs backwards, so cost is linear in T.
    """
    count, size = states.shape
    path, rest = [states], np.zeros((count, len(model.body.actuators)))
    for _ in range(horizon):
        path.append(model.predict(path[-1], rest, hold))
    by_state, by_effort = (
        slopes.reshape(horizon, count, size, -1)
        for slopes in jacobians(model, np.concatenate(path[:-1]), hold)[1:]
    )
    onward, blocks = np.eye(size), []
    for step in reversed(range(horizon)):
        blocks.append(onward @ by_effort[step])
        onward = onward @ by_state[step]
    return np.concatenate(blocks[::-1], axis=2), path[-1]
