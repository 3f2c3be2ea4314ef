"""An agent that starts with no model, and learns one from the transitions that it is shown."""

import math
from pathlib import Path

import numpy as np

from empowerment_ros.agents.agent import Agent, Decision
from empowerment_ros.arrays import Floats
from empowerment_ros.models.learner import Learner
from empowerment_ros.models.storage import save_model
from empowerment_ros.plants.body import Transition


class Explorer(Agent):
    """Acts at random until its learner has a first model, and then as `planner` decides."""

    learns = True

    def __init__(self, planner: Agent, learner: Learner, hold: int, seed: int) -> None:
        self.body = planner.body
        self.learner = learner
        self._planner = planner
        self._rng = np.random.default_rng([seed, 1])
        self._hold = hold
        self._untried: list[int] = []
        self._latest = {"prediction_error": math.nan, "uncertainty": math.nan}

    def decide(self, state: Floats) -> Decision:
        self.learner.collect()
        if self.learner.fitted:
            return self._planner.decide(state)
        if not self._untried:  # Every action in turn, each held long enough to move the body.
            order = self._rng.permutation(len(self.body.actions))
            self._untried = order.repeat(self._hold).tolist()
        return Decision(self.body.actions[self._untried.pop()], np.zeros(self.body.action_count))

    def observe(self, transition: Transition) -> None:
        """Test the model on the transition, and only then learn from it."""
        state, effort, model = transition.state[None], transition.effort[None], self.learner.model
        error = self.body.wrap(model.predict(state, effort) - transition.next_state)
        self._latest = {
            "prediction_error": float(np.linalg.norm(error)),
            "uncertainty": math.sqrt(model.variance(state, effort).sum()),
        }
        self.learner.add(transition)

    def assess(self, state: Floats) -> dict[str, float]:
        return {**self._planner.assess(state), **self._latest}

    def status(self) -> dict[str, float]:
        return {**self.learner.counts, "basis_size": self.learner.model.basis_size}

    def set_exploring(self, exploring: bool) -> None:
        self._planner.set_exploring(exploring)

    def anticipate(self, state: Floats, effort: Floats, seconds: float) -> Floats:
        return self._planner.anticipate(state, effort, seconds)

    def outcomes(self, state: Floats) -> Floats:
        return self._planner.outcomes(state)

    def warm_up(self, state: Floats) -> None:
        self._planner.warm_up(state)
        self.learner.worker.start()

    def save(self, path: Path) -> None:
        save_model(path, self.learner.model, self.learner.data, self.learner.fitted)

    def close(self) -> None:
        self.learner.worker.close()
