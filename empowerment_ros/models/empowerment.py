"""Empowerment as a function of the state."""

import math
from abc import ABC, abstractmethod

import numpy as np

from empowerment_ros.arrays import Floats, Ints
from empowerment_ros.capacity import monte_carlo_capacity, tuned_capacities
from empowerment_ros.capacity.water_filling import water_fill
from empowerment_ros.errors import InputError
from empowerment_ros.models.linearised import sequence_gain
from empowerment_ros.models.mechanical import Sliding
from empowerment_ros.models.model import Model
from empowerment_ros.models.outcomes import OutcomeTree

# Bounds the memory that one call takes, however many states it is given.
_PREDICTIONS_AT_ONCE = 10_000
# Past this signal-to-noise ratio, the rounding of squared gains would pass for a further direction.
_RESOLVED = 1e13


class Empowerment(ABC):
    """C(x): the capacity of the channel from actions to the state variables in `sensors`."""

    def __init__(self, model: Model, noise: Floats, sensors: Ints, predictions: int) -> None:
        self.model = model
        self.noise = noise
        self._sensors = sensors
        self._chunk = max(1, _PREDICTIONS_AT_ONCE // predictions)

    def __call__(self, states: Floats) -> Floats:
        """Nats (B,) for `states` (B, D)."""
        if 0 < len(states) <= self._chunk:
            return self._nats(states)
        starts = range(0, len(states), self._chunk)
        return np.concatenate([self._nats(states[start : start + self._chunk]) for start in starts])

    @abstractmethod
    def _nats(self, states: Floats) -> Floats: ...

    @abstractmethod
    def ceiling(self, nats: Floats) -> float:
        """What an optimist expects of the unknown, beside candidates that score `nats`."""

    @abstractmethod
    def reachable(self, state: Floats) -> Floats:
        """Some states (N, D) that can be reached from `state`, for display."""


class EnumeratedEmpowerment(Empowerment):
    """Over every sequence of a finite set of actions."""

    def __init__(self, tree: OutcomeTree, sensors: Ints) -> None:
        super().__init__(tree.model, tree.noise, sensors, tree.size)
        self._tree = tree
        self._periods = tree.periods[sensors]

    def _nats(self, states: Floats) -> Floats:
        means, std = self._tree.outcomes(states)
        if len(self._sensors) < states.shape[1]:
            means, std = means.take(self._sensors, axis=-1), std.take(self._sensors, axis=-1)
        nats = self._capacities(means, std)
        if math.isnan(nats.sum()):
            raise InputError(
                f"empowerment cannot be computed at {states[np.isnan(nats)][0].tolist()}: its "
                "outcomes are not finite, or too many of them overlap; lower horizon"
            )
        return nats

    @abstractmethod
    def _capacities(self, means: Floats, std: Floats) -> Floats: ...

    def ceiling(self, nats: Floats) -> float:
        return math.log(self._tree.size)

    def reachable(self, state: Floats) -> Floats:
        return self._tree.ends(state[None])[0]


class TunedEmpowerment(EnumeratedEmpowerment):
    """By the compiled, deterministic estimator, with the states spread over `threads` cores."""

    def __init__(self, tree: OutcomeTree, sensors: Ints, threads: int = 1) -> None:
        super().__init__(tree, sensors)
        self._threads = threads

    def _capacities(self, means: Floats, std: Floats) -> Floats:
        return tuned_capacities(means, std, self._periods, threads=self._threads)


class MonteCarloEmpowerment(EnumeratedEmpowerment):
    """By the paper's estimator. Every call draws the same samples, so a state has one value."""

    def __init__(self, tree: OutcomeTree, sensors: Ints, samples: int, seed: int) -> None:
        super().__init__(tree, sensors)
        self._samples = samples
        self._seed = seed

    def _capacities(self, means: Floats, std: Floats) -> Floats:
        channels = zip(means, np.broadcast_to(std, means.shape), strict=True)
        return np.array([self._capacity(*channel) for channel in channels])

    def _capacity(self, means: Floats, std: Floats) -> float:
        rng = np.random.default_rng(self._seed)
        return monte_carlo_capacity(means, std, self._periods, rng, samples=self._samples).nats


class LinearEmpowerment(Empowerment):
    """Over continuous efforts, by water-filling the linearised channel.

    `power` is the mean square of an effort, as a share of its limit's square.
    """

    def __init__(
        self, model: Model, noise: Floats, sensors: Ints, horizon: int, hold: int, power: float
    ) -> None:
        actuators = len(model.body.actuators)
        super().__init__(model, noise, sensors, horizon * (len(noise) + actuators + 1))
        self._horizon = horizon
        self._hold = hold
        self._budget = power * horizon * actuators
        self._smoothed = -1, model

    def _sliding(self) -> Model:
        """Dry friction or a dead zone would swallow the tiny efforts that linearise a body."""
        model = self.model
        if self._smoothed[0] != model.revision:
            sticks = model.mechanism is not None and (
                model.mechanism.dry.any() or np.any(model.dead_zone)
            )
            self._smoothed = model.revision, Sliding(model) if sticks else model
        return self._smoothed[1]

    def _nats(self, states: Floats) -> Floats:
        gain, ends = sequence_gain(self._sliding(), states, self._horizon, self._hold)
        rest = np.zeros((len(ends), len(self.model.body.actuators)))
        std = np.sqrt(self.noise**2 + self.model.variance(ends, rest))
        whitened = (gain / std[:, :, None])[:, self._sensors]
        whitened[~(np.abs(whitened).max(axis=(1, 2)) < 1e100)] = 0.0  # A model that has diverged.
        strengths = np.linalg.eigvalsh(whitened @ whitened.swapaxes(1, 2))[:, ::-1].astype(float)
        if (steep := strengths[:, 0] * self._budget > _RESOLVED).any():
            gains = np.linalg.svd(whitened[steep], compute_uv=False)
            strengths[steep] = np.pad(gains**2, ((0, 0), (0, strengths.shape[1] - gains.shape[1])))
        return np.where(self.model.body.absorbed(ends), 0.0, water_fill(strengths, self._budget)[0])

    def ceiling(self, nats: Floats) -> float:
        return float(nats.max()) + 1.0  # This channel has no bound, so one nat more stands in.

    def reachable(self, state: Floats) -> Floats:
        actions = self.model.body.actions
        starts = np.tile(state, (len(actions), 1))
        return self.model.predict(starts, actions, self._horizon * self._hold)
