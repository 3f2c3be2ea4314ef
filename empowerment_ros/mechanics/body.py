"""What can be sensed and what can be commanded. A body says nothing of dynamics or goals."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from empowerment_ros.arrays import Bools, Floats, Ints
from empowerment_ros.mechanics.skeleton import Skeleton

ENDLESS = 1e9  # A range this wide stands for none, as that of a slide in a log does.


@dataclass(frozen=True)
class Variable:
    """A state variable: the position of `joint`, or its velocity if `is_rate`.

    If it `absorbs`, a state that reaches `low` or `high` never leaves: a fall, or a hard stop.
    """

    name: str
    unit: str
    joint: str
    is_rate: bool = False
    period: float = 0.0
    low: float = -math.inf
    high: float = math.inf
    absorbs: bool = False
    offset: float = 0.0  # The value is sign · scale · (reading − offset).
    sign: float = 1.0
    scale: float = 1.0

    @property
    def frame(self) -> list[float]:
        """The offset, and the factor on what is left of a reading."""
        return [self.offset, self.sign * self.scale]


@dataclass(frozen=True)
class Actuator:
    """A source of effort that acts on `joint`, up to `limit` either way.

    With any `drive` but "effort", its effort is the joint's acceleration.
    """

    name: str
    unit: str
    joint: str
    limit: float
    slew: float = math.inf  # The most that the effort may change in a second.
    rated: float = math.inf  # The RMS effort that it bears for good.
    drive: str = "effort"  # What its motor is told: that, "velocity", "position" or "acceleration".


@dataclass(frozen=True, eq=False)
class Body:
    """State variables, actuators, and the finite set of actions: a row of `actions` each.

    A `reflex` is one more action, the last, whose efforts (B, K) depend on the states (B, D).
    """

    name: str
    variables: tuple[Variable, ...]
    actuators: tuple[Actuator, ...]
    actions: Floats
    reflex: Callable[[Floats], Floats] | None = None
    categorical: bool = False  # Whether an effort is only a label, with nothing in between.
    skeleton: Skeleton | None = None  # For drawing alone. A learner's body has none.

    @cached_property
    def state_names(self) -> list[str]:
        return [variable.name for variable in self.variables]

    @cached_property
    def effort_names(self) -> list[str]:
        return [actuator.name for actuator in self.actuators]

    @cached_property
    def joints(self) -> list[str]:
        sensed = [variable.joint for variable in self.variables]
        return list(dict.fromkeys(sensed + self.driven))

    @cached_property
    def driven(self) -> list[str]:
        """The joint of each actuator."""
        return [actuator.joint for actuator in self.actuators]

    @property
    def drive(self) -> str:
        """That of every actuator."""
        return self.actuators[0].drive if self.actuators else "effort"

    @property
    def is_told_motion(self) -> bool:
        return self.drive != "effort"

    @cached_property
    def driven_columns(self) -> Ints:
        """(2, K): the state's columns with the position and the velocity of each driven joint."""
        slots = {(v.joint, v.is_rate): index for index, v in enumerate(self.variables)}
        return np.array([[slots[joint, rate] for joint in self.driven] for rate in (False, True)])

    @cached_property
    def joint_columns(self) -> list[int] | None:
        """The state's columns as positions and then velocities; None if it is not made of those."""
        positions = {v.joint: index for index, v in enumerate(self.variables) if not v.is_rate}
        rates = {v.joint: index for index, v in enumerate(self.variables) if v.is_rate}
        if positions.keys() != rates.keys() or self.categorical:
            return None
        return [*positions.values(), *(rates[joint] for joint in positions)]

    @cached_property
    def periods(self) -> Floats:
        """(D,), zero where a variable is not periodic."""
        return np.array([variable.period for variable in self.variables])

    @cached_property
    def effort_limits(self) -> Floats:
        return np.array([actuator.limit for actuator in self.actuators])

    @cached_property
    def slew_limits(self) -> Floats:
        return np.array([actuator.slew for actuator in self.actuators])

    @property
    def action_count(self) -> int:
        return len(self.actions) + (self.reflex is not None)

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        """The lowest (D,) and the highest (D,) value of each variable."""
        return np.array([v.low for v in self.variables]), np.array([v.high for v in self.variables])

    @cached_property
    def scales(self) -> Floats:
        """(D,): what stands for a radian in each variable, so that a threshold suits any unit.

        It is one, unless the joint's range is wider than a turn: a long rail, or one in mm.
        """
        widths = {v.joint: v.high - v.low for v in self.variables if not v.is_rate}
        turns = np.array([widths.get(v.joint, 0.0) for v in self.variables]) / math.tau
        return np.where(turns < ENDLESS / math.tau, np.maximum(turns, 1.0), 1.0)

    @cached_property
    def space(self) -> Floats:
        """(4, D), for kernels: the periods, the two bounds, and whether those absorb."""
        return np.array([self.periods, *self.bounds, [v.absorbs for v in self.variables]], float)

    @cached_property
    def can_absorb(self) -> bool:
        return any(variable.absorbs for variable in self.variables)

    def efforts(self, states: Floats, actions: Ints) -> Floats:
        """The efforts (B, K) that action indices (B,) stand for in `states` (B, D)."""
        efforts = self.actions.take(actions, axis=0, mode="clip")
        if self.reflex is None:
            return efforts
        return np.where(actions[:, None] == len(self.actions), self.reflex(states), efforts)

    def attainable(self, wanted: Floats, last: Floats, seconds: float) -> Floats:
        """The efforts (K,) nearest to `wanted` that the motors may give, `seconds` after `last`."""
        step, limits = self.slew_limits * seconds, self.effort_limits
        return np.minimum(
            np.maximum(wanted, np.maximum(last - step, -limits)), np.minimum(last + step, limits)
        )

    def absorbed(self, states: Floats) -> Bools:
        """Which of `states` (…, D) have reached an absorbing bound."""
        stuck = np.zeros(states.shape[:-1], bool)
        for index, variable in enumerate(self.variables):
            if variable.absorbs:
                stuck |= (states[..., index] <= variable.low) | (
                    states[..., index] >= variable.high
                )
        return stuck

    def violation(self, state: Sequence[float]) -> str | None:
        """Which bound `state` has passed, if any. NaN stands for not measured."""
        for value, variable in zip(state, self.variables, strict=True):
            if value < variable.low or value > variable.high:
                bounds = f"{variable.low:g} to {variable.high:g}"
                return f"{variable.name} is {value:.5g}, outside {bounds}"
        return None

    def wrap(self, states: Floats) -> Floats:
        """Bring the periodic variables of states, or of their differences, within ± period / 2."""
        return states - np.rint(states / self._turns) * self.periods

    @cached_property
    def _turns(self) -> Floats:
        """(D,): the periods, infinite for a variable that has none."""
        return np.where(self.periods > 0, self.periods, np.inf)


class Transition(NamedTuple):
    """`effort`, held for one period, took the body from `state` to `next_state`."""

    state: Floats
    effort: Floats
    next_state: Floats
