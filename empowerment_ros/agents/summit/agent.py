"""Empowerment says where to go, and a planner says how."""

from typing import Any, NamedTuple

import numpy as np

from empowerment_ros.agents.agent import Agent, Decision
from empowerment_ros.agents.summit.course import set_course
from empowerment_ros.agents.summit.observer import Observer
from empowerment_ros.agents.summit.route import Route
from empowerment_ros.agents.summit.survey import Survey, survey
from empowerment_ros.arrays import Floats, Ints
from empowerment_ros.models.empowerment import Empowerment

FORMAT_VERSION = 1
NOTHING_TO_HOLD = (
    "no state can be held still within the limits and bounds, so the effort stays zero"
)


class Senses(NamedTuple):
    """What blurs an outcome (D,), the variables that count, and the command's delay in seconds."""

    noise: Floats
    sensors: Ints
    delay: float = 0.0


class SummitAgent(Agent):
    """`empowerment` is only recorded. The rests are ranked over a horizon of the model's own."""

    def __init__(self, empowerment: Empowerment, senses: Senses, seed: int) -> None:
        self.body = empowerment.model.body
        self.survey: Survey | None = None
        self._model = empowerment.model
        self._empowerment = empowerment
        self._senses = senses
        self._seed = seed
        self._rng = np.random.default_rng([seed, 2])
        self._observer = Observer(self._model, senses.delay)
        self._route: Route | None = None
        self._revision: int | None = None

    def decide(self, state: Floats) -> Decision:
        """The scores are the rests' empowerment, the summit's first."""
        estimate = self._observer.ahead(self._observer.update(state))
        self._keep_up(estimate)
        effort = np.zeros(len(self.body.actuators))
        if self._route:
            effort = self._route.effort(estimate) * self.body.effort_limits
        self._observer.command(effort)
        return Decision(effort, self.survey.nats if self.survey else np.empty(0))

    def _keep_up(self, state: Floats) -> None:
        """Look for the summit again if the model has changed."""
        if self._revision == self._model.revision:
            return
        self._revision = self._model.revision
        near = np.vstack([self.survey.rests.states, state]) if self.survey else state[None]
        self.survey = survey(self._model, *self._senses[:2], near, self._seed)
        course = set_course(self._model, self.survey) if self.survey else None
        self._route = Route(self._model, course, self._rng, self._route) if course else None

    def warm_up(self, state: Floats) -> None:
        self._keep_up(state)
        if self._route:
            self._route.ponder(state)
        self._model.coast(state[None], np.zeros((1, len(self.body.actuators))), self._model.period)
        self._empowerment(state[None])

    def assess(self, state: Floats) -> dict[str, float]:
        nats = float(self._empowerment(state[None])[0])
        return {"empowerment": nats, "holding": int(bool(self._route and self._route.holding))}

    def outcomes(self, state: Floats) -> Floats:
        """The planned route."""
        return self._route.states if self._route else state[None]

    def problem(self) -> str | None:
        return NOTHING_TO_HOLD if self._revision is not None and not self.survey else None

    def status(self) -> dict[str, Any]:
        if not (self.survey and self._route):
            return {"summit": "none", "phase": "nothing to hold"}
        free = np.isinf(self._route.course.units)
        summit = zip(self.body.variables, self.survey.rests.states[0].tolist(), free, strict=True)
        places = [f"{v.name} {'free' if f else f'{x:+.3f}'}" for v, x, f in summit if not v.is_rate]
        return {
            "summit": ", ".join(places),
            "summit_empowerment": round(float(self.survey.nats[0]), 3),
            "phase": "holding" if self._route.holding else "on its way",
        }

    def findings(self) -> dict[str, Any]:
        found: dict[str, Any] = {"format_version": FORMAT_VERSION, "rests": [], "free": []}
        if not (self.survey and self._route):
            return found
        rests, course = self.survey.rests, self._route.course
        rows = zip(
            rests.states, rests.efforts * self.body.effort_limits, self.survey.nats, strict=True
        )
        found["rests"] = [
            {"state": state.tolist(), "effort": effort.tolist(), "empowerment": float(nats)}
            for state, effort, nats in rows
        ]
        found["free"] = [self.body.state_names[i] for i in np.flatnonzero(np.isinf(course.units))]
        step = course.stride * self._model.period
        return found | {
            "channel": self.survey.seconds,
            "step": step,
            "horizon": course.steps * step,
        }
