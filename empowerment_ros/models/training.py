"""From transitions to posteriors. All of it is plain data, so it can run in another process."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from empowerment_ros.arrays import Floats, Ints
from empowerment_ros.mechanics.dead_zone import command_for, effort_of
from empowerment_ros.models import regression
from empowerment_ros.models.regression import Hyperparameters, Posterior

# Cells an input's spread is cut into, to judge which transitions are alike.
_CELLS = 2.0
# Shorter length scales fit friction and noise, and make the empowerment landscape lumpy. Efforts
# get longer ones still, because a mechanism's acceleration is affine in them.
SHORTEST_LENGTH, SHORTEST_EFFORT_LENGTH = 1.0, 20.0
_TINY = 1e-9
HISTORY = 4  # Earlier efforts that a transition remembers, for finding the delay.


class Data(NamedTuple):
    """Transitions: states (n, D), efforts (n, K), and the wrapped changes of state (n, D).

    A row of `context` is a transition's seconds, and then the efforts of the `HISTORY` before it,
    the newest first. Only a rigid-body fit needs that.
    """

    states: Floats
    efforts: Floats
    changes: Floats
    context: Floats | None = None

    def take(self, rows: Ints) -> "Data":
        return Data._make(None if array is None else array[rows] for array in self)

    def with_context(self, period: float) -> "Data":
        """Where there is none, the efforts are taken to be those that acted, with no delay."""
        if self.context is not None:
            return self
        seconds = np.full((len(self.states), 1), period)
        return self._replace(context=np.hstack([seconds, np.tile(self.efforts, HISTORY)]))

    def in_sequence(self, period: float) -> "Data":
        """With the context that its own earlier rows give. The first few, which lack it, go."""
        earlier = [self.efforts[HISTORY - lag : -lag] for lag in range(1, HISTORY + 1)]
        context = np.hstack([np.full((len(earlier[0]), 1), period), *earlier])
        return self.take(np.arange(HISTORY, len(self.states)))._replace(context=context)

    def joined(self, other: "Data") -> "Data":
        return Data._make(map(np.vstack, zip(self, other, strict=True)))  # type: ignore[arg-type]

    @property
    def seconds(self) -> Floats:
        """(n, 1)."""
        assert self.context is not None
        return self.context[:, :1]

    @property
    def history(self) -> Floats:
        """(n, HISTORY + 1, K): each transition's own efforts, and the earlier ones."""
        assert self.context is not None
        count, width = self.efforts.shape
        return np.hstack([self.efforts, self.context[:, 1:]]).reshape(count, HISTORY + 1, width)

    def acted(self, delay: float, dead_zone: Floats | float = 0.0) -> Floats:
        """The steady commands (n, K) that would have acted as these did, `delay` periods late."""
        shares = np.maximum(0, 1 - np.abs(np.arange(HISTORY + 1) - min(delay, HISTORY)))
        return command_for(shares @ effort_of(self.history, dead_zone), dead_zone)


@dataclass(frozen=True, eq=False)
class Recipe:
    """The form of the GP, for a body with these `periods`, `effort_limits` and `actions`.

    `per_action` is the paper's form: no linear part, and a separate GP for each action. Otherwise
    one GP a variable takes the efforts as inputs.
    """

    periods: Floats
    effort_limits: Floats
    actions: Floats
    per_action: bool = False
    basis: int = 64
    subset: int = 128

    @property
    def groups(self) -> int:
        return len(self.actions) if self.per_action else 1

    def group_of(self, efforts: Floats) -> Ints:
        """Which GP each effort belongs to: that of the nearest action."""
        if not self.per_action:
            return np.zeros(len(efforts), np.int64)
        offsets = (efforts[:, None] - self.actions) / self.effort_limits
        return np.square(offsets).sum(axis=2).argmin(axis=1)

    def inputs(self, data: Data) -> Floats:
        """(n, F): a periodic variable's sine and cosine, the other variables, and the efforts."""
        columns = []
        for values, period in zip(data.states.T, self.periods, strict=True):
            phase = 2 * np.pi * values / (period or 1)
            columns += [np.sin(phase), np.cos(phase)] if period else [values]
        return np.column_stack(columns if self.per_action else [*columns, data.efforts])

    def natural_scales(self) -> Floats:
        """(F,): the size of the inputs that have one before any data; zero for the others."""
        scales = [scale for period in self.periods for scale in ([1.0, 1.0] if period else [0.0])]
        return np.array(scales if self.per_action else [*scales, *self.effort_limits])


class Tuning(NamedTuple):
    """One group's scaling of inputs (F,) and changes (D,), and each variable's hyperparameters.

    If `detrended`, the linear part is fitted first, by least squares.
    """

    centre: Floats
    scale: Floats
    change_scale: Floats
    hyperparameters: list[Hyperparameters]
    detrended: bool = False


class Fit(NamedTuple):
    """One group's GPs: a posterior a variable."""

    tuning: Tuning
    posteriors: list[Posterior]


def scaling(recipe: Recipe, inputs: Floats) -> tuple[Floats, Floats]:
    natural = recipe.natural_scales()
    if not len(inputs):
        return np.zeros_like(natural), np.where(natural > 0, natural, 1.0)
    spread = inputs.std(axis=0)
    return inputs.mean(axis=0), np.where(natural > 0, natural, np.where(spread > _TINY, spread, 1))


def crowding(recipe: Recipe, data: Data) -> tuple[Ints, Ints]:
    """For each transition, how many share its cell of the inputs, and how many of those are newer.

    A robot that balances sees the same transitions for ever. This tells them from the rare ones.
    """
    inputs = recipe.inputs(data)
    cells = np.column_stack(
        [np.rint(_CELLS * inputs / scaling(recipe, inputs)[1]), recipe.group_of(data.efforts)]
    )
    _, cell, counts = np.unique(cells, axis=0, return_inverse=True, return_counts=True)
    cell = cell.ravel()
    order = np.argsort(cell, kind="stable")
    newer = np.empty(len(cell), np.int64)
    newer[order] = np.cumsum(counts)[cell[order]] - 1 - np.arange(len(cell))
    return counts[cell], newer


def rarest(recipe: Recipe, data: Data, size: int) -> Ints:
    """The rows of `size` transitions, in order, without the oldest of the most crowded cells."""
    newer = crowding(recipe, data)[1]
    return np.sort(np.lexsort((-np.arange(len(newer)), newer))[:size])


def thin(recipe: Recipe, data: Data, size: int) -> Data:
    return data.take(rarest(recipe, data, size)) if len(data.states) > size else data


def tune(recipe: Recipe, data: Data, rng: np.random.Generator) -> Tuning:
    """Scale one group's data, and fit hyperparameters on a random subset that favours the rare."""
    if len(data.states) > recipe.subset:
        rarity = 1 / crowding(recipe, data)[0]
        data = data.take(rng.choice(len(rarity), recipe.subset, False, rarity / rarity.sum()))
    inputs, linear = recipe.inputs(data), not recipe.per_action
    centre, scale = scaling(recipe, inputs)
    size = np.sqrt(np.square(data.changes).sum(axis=0) / max(len(inputs), 1))
    size = np.where(size > _TINY, size, _TINY if len(inputs) else 1.0)
    shortest = np.full(len(scale), SHORTEST_LENGTH)
    shortest[len(scale) - linear * len(recipe.effort_limits) :] = SHORTEST_EFFORT_LENGTH
    hyperparameters = [
        regression.fit_hyperparameters((inputs - centre) / scale, targets, shortest, linear)
        if len(inputs) > 2
        else regression.first_guess(shortest, linear)
        for targets in (data.changes / size).T
    ]
    return Tuning(centre, scale, size, hyperparameters)


def train(recipe: Recipe, data: Data, tunings: list[Tuning] | None, seed: int = 0) -> list[Fit]:
    """Condition each group's GPs on all of its data, tuning them first if `tunings` is None."""
    rng, groups, fits = np.random.default_rng(seed), recipe.group_of(data.efforts), []
    for group in range(recipe.groups):
        own = data.take(np.flatnonzero(groups == group))
        tuning = tunings[group] if tunings else tune(recipe, own, rng)
        inputs = (recipe.inputs(own) - tuning.centre) / tuning.scale
        targets = zip((own.changes / tuning.change_scale).T, tuning.hyperparameters, strict=True)
        condition = regression.condition_detrended if tuning.detrended else regression.condition
        posteriors = [condition(inputs, *pair, recipe.basis) for pair in targets]
        if not all(np.isfinite(array).all() for each in posteriors for array in each[1:]):
            raise FloatingPointError("the posterior is not finite")
        fits.append(Fit(tuning, posteriors))
    return fits
