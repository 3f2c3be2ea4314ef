"""A Gymnasium environment's spaces as a body, and its observations and actions as vectors."""

import itertools
import math
from typing import Any

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.errors import InputError
from empowerment_ros.mechanics.body import Actuator, Body, Variable
from empowerment_ros.mechanics.robot import action_set

MAX_OBSERVATIONS = 64
MAX_COMBINATIONS = 64  # Of several discrete choices. Each gets a GP, which needs data of its own.


class Spaces:
    """Observations are flattened to obs0, obs1…, and actions to action0, action1…."""

    def __init__(self, name: str, env: Any) -> None:
        self._sensed, self._commanded = env.observation_space, _within_clip(env)
        box = _observed_box(name, self._sensed)
        choices = _choices(name, self._commanded)
        actions = _levels(name, self._commanded) if choices is None else choices
        ranges = zip(box.low.tolist(), box.high.tolist(), strict=True)
        self.body = Body(
            name,
            tuple(
                Variable(f"obs{i}", "", f"obs{i}", low=low, high=high)
                for i, (low, high) in enumerate(ranges)
            ),
            tuple(
                Actuator(f"action{i}", "", f"action{i}", limit or 1.0)
                for i, limit in enumerate(np.abs(actions).max(axis=0).tolist())
            ),
            actions,
            categorical=choices is not None,
        )

    def state(self, observation: Any) -> Floats:
        state = _vector(self._sensed, observation)
        if state is None or len(state) != len(self.body.variables) or not np.isfinite(state).all():
            seen = _one_line(observation if state is None else state.tolist())
            raise InputError(
                f"env {self.body.name} returned the observation {seen}; "
                f"it must be finite, and have the form of {_one_line(self._sensed)}"
            )
        return state

    def effort(self, action: Any) -> Floats:
        """What an action of the caller's amounts to."""
        effort, size = _vector(self._commanded, action), len(self.body.actuators)
        if effort is None:
            raise InputError(
                f"an action must have the form of {_one_line(self._commanded)}, "
                f"not {_one_line(action)}"
            )
        if len(effort) != size:
            raise InputError(f"an action must have {size} value(s), not {len(effort)}")
        return self.allowed(effort)

    def allowed(self, effort: Floats) -> Floats:
        """The nearest action that the environment takes."""
        effort = effort.clip(self.body.actions.min(axis=0), self.body.actions.max(axis=0))
        return effort.round() if self.body.categorical else effort

    def action(self, effort: Floats) -> Any:
        """What the environment's `step` takes for `effort`."""
        from gymnasium.spaces import unflatten

        space = self._commanded
        if _is_nested(space):
            return unflatten(space, effort)
        return effort.astype(space.dtype).reshape(space.shape)[()]


def _is_nested(space: Any) -> bool:
    from gymnasium.spaces import Dict, Tuple

    return isinstance(space, Dict | Tuple)


def _leaves(space: Any) -> list[Any]:
    if not _is_nested(space):
        return [space]
    parts = space.spaces.values() if isinstance(space.spaces, dict) else space.spaces
    return [leaf for part in parts for leaf in _leaves(part)]


def _vector(space: Any, value: Any) -> Floats | None:
    """None if `value` does not have the form of `space`."""
    from gymnasium.spaces import flatten

    try:
        return np.array(flatten(space, value) if _is_nested(space) else value, float).ravel()
    except (TypeError, ValueError, LookupError):
        return None


def _observed_box(name: str, space: Any) -> Any:
    """A discrete part becomes flags, one for each of its values."""
    from gymnasium.spaces import Box, Discrete, MultiBinary, MultiDiscrete, flatten_space

    leaves = _leaves(space)
    if not all(isinstance(leaf, Box | Discrete | MultiBinary | MultiDiscrete) for leaf in leaves):
        raise InputError(
            f"env {name} observes {_one_line(space)}, which is no fixed list of numbers; "
            "make a Box of it with gymnasium.wrappers.TransformObservation"
        )
    if not any(isinstance(leaf, Box) for leaf in leaves):
        raise InputError(
            f"env {name} observes {_one_line(space)}, and the model needs a Box among that; "
            "for a finite set of states, see discrete_empowerment"
        )
    box: Any = flatten_space(space)
    if box.low.size > MAX_OBSERVATIONS:
        raise InputError(
            f"env {name} observes {box.low.size} values, past the limit of {MAX_OBSERVATIONS}; "
            "keep fewer with gymnasium.wrappers.TransformObservation"
        )
    return box


def _within_clip(env: Any) -> Any:
    """The actions that have an effect. ClipAction declares no bounds, and obeys those inside it."""
    from gymnasium import Wrapper
    from gymnasium.wrappers import ClipAction

    space = env.action_space
    while isinstance(env, Wrapper) and env.action_space is space:
        if isinstance(env, ClipAction):
            space = env.env.action_space
        env = env.env
    return space


def _choices(name: str, space: Any) -> Floats | None:
    """Every action (A, K) of a discrete space; None for any other."""
    from gymnasium.spaces import Discrete, MultiBinary, MultiDiscrete

    if isinstance(space, Discrete):
        return space.start + np.arange(float(space.n))[:, None]
    if isinstance(space, MultiDiscrete):
        starts, counts = space.start.ravel(), space.nvec.ravel().tolist()
    elif isinstance(space, MultiBinary):
        starts, counts = np.zeros(1), [2] * math.prod(space.shape)
    else:
        return None
    if math.prod(counts) > MAX_COMBINATIONS:
        raise InputError(
            f"env {name} takes {_one_line(space)}, which has more than {MAX_COMBINATIONS} actions; "
            "offer fewer with gymnasium.wrappers.TransformAction"
        )
    return starts + np.array(list(itertools.product(*map(range, counts))), float)


def _levels(name: str, space: Any) -> Floats:
    """The actions (A, K) that stand for a continuous space."""
    from gymnasium.spaces import Box, flatten_space

    leaves = _leaves(space)
    if not (leaves and all(isinstance(leaf, Box) and leaf.is_bounded() for leaf in leaves)):
        raise InputError(
            f"env {name} takes {_one_line(space)}; give it a bounded Box or a Discrete "
            "with gymnasium.wrappers.TransformAction"
        )
    box: Any = flatten_space(space)
    low, high = box.low.astype(float), box.high.astype(float)
    return (low + high) / 2 + action_set((high - low) / 2)


def _one_line(value: object) -> str:
    return f"{' '.join(repr(value).split()):.100}"
