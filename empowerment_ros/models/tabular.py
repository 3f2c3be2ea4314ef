"""Empowerment in a finite world, from its transition table."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import rel_entr

from empowerment_ros.arrays import Floats
from empowerment_ros.capacity import MAX_OUTCOMES, channel_capacity
from empowerment_ros.errors import InputError


def discrete_empowerment(transitions: ArrayLike, horizon: int = 1) -> Floats:
    """The empowerment (S,) of every state, in nats, over sequences of `horizon` actions.

    `transitions[a, s, t]` is the probability that action a takes state s to state t.
    """
    table = _checked(transitions, horizon)
    channels = (sequence_channel(table, state, horizon) for state in range(table.shape[1]))
    return np.array([channel_capacity(np.unique(rows, axis=0)).nats for rows in channels])


def sequence_channel(table: Floats, state: int, horizon: int) -> Floats:
    """p(end | sequence) from `state`: a row a sequence, and a column a state within reach."""
    rows, reached = np.ones((1, 1)), np.array([state])
    for _ in range(horizon):
        onward = table[:, reached]
        reached = np.flatnonzero(onward.any(axis=(0, 1)))
        rows = (rows @ onward[:, :, reached]).swapaxes(0, 1).reshape(-1, len(reached))
    return rows


def uniform_information(channel: Floats) -> float:
    """The mutual information, in nats, when every row is equally likely."""
    return float(rel_entr(channel, channel.mean(axis=0)).sum() / len(channel))


def _checked(transitions: ArrayLike, horizon: int) -> Floats:
    try:
        table = np.asarray(transitions, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"transitions must be an array of numbers: {error}") from None
    if table.ndim != 3 or table.shape[1] != table.shape[2] or not table.size:
        raise InputError(f"transitions must be (actions, states, states), not {table.shape}")
    if not np.all(table >= 0):
        raise InputError("transitions holds NaN or a negative probability")
    sums = table.sum(axis=2)
    action, state = np.unravel_index(np.abs(sums - 1).argmax(), sums.shape)
    if abs(sums[action, state] - 1) > 1e-6:
        raise InputError(f"action {action} in state {state} sums to {sums[action, state]:g}, not 1")
    if not isinstance(horizon, int | np.integer) or not 1 <= horizon <= 1000:
        raise InputError(f"horizon must be an integer from 1 to 1000, not {horizon!r}")
    if len(table) ** int(horizon) > MAX_OUTCOMES:
        raise InputError(
            f"horizon {horizon} gives {len(table)}^{horizon} sequences, "
            f"past the limit of {MAX_OUTCOMES}"
        )
    return table / sums[:, :, None]
