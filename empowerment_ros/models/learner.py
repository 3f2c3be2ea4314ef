"""Online learning: keeps transitions, and refits a model from them."""

import logging
from concurrent.futures import Future
from dataclasses import dataclass

import numpy as np

from empowerment_ros.models.learned import LearnedModel
from empowerment_ros.models.training import Data, Fit, Recipe, Tuning, thin, train
from empowerment_ros.models.workers import Worker
from empowerment_ros.plants.body import Transition

LOG = logging.getLogger("empowerment_ros")

# Hyperparameters cost far more than a posterior, and settle. They are fitted again once the data
# has grown by this share, or by this many transitions.
RETUNE_GROWTH = 0.25
RETUNE_EVERY = 1000


@dataclass(frozen=True)
class Schedule:
    """Fit after `first` transitions and then after `every` more, on at most `memory` of them."""

    first: int = 10
    every: int = 10
    memory: int = 4000


def _refit(
    recipe: Recipe, data: Data, tunings: list[Tuning] | None, memory: int, seed: int
) -> tuple[Data, list[Fit]]:
    if len(data.states) > memory:
        data = thin(recipe, data, memory * 9 // 10)
    return data, train(recipe, data, tunings, seed)


class Learner:
    def __init__(self, model: LearnedModel, schedule: Schedule, worker: Worker, seed: int) -> None:
        self.model = model
        self.worker = worker
        known = len(model.data.states)
        self.counts = {"transitions": known, "refits": 0, "failed_refits": 0, "at_bounds": 0}
        self.fitted = known >= schedule.first
        self._schedule = schedule
        self._rng = np.random.default_rng(seed)
        self._stored = model.data
        self._fresh: list[Transition] = []
        self._pending: Future[tuple[Data, list[Fit]]] | None = None
        self._tuned_at = known

    @property
    def data(self) -> Data:
        """Every transition that is remembered."""
        if not self._fresh:
            return self._stored
        states, efforts, ends = map(np.array, zip(*self._fresh, strict=True))
        fresh = states, efforts, self.model.body.wrap(ends - states)
        return Data._make(map(np.vstack, zip(self._stored, fresh, strict=True)))

    def add(self, transition: Transition) -> None:
        low, high = self.model.body.bounds
        if np.any((transition.next_state <= low) | (transition.next_state >= high)):
            self.counts["at_bounds"] += 1  # A saturated change says little of the dynamics.
            return
        self._fresh.append(transition)
        del self._fresh[: -self._schedule.memory]  # Bounded even if a refit never returns.
        self.counts["transitions"] += 1
        self.collect()
        enough = self._schedule.every if self.fitted else self._schedule.first
        if self._pending is None and len(self._fresh) >= enough:
            self._submit()
            self.collect()

    def collect(self) -> None:
        """Adopt a refit that has finished. If it failed, warn and keep the previous model."""
        if self._pending is None or not self._pending.done():
            return
        pending, self._pending = self._pending, None
        try:
            self._stored, fits = pending.result()
        except Exception as error:
            self.counts["failed_refits"] += 1
            self._tuned_at = 0
            # One poisonous transition would fail every later refit, so the new ones get no retry.
            self._stored = self.model.data
            LOG.warning("a refit failed, so the previous model stays: %r", error)
        else:
            self.model.adopt(self._stored, fits)
            self.counts["refits"] += 1
            self.fitted = True

    def _submit(self) -> None:
        self._stored, self._fresh = self.data, []
        seen, tunings = self.counts["transitions"], None
        if seen - self._tuned_at < min(RETUNE_GROWTH * self._tuned_at, RETUNE_EVERY):
            tunings = [fit.tuning for fit in self.model.fits]
        else:
            self._tuned_at = seen
        seed, memory = int(self._rng.integers(2**32)), self._schedule.memory
        self._pending = self.worker.submit(
            _refit, self.model.recipe, self._stored, tunings, memory, seed
        )
