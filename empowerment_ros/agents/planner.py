"""Climbs empowerment with a finite set of actions."""

import math
import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from empowerment_ros.agents.agent import Decision
from empowerment_ros.agents.climber import Climber
from empowerment_ros.agents.recall import Recall
from empowerment_ros.arrays import Bools, Floats, Ints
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
    actions: Ints  # (P, level)
    states: Floats  # (P, D), where each path ends
    totals: Floats  # (P,), empowerment summed along it
    on_plan: Bools  # (P,), whether it follows the previous decision's best path

    def take(self, rows: Ints) -> "_Paths":
        return _Paths._make(field[rows] for field in self)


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
            paths = _Paths(actions[:, None], states, scores.copy(), actions == self._planned(0))
            best = self._search(paths, scores, started)
            # With a longer stride, the first action is not over by the next decision.
            self._plan = best[1:] if self._look_ahead.stride == 1 else best
        return Decision(self.body.efforts(state[None], best[:1])[0], scores)

    def _search(self, paths: _Paths, scores: Floats, started: float) -> Ints:
        """Deepen `paths`, update the `scores` of their first actions, and return the best."""
        self._recall.begin_decision()
        deadline, before = started + self._look_ahead.time_budget, started
        for level in range(2, self._look_ahead.depth + 1):
            now = time.perf_counter()
            spent = self._recall.computed >= self._look_ahead.evaluations
            if spent or now + 1.5 * (now - before) > deadline:
                break
            before = now
            paths = self._extend(self._prune(paths))
            first = paths.actions[:, 0]
            scores[first] = -np.inf
            np.maximum.at(scores, first, paths.totals / level)
        return paths.actions[paths.totals.argmax()]

    def _planned(self, level: int) -> int:
        return int(self._plan[level]) if level < len(self._plan) else -1

    def _prune(self, paths: _Paths) -> _Paths:
        """Keep the best paths that differ, and the planned one."""
        distinct, position = merge_siblings(paths.states, self.body.action_count)
        on_plan = np.bincount(position, paths.on_plan) > 0
        paths = paths.take(distinct)._replace(on_plan=on_plan)
        ranking = np.argsort(-np.where(on_plan, np.inf, paths.totals), kind="stable")
        return paths.take(ranking[: self._look_ahead.width])

    def _extend(self, paths: _Paths) -> _Paths:
        count = self.body.action_count
        parents, actions = branch(paths.states, count)
        states = self._model.hold(parents, actions, self._look_ahead.stride)
        on_plan = paths.on_plan.repeat(count) & (actions == self._planned(paths.actions.shape[1]))
        distinct, position = merge_siblings(states, count)
        # The plan is about to be acted on, so its values must be exact.
        nats = self._recall(states[distinct], afresh=on_plan[distinct])
        return _Paths(
            np.column_stack([paths.actions.repeat(count, axis=0), actions]),
            states,
            paths.totals.repeat(count) + self._scored(nats[position], parents, actions, states),
            on_plan,
        )

    def _scored(self, nats: Floats, parents: Floats, actions: Ints, ends: Floats) -> Floats:
        if self._model.certain:
            return nats
        return self._optimistic(nats, parents, self.body.efforts(parents, actions), ends)

    def warm_up(self, state: Floats) -> None:
        merge_siblings(state[None], 1)
        self._recall(state[None], afresh=np.ones(1, bool))
        self._recall.forget()
