"""What the agents that climb empowerment share. They know no reward, goal or energy."""

from empowerment_ros.agents.agent import Agent
from empowerment_ros.arrays import Floats
from empowerment_ros.models.empowerment import Empowerment


class Climber(Agent):
    def __init__(self, empowerment: Empowerment) -> None:
        self.body = empowerment.model.body
        self._model = empowerment.model
        self._empowerment = empowerment
        self._exploring = False

    def _optimistic(self, nats: Floats, parents: Floats, efforts: Floats, ends: Floats) -> Floats:
        """The paper's optimism: the less sure a step is, the nearer its score moves to the most."""
        if not self._exploring or self._model.certain:
            return nats
        ignorance = self._model.ignorance(parents, efforts)
        ignorance[self.body.absorbed(ends)] = 0.0
        return nats + ignorance * (self._empowerment.ceiling(nats) - nats)

    def set_exploring(self, exploring: bool) -> None:
        self._exploring = exploring

    def assess(self, state: Floats) -> dict[str, float]:
        return {"empowerment": float(self._empowerment(state[None])[0])}

    def anticipate(self, state: Floats, effort: Floats, seconds: float) -> Floats:
        return self._model.coast(state[None], effort[None], seconds)[0]

    def outcomes(self, state: Floats) -> Floats:
        return self._empowerment.reachable(state)
