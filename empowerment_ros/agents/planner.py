"""Climbs empowerment with a finite set of actions."""

import math
import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from empowerment_ros.agents.agent import Decision
from empowerment_ros.agents.climber import Climber
from empowerment_ros.agents.recall import Recall
from empowerment_ros.arrays import Floats, Ints
from empowerment_ros.capacity.sorting import argsort
from empowerment_ros.kernels.jit import kernel
from empowerment_ros.models.empowerment import Empowerment
from empowerment_ros.models.outcomes import branch, merge_siblings


@dataclass(frozen=True)
class LookAhead:
    """Paths of `depth` actions, each held `stride` periods; `width` of them survive a level.

    The search stops short of `depth` once it has computed `evaluations` new empowerment values,
    or rather than take more than `time_budget` seconds.
    """

    stride: int
    depth: int = 1
    width: int = 1
    evaluations: float = math.inf
    time_budget: float = math.inf


class _Paths(NamedTuple):
    """A level of the search. Path p takes action p % A after path `parents[p // A]` of the last."""

    parents: Ints
    states: Floats  # (P, D), where each path ends
    totals: Floats  # (P,), empowerment summed along it
    planned: int  # Which follows the previous decision's best path; negative if none does.


@kernel()
def _prune(states: Floats, totals: Floats, planned: int, action_count: int, width: int) -> Ints:
    """The best paths that differ, after the planned one."""
    kept, position = merge_siblings(states, action_count)
    costs = np.empty(len(kept))
    for row in range(len(kept)):
        costs[row] = -np.inf if planned >= 0 and row == position[planned] else -totals[kept[row]]
    ranking = argsort(costs)[:width]
    for rank in range(len(ranking)):
        ranking[rank] = kept[ranking[rank]]
    return ranking


@kernel()
def _rescore(scores: Floats, first: Ints, totals: Floats, level: int) -> None:
    """Give each action that is `first` on some path the mean along the best of those."""
    for action in first:
        scores[action] = -np.inf
    for path in range(len(first)):
        scores[first[path]] = max(scores[first[path]], totals[path] / level)


class Planner(Climber):
    """Beam search for the path with the most empowerment along it.

    At depth 1 this is the paper's greedy rule: take the action whose successor scores highest.
    Deeper, it reuses the last decision's work. Values are recalled, so a search that was cut
    short gets further next time. And the rest of the best path is never pruned, so a good plan
    is kept until a better one turns up.
    """

    def __init__(self, empowerment: Empowerment, look_ahead: LookAhead) -> None:
        super().__init__(empowerment)
        self._look_ahead = look_ahead
        self._recall = Recall(empowerment)
        self._plan = np.empty(0, np.int64)

    def decide(self, state: Floats) -> Decision:
        """An action's score is the mean empowerment along the longest, best path that it begins."""
        started = time.perf_counter()
        count = self.body.action_count
        parents, actions = branch(state[None], count)
        states = self._model.hold(parents, actions, self._look_ahead.stride)
        scores = self._scored(self._empowerment(states), parents, actions, states)
        best = actions[[scores.argmax()]]
        if self._look_ahead.depth > 1:
            first = _Paths(np.zeros(1, np.int64), states, scores.copy(), self._planned(0))
            best = self._search(first, scores, started)
            # With a longer stride, the first action is not over by the next decision.
            self._plan = best[1:] if self._look_ahead.stride == 1 else best
        return Decision(self.body.efforts(state[None], best[:1])[0], scores)

    def _search(self, paths: _Paths, scores: Floats, started: float) -> Ints:
        """Deepen `paths`, update the `scores` of their first actions, and return the best."""
        self._recall.begin_decision()
        deadline, before = started + self._look_ahead.time_budget, started
        count, levels, first = self.body.action_count, [paths], np.arange(len(scores))
        for level in range(2, self._look_ahead.depth + 1):
            now = time.perf_counter()
            spent = self._recall.computed >= self._look_ahead.evaluations
            if spent or now + 1.5 * (now - before) > deadline:
                break
            before, paths = now, self._extend(paths, self._planned(level - 1))
            levels.append(paths)
            first = first.take(paths.parents).repeat(count)
            _rescore(scores, first, paths.totals, level)
        path, best = int(paths.totals.argmax()), []
        for paths in reversed(levels):
            best.append(path % count)
            path = int(paths.parents[path // count])
        return np.array(best[::-1])

    def _planned(self, level: int) -> int:
        return int(self._plan[level]) if level < len(self._plan) else -1

    def _extend(self, paths: _Paths, next_planned: int) -> _Paths:
        count = self.body.action_count
        kept = _prune(paths.states, paths.totals, paths.planned, count, self._look_ahead.width)
        parents, actions = branch(paths.states.take(kept, axis=0), count)
        states = self._model.hold(parents, actions, self._look_ahead.stride)
        planned = next_planned if paths.planned >= 0 else -1  # Its parent was kept first.
        distinct, position = merge_siblings(states, count)
        # The plan is about to be acted on, so its values must be exact.
        nats = self._recall(states.take(distinct, axis=0), afresh=distinct == planned)
        scores = self._scored(nats.take(position), parents, actions, states)
        return _Paths(kept, states, paths.totals.take(kept).repeat(count) + scores, planned)

    def _scored(self, nats: Floats, parents: Floats, actions: Ints, ends: Floats) -> Floats:
        if self._model.certain:
            return nats
        return self._optimistic(nats, parents, self.body.efforts(parents, actions), ends)

    def warm_up(self, state: Floats) -> None:
        self._empowerment(state[None])
        if self._look_ahead.depth > 1:
            start = _Paths(np.zeros(1, np.int64), state[None].copy(), np.zeros(1), -1)
            _rescore(np.zeros(1), start.parents, self._extend(start, -1).totals, 1)
            self._recall.forget()
