"""An agent that starts with no model, and learns one from the transitions that it is shown."""

import math
from typing import Any

import numpy as np

from empowerment_ros.agents.agent import Agent, Decision
from empowerment_ros.agents.health.health import Health
from empowerment_ros.agents.health.recent import Recent
from empowerment_ros.agents.stall import Stall
from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.body import Transition
from empowerment_ros.models.learner import Learner
from empowerment_ros.models.mechanical import rehearse_kernels
from empowerment_ros.models.rigid.model import RigidModel
from empowerment_ros.models.storage import model_arrays

STALL_HOLDS, ESCAPE_HOLDS = 5, 2  # How long a stall and its escape last, in units of `hold`.


class Explorer(Agent):
    """Acts at random until its learner has a first model, and then as `planner` decides.

    While exploring, it pushes the other way for a moment when it has stalled. If it `drives` a real
    robot, it checks that robot's health too, as far as that needs no model.
    """

    learns = True

    def __init__(
        self,
        planner: Agent,
        learner: Learner,
        hold: int,
        noise: Floats,
        seed: int,
        drives: bool = False,
    ) -> None:
        self.body = planner.body
        self.learner = learner
        self._planner = planner
        self._rng = np.random.default_rng([seed, 1])
        self._hold = hold
        self._stall = Stall(self.body, noise, STALL_HOLDS * hold)
        self._exploring = False
        self._untried: list[int] = []
        self._escape: list[Floats] = []
        self._latest = {"prediction_error": math.nan, "uncertainty": math.nan}
        self._recent = Recent(self.body, learner.model.period)
        self._health = Health(self.body, self._recent) if drives else None

    def decide(self, state: Floats) -> Decision:
        self.learner.collect()
        if self.fault():
            return Decision(np.zeros(len(self.body.actuators)), np.zeros(self.body.action_count))
        if self._escape:
            return self._planner.decide(state)._replace(effort=self._escape.pop())
        if self.learner.fitted and self.learner.model.trained:
            return self._planner.decide(state)
        if not self._untried:  # Every action in turn, each held long enough to move the body.
            order = self._rng.permutation(len(self.body.actions))
            self._untried = order.repeat(self._hold).tolist()
        return Decision(self.body.actions[self._untried.pop()], np.zeros(self.body.action_count))

    def observe(self, transition: Transition) -> None:
        """Test the model on the transition, and only then learn from it."""
        self._latest = self.learner.test(transition)
        if self._health and not self._health.fault:
            self._recent.add(transition)
            self._health.check(transition)
            if self._health.fault:
                self.learner.retract(self._health.fault.age - 1)
        if self.fault():  # What a faulty robot shows is not learned.
            return
        self.learner.add(transition)
        if self._exploring and (pushed := self._stall.check(transition)) is not None:
            self._escape = [-pushed] * (ESCAPE_HOLDS * self._hold)

    def fault(self) -> str | None:
        return self._health.fault.cause if self._health and self._health.fault else None

    def problem(self) -> str | None:
        return self.fault() and f"{self.fault()}. The effort stays zero"

    def resume(self) -> None:
        if self.fault():
            self._recent = Recent(self.body, self.learner.model.period)
            self._health = Health(self.body, self._recent)

    def assess(self, state: Floats) -> dict[str, float]:
        return {**self._planner.assess(state), **self._latest}

    def status(self) -> dict[str, Any]:
        return {**self.learner.counts, "basis_size": self.learner.model.basis_size}

    def set_exploring(self, exploring: bool) -> None:
        self._exploring = exploring
        self._planner.set_exploring(exploring)

    def anticipate(self, state: Floats, effort: Floats, seconds: float) -> Floats:
        return self._planner.anticipate(state, effort, seconds)

    def outcomes(self, state: Floats) -> Floats:
        return self._planner.outcomes(state)

    def warm_up(self, state: Floats) -> None:
        self._planner.warm_up(state)
        if isinstance(self.learner.model, RigidModel):
            rehearse_kernels()
        self.learner.worker.start(self.learner.model.warm_up)

    def stored_model(self) -> dict[str, Any]:
        return model_arrays(self.learner.model, self.learner.data, self.learner.fitted)

    def close(self) -> None:
        self.learner.worker.close()
