"""Online learning: keeps transitions, and refits a model from them."""

import copy
import logging
import math
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any

import numpy as np

from empowerment_ros.arrays import Bools, Floats
from empowerment_ros.mechanics.body import Body, Transition
from empowerment_ros.models.learned import LearnedModel
from empowerment_ros.models.training import HISTORY, Data, thin
from empowerment_ros.models.workers import Worker

LOG = logging.getLogger("empowerment_ros")

# Hyperparameters cost far more than a posterior, and settle. They are fitted again once the data
# has grown by this share, or by this many transitions.
RETUNE_GROWTH = 0.25
RETUNE_EVERY = 1000
MANY_DROPPED = (
    200  # After so many transitions have been dropped at bounds, it warns if it has kept few.
)

SideTask = Callable[[LearnedModel], Any]


@dataclass(frozen=True)
class Schedule:
    """Fit after `first` transitions and then after `every` more, on at most `memory` of them."""

    first: int = 10
    every: int = 10
    memory: int = 4000


class RefitHooks:
    """Lets an agent take part in each refit. By default it does not, and every refit is adopted."""

    def side_task(self) -> SideTask | None:
        """Work on the new model that the refit's worker is to do, so that it delays no decision."""
        return None

    def accepts(self, candidate: LearnedModel, result: Any) -> bool:
        return True

    def adopted(self, result: Any) -> None:
        """The model has just become the candidate."""

    def refit_interval_factor(self) -> float:
        """The usual number of transitions between refits is multiplied by this."""
        return 1


def _refit(
    model: LearnedModel,
    data: Data,
    retune: bool,
    memory: int,
    seed: int,
    side_task: SideTask | None,
) -> tuple[LearnedModel, Any]:
    if len(data.states) > memory:
        data = thin(model.recipe, data, memory * 9 // 10)
    model.learn(data, retune, seed)
    return model, side_task(model) if side_task else None


def _inside(body: Body, states: Floats) -> Bools:
    low, high = body.bounds
    return np.logical_and(low < states, states < high)


class Learner:
    def __init__(self, model: LearnedModel, schedule: Schedule, worker: Worker, seed: int) -> None:
        self.model = model
        self.worker = worker
        self.hooks = RefitHooks()
        known = len(model.data.states)
        self.counts = {"transitions": known, "refits": 0, "failed_refits": 0, "at_bounds": 0}
        self.fitted = known >= schedule.first
        self._schedule = schedule
        self._rng = np.random.default_rng(seed)
        self._stored = self._sound = model.data.with_context(model.period)
        self._fresh: list[tuple[Floats, ...]] = []
        self._before: deque[Transition] = deque(maxlen=HISTORY)
        self._pending: Future[tuple[LearnedModel, Any]] | None = None
        self._tuned_at = known
        # These variables can be stopped by a bound. In a body with no joints, one that has only
        # ever been seen at its bounds is taken for an on-off flag, which cannot.
        self._can_saturate = _inside(model.body, model.data.states).any(axis=0)
        self._can_saturate |= any(variable.is_rate for variable in model.body.variables)

    @property
    def data(self) -> Data:
        """Every transition that is remembered."""
        if not self._fresh:
            return self._stored
        return self._stored.joined(Data._make(map(np.array, zip(*self._fresh, strict=True))))

    def test(self, transition: Transition) -> dict[str, float]:
        """The model's error on a transition that it has yet to learn, and its own doubt."""
        state, effort, model = transition.state[None], transition.effort[None], self.model
        error = model.body.wrap(model.predict(state, effort) - transition.next_state)
        return {
            "prediction_error": float(np.linalg.norm(error)),
            "uncertainty": math.sqrt(model.variance(state, effort).sum()),
        }

    def add(self, transition: Transition) -> None:
        context = self._context(transition)
        if self._saturates(transition):  # Such a change says little of the dynamics.
            return
        change = self.model.body.wrap(transition.next_state - transition.state)
        self._fresh.append((transition.state, transition.effort, change, context))
        del self._fresh[: -self._schedule.memory]  # Bounded even if a refit never returns.
        self.counts["transitions"] += 1
        self.collect()
        schedule = self._schedule
        enough = (
            schedule.every * self.hooks.refit_interval_factor() if self.fitted else schedule.first
        )
        if self._pending is None and len(self._fresh) >= min(enough, schedule.memory):
            self._submit()
            self.collect()

    def _saturates(self, transition: Transition) -> bool:
        body, counts = self.model.body, self.counts
        self._can_saturate |= _inside(body, transition.state)
        stopped = self._can_saturate & ~_inside(body, transition.next_state)
        if not stopped.any():
            return False
        counts["at_bounds"] += 1
        if counts["at_bounds"] == MANY_DROPPED and counts["transitions"] < MANY_DROPPED // 10:
            LOG.warning(
                "little is being learned: %d steps have ended on a bound, the last on that of %s",
                MANY_DROPPED,
                body.state_names[stopped.argmax()],
            )
        return True

    def retract(self, count: int) -> None:
        """Drop the newest `count` transitions, and any refit under way, since they are spoilt."""
        data = self.data
        count = max(0, min(count, len(data.states)))
        self._stored = self._sound = data.take(np.arange(len(data.states) - count))
        self._fresh, self._pending = [], None
        self.counts["transitions"] -= count
        if count == len(data.states):
            self.forget()

    def forget(self) -> None:
        """Drop the model and its data, and keep only the transitions that have come since."""
        model = self.model
        blank = type(model)(model.body, model.period, model.recipe)
        blank.allowed_delay = model.allowed_delay
        vars(model).update(vars(blank), revision=model.revision + 1)
        self._stored = self._sound = model.data.with_context(model.period)
        self._pending, self.fitted, self._tuned_at = None, False, 0
        self.counts["transitions"] = len(self._fresh)

    def _context(self, transition: Transition) -> Floats:
        """Before a break the efforts are unknown, and are taken to have been the first after it."""
        if self._before and not np.array_equal(self._before[0].next_state, transition.state):
            self._before.clear()
        earlier = [each.effort for each in self._before or [transition]]
        self._before.appendleft(transition)
        return np.concatenate(
            [[self.model.period], *earlier, *earlier[-1:] * (HISTORY - len(earlier))]
        )

    def collect(self) -> None:
        """Adopt a refit that has finished. If it failed, warn and keep the previous model."""
        if self._pending is None or not self._pending.done():
            return
        pending, self._pending = self._pending, None
        try:
            candidate, result = pending.result()
        except Exception as error:
            self.counts["failed_refits"] += 1
            self._tuned_at = 0
            # One poisonous transition would fail every later refit, so the new ones get no retry.
            self._stored = self._sound
            LOG.warning("a refit failed, so the previous model stays: %r", error)
            return
        self._stored = self._sound = candidate.data
        self.fitted = True
        if self.hooks.accepts(candidate, result):
            self.model.become(candidate)
            self.counts["refits"] += 1
            self.hooks.adopted(result)

    def _submit(self) -> None:
        self._stored, self._fresh = self.data, []
        seen = self.counts["transitions"]
        retune = seen - self._tuned_at >= min(RETUNE_GROWTH * self._tuned_at, RETUNE_EVERY)
        self._tuned_at = seen if retune else self._tuned_at
        model = copy.copy(self.model)
        model.data = self._stored  # So that it crosses to the worker once.
        job = model, self._stored, retune, self._schedule.memory, int(self._rng.integers(2**32))
        self._pending = self.worker.submit(_refit, *job, self.hooks.side_task())
