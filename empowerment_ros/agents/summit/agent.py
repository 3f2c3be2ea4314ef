"""Empowerment says where to go, and a planner says how."""

import logging
from typing import Any, NamedTuple

import numpy as np

from empowerment_ros.agents.agent import Agent, Decision
from empowerment_ros.agents.summit.course import URGENCY, set_course, swinging_share
from empowerment_ros.agents.summit.progress import Loop, Progress
from empowerment_ros.agents.summit.remarks import NO_PLAN_YET, remarks
from empowerment_ros.agents.summit.rests import STRONGEST
from empowerment_ros.agents.summit.survey import Survey, describe_rests, survey
from empowerment_ros.arrays import Floats, Ints
from empowerment_ros.mechanics.dead_zone import command_for, effort_of
from empowerment_ros.models.empowerment import Empowerment
from empowerment_ros.models.mechanical import planned_on, rehearse_kernels
from empowerment_ros.models.model import Model
from empowerment_ros.planning.brake import Brake
from empowerment_ros.planning.governor import governed
from empowerment_ros.planning.observer import Observer
from empowerment_ros.planning.route import Route

LOG = logging.getLogger("empowerment_ros")

FORMAT_VERSION = 1
NOTHING_TO_HOLD = (
    f"no state can be held within the bounds by {STRONGEST:.0%} of the limits, "
    "so the effort stays zero"
)
NO_ROUTE = "no route to the summit has been found, so the effort is zero until one is"
TOO_WEAK = "; the motor may be too weak for this robot"
TOO_SLOW = "; max_slew may be too low for this robot"
TOO_TIGHT = ", or its ranges or max_velocity too tight"
PATIENCE = 0.7  # s without a plan that arrives, at least, before trying harder
# That wait passes this many times faster while the plan goes nowhere, since standing still teaches
# nothing.
STALLED = 3
# Searches before the longest horizon is taken. A plan uses all its time, so that one is very slow.
LAST_CHANCES = 4
# Above this uncertainty, a failure is blamed on the model. Effort is then made cheaper from the
# start, since a learner needs wide swings more than it needs to save effort.
SURE = 0.5


class Senses(NamedTuple):
    """The noise (D,) that blurs an outcome, and the indices of the variables that are sensed."""

    noise: Floats
    sensors: Ints
    delay: float = 0.0  # s until a command acts
    lag: float = 0.0  # s by which velocities trail positions


class Destination(NamedTuple):
    """The summit and the other rests under one model, and how uncertain that model is."""

    survey: Survey
    uncertainty: float
    familiar: bool = False  # Whether it has learned from standing at that summit.


def find_destination(
    model: Model, senses: Senses, near: Floats, seed: int, uncertainty: float = 0.0
) -> Destination | None:
    found = survey(model, senses.noise, senses.sensors, near, seed)
    return Destination(found, uncertainty) if found else None


def rehearse() -> None:
    """Compile or load the kernels for a mechanism, on a made-up one, before there is a model."""
    model, states = rehearse_kernels(), np.zeros((1, 2))
    destination = find_destination(model, Senses(np.ones(2), np.arange(2)), states, 0)
    assert destination
    Route(model, set_course(model, *destination), np.random.default_rng(0)).effort(states[0])


class SummitAgent(Agent):
    """`empowerment` is only recorded. The rests are ranked over a horizon of the model's own."""

    def __init__(self, empowerment: Empowerment, senses: Senses, seed: int) -> None:
        self.body = empowerment.model.body
        self.senses = senses
        self.survey: Survey | None = None
        self.effort = np.zeros(len(self.body.actuators))  # The last that it decided on.
        self._model = empowerment.model
        self._empowerment = empowerment
        self._seed = seed
        self._rng = np.random.default_rng([seed, 2])
        self._planned = planned_on(self._model)
        self._observer = Observer(self._planned, senses.delay)
        self._observer.lag = senses.lag
        self._brake = Brake(self.body)
        self._learned_delay = self._latency = 0.0
        self._route: Route | None = None
        self._destination: Destination | None = None
        # The urgency is an index into `URGENCY`. It rises when no plan has arrived for long.
        self._urgency = self._periods_without_route = 0
        self._lost = False
        # Urgency that was raised under an unsure model is lowered again once the model is sure.
        self._raised_while_unsure = False
        self.progress = Progress(self.body, self._model.period)
        self._revision: int | None = None

    @property
    def holding(self) -> bool:
        return bool(self._route and self._route.holding)

    @property
    def is_lost(self) -> bool:
        """Whether it has found no route at all, and sends zero."""
        return self._lost

    def is_stalled(self, state: Floats) -> bool:
        """Whether its plan goes nowhere, although it has tried harder."""
        route = self._route
        return bool(route and self._urgency > 1 and not route.arrives and route.stalls(state))

    def lower_urgency(self) -> None:
        self._urgency, self._periods_without_route, self._lost = min(self._urgency, 1), 0, False

    def decide(self, state: Floats, extra: Floats | float = 0.0) -> Decision:
        """The scores are the rests' empowerment, the summit's first. `extra` adds to the plan."""
        self._follow_model_changes(state)
        if self._route is None:
            return self.overrule(np.zeros(len(self.body.actuators)))
        self._observer.delay = self.senses.delay + self._learned_delay + self._latency
        estimate = self._observer.ahead(self._observer.update(state, self._route.by_load(state)))
        if not np.isfinite(estimate).all():  # A young model can run away within a period.
            estimate = state
        limits, dead_zone = self._planned.body.effort_limits, self._model.dead_zone
        planned = self._route.effort(estimate, self._observer.load) * limits
        if self._model.certain:
            planned = governed(self._planned, estimate, planned)
        effort = (planned - self._observer.push).clip(-limits, limits)
        if not self._model.certain:
            effort = self._brake.guard(
                self._planned, estimate, effort, effort_of(self.effort, dead_zone)
            )
        self._update_urgency(self._route, estimate)
        self._watch_progress(self._route, estimate)
        return self._decided(command_for(effort + extra, dead_zone) * (not self._lost))

    def _update_urgency(self, route: Route, state: Floats) -> None:
        """Try harder while no plan arrives. At the end of that, do not strain against a stall."""
        assert self._destination
        sure = self._destination.uncertainty < SURE
        if route.arrives:
            self._periods_without_route, self._lost = 0, False
            return
        self._periods_without_route += STALLED if route.stalls(state) else 1
        if self._periods_without_route < max(PATIENCE / self._model.period, route.course.steps / 2):
            return
        if self._urgency + 1 < len(URGENCY):
            self._raise_urgency()
        elif sure and (self._is_slowed or route.stalls(state)):
            self._lost = True

    def _watch_progress(self, route: Route, state: Floats) -> None:
        if self.survey and self.progress.note(state, route):
            lateness = self._observer.delay + self._observer.lag + self._model.period / 2
            loop = Loop(self._observer.noise, lateness)
            self.progress.explain(self.progress.why_not_held(route, loop, self.survey.fastest))

    @property
    def _is_slowed(self) -> bool:
        """Whether a slew limit keeps a motor from its full effort at the summit's pace."""
        return bool(self.survey and swinging_share(self.body, self.survey.fastest).min() < 1)

    def _raise_urgency(self) -> None:
        assert self._destination
        self._urgency, self._periods_without_route = self._urgency + 1, 0
        self._raised_while_unsure = self._destination.uncertainty > SURE
        self.follow(self._destination)

    def overrule(self, effort: Floats) -> Decision:
        """Decide on `effort`, with no plan."""
        self._observer.forget_the_state()
        return self._decided(effort)

    def let_go(self) -> Decision:
        """Decide on zero at once, as a stop may whatever the slew limit."""
        self.effort = 0 * self.effort
        return self.overrule(self.effort)

    def _decided(self, effort: Floats) -> Decision:
        self.effort = effort = self.body.attainable(effort, self.effort, self._model.period)
        self._observer.command(effort_of(effort, self._model.dead_zone))
        return Decision(effort, self.survey.nats if self.survey else np.empty(0))

    def near(self, state: Floats) -> Floats:
        """Where a search for rests should begin."""
        return np.vstack([state, self.survey.rests.states]) if self.survey else state[None]

    def _follow_model_changes(self, state: Floats) -> None:
        """Look for the summit again if the model has changed."""
        if self._revision != self._model.revision:
            self.follow(find_destination(self._model, self.senses, self.near(state), self._seed))

    def follow(self, destination: Destination | None) -> None:
        """Head for a destination that was found on the model as it is now."""
        self._revision = self._model.revision
        self._destination, self.survey = destination, destination.survey if destination else None
        self._observer.model = self._planned = planned_on(self._model)
        if destination is None:
            self._route = None
            return
        if destination.uncertainty < SURE and self._raised_while_unsure:
            self._raised_while_unsure = False
            self.lower_urgency()
        urgency = max(self._urgency, destination.uncertainty > SURE)
        course = set_course(self._planned, *destination, urgency)
        self._route = Route(self._planned, course, self._rng, self._route)

    def calibrate(self, noise: Floats, delay: float, lag: float) -> None:
        """Use the sensors' noise (D,), the command's delay and the velocities' lag, as learned."""
        self._observer.noise, self._observer.lag, self._learned_delay = noise, lag, delay

    def set_latency(self, seconds: float) -> None:
        self._latency = seconds

    def warm_up(self, state: Floats) -> None:
        self._follow_model_changes(state)
        if self.survey and self._model.certain:
            for remark in remarks(self._planned, self.survey, *self.senses[:2], state):
                LOG.warning(remark)
        if self._route:
            self._plan_before_start(state)
        self._model.coast(state[None], np.zeros((1, len(self.body.actuators))), self._model.period)
        self._empowerment(state[None])

    def _plan_before_start(self, state: Floats) -> None:
        """Try harder until a plan arrives. Without a mechanism, that would take too long."""
        while not self._finds_plan(state) and self._model.mechanism:
            if self._urgency + 1 == len(URGENCY):
                if self._model.certain:
                    LOG.warning(NO_PLAN_YET)
                return
            self._raise_urgency()

    def _finds_plan(self, state: Floats) -> bool:
        assert self._route
        for _ in range(LAST_CHANCES if self._urgency + 2 == len(URGENCY) else 1):
            self._route.plan_before_start(state)
            if self._route.arrives:
                return True
        return False

    def assess(self, state: Floats) -> dict[str, float]:
        return {
            "empowerment": float(self._empowerment(state[None])[0]),
            "holding": int(self.holding),
        }

    def outcomes(self, state: Floats) -> Floats:
        """The planned route."""
        return self._route.states if self._route else state[None]

    def problem(self) -> str | None:
        if self._lost:
            bounded = np.isfinite(self.body.bounds).any()
            return (
                NO_ROUTE + (TOO_SLOW if self._is_slowed else TOO_WEAK) + TOO_TIGHT * bool(bounded)
            )
        return NOTHING_TO_HOLD if self._revision is not None and not self.survey else None

    def resume(self) -> None:
        self.progress.restart()

    def concern(self) -> str | None:
        return None if self._lost else self.progress.cause

    def status(self) -> dict[str, Any]:
        if not (self.survey and self._route):
            return {"summit": "none", "phase": "nothing to hold"}
        free = np.isinf(self._route.course.units)
        summit = zip(self.body.variables, self.survey.rests.states[0].tolist(), free, strict=True)
        places = [f"{v.name} {'free' if f else f'{x:+.3f}'}" for v, x, f in summit if not v.is_rate]
        return {
            "summit": ", ".join(places),
            "summit_empowerment": round(float(self.survey.nats[0]), 3),
            "phase": "holding" if self.holding else "no route" if self._lost else "on its way",
        }

    def findings(self) -> dict[str, Any]:
        found = {
            "format_version": FORMAT_VERSION,
            **describe_rests(self.survey, self._planned.body),
        }
        if not self._route:
            return found
        course = self._route.course
        free = [self.body.state_names[index] for index in np.flatnonzero(np.isinf(course.units))]
        step = course.stride * self._model.period
        return found | {"free": free, "step": step, "horizon": course.steps * step}
