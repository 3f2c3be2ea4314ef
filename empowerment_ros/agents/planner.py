"""The agent that climbs empowerment. It knows no reward, goal or energy."""

import numpy as np

from empowerment_ros.agents.agent import Agent, Decision
from empowerment_ros.agents.empowerment import Empowerment
from empowerment_ros.arrays import Floats
from empowerment_ros.models.outcomes import branch


class Planner(Agent):
    """Beam search for the path of `depth` actions with the most empowerment along it.

    Each action of a path is held for `stride` periods, and `width` paths survive each level.
    At depth 1 this is the paper's greedy rule: take the action whose successor scores highest.
    """

    def __init__(self, empowerment: Empowerment, stride: int, depth: int, width: int) -> None:
        self.body = empowerment.tree.model.body
        self._model = empowerment.tree.model
        self._empowerment = empowerment
        self._stride = stride
        self._depth = depth
        self._width = width

    def decide(self, state: Floats) -> Decision:
        """An action's score is the mean empowerment along the best path that it begins."""
        count = self.body.action_count
        states, first = branch(state[None], count)
        states = self._model.hold(states, first, self._stride)
        scores = self._empowerment(states)
        totals = scores.copy()
        for level in range(2, self._depth + 1):
            kept = np.argsort(-totals, kind="stable")[: self._width]
            states = self._model.hold(*branch(states[kept], count), self._stride)
            totals = totals[kept].repeat(count) + self._empowerment(states)
            first = first[kept].repeat(count)
            for action in np.unique(first):
                scores[action] = totals[first == action].max() / level
        best = first[[totals.argmax()]]
        return Decision(self.body.efforts(state[None], best)[0], scores)

    def assess(self, state: Floats) -> dict[str, float]:
        return {"empowerment": float(self._empowerment(state[None])[0])}

    def outcomes(self, state: Floats) -> Floats:
        return self._empowerment.tree.outcomes(state[None])[0][0]

    def warm_up(self, state: Floats) -> None:
        self.decide(state)
