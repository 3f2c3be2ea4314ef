"""An agent that gives up at known decisions."""

import numpy as np

from empowerment_ros.agents.agent import Agent, Decision
from empowerment_ros.plants.pendulum import Pendulum

REASON = '=no route, "$x$" <b>'  # As awkward as a joint's name could make it.


class GivingUp(Agent):
    """It has a problem after its decisions 2 and 3, counted from zero."""

    body = Pendulum.body
    decisions = 0

    def decide(self, state):
        self.decisions += 1
        return Decision(np.zeros(1), np.zeros(1))

    def problem(self):
        return REASON if self.decisions in (3, 4) else None

    def outcomes(self, state):
        return state[None]

    def warm_up(self, state):
        pass
