"""The summit agent, starting with no model."""

import logging
import math
from enum import Enum
from functools import partial
from typing import Any

import numpy as np

from empowerment_ros.agents.agent import Agent, Decision
from empowerment_ros.agents.footing.footing import Footing
from empowerment_ros.agents.health.health import Belief, Health
from empowerment_ros.agents.health.recent import Recent
from empowerment_ros.agents.summit.agent import (
    SURE,
    SummitAgent,
    rehearse,
)
from empowerment_ros.agents.summit.bursts import Bursts
from empowerment_ros.agents.summit.halt import Halt
from empowerment_ros.agents.summit.outlook import Outlook, is_outdone, look_out, nearest_rest
from empowerment_ros.agents.summit.progress import why_no_model
from empowerment_ros.agents.summit.rests import posture_mask
from empowerment_ros.agents.summit.vetting import ROWS as VETTED
from empowerment_ros.agents.summit.vetting import describes_the_robot, recent_error
from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.body import Transition
from empowerment_ros.models.learned import LearnedModel
from empowerment_ros.models.learner import Learner, Patron, Study
from empowerment_ros.models.local.model import Joints
from empowerment_ros.models.rigid.model import RigidModel, rigid_of
from empowerment_ros.models.storage import model_arrays

LOG = logging.getLogger("empowerment_ros")

# The relative doubt of a model's accelerations below which it is planned with, where a joint can
# hit a bound.
USABLE = 2.2
CALM = 1.0  # `Body.scales` a second
# The doubt above which a stall is put down to the model, and the seconds of bursts that follow.
POOR, STIRRING = 0.3, 1.2
WORSE = 1.1  # The most that a new model's recent error may be, over the old one's, to take over.
STANDING_PATIENCE = 10  # Refits are this many times rarer while it stands.
SUSPICIOUS = 0.1  # Nats a transition by which efforts on other joints fit better, if it is to wait.


class Phase(Enum):
    """VETTING ─▶ EXPLORING ◀─▶ PLANNING, and from any of those on a fault, HALTING ─▶ GIVEN_UP.

    In the first two its footing may have the robot, in place of bursts.
    """

    VETTING = "vetting"  # Bursts test a model that was loaded, or that a fault has put in doubt.
    EXPLORING = "exploring"
    PLANNING = "planning"
    HALTING = "halting"
    GIVEN_UP = "given up"


class SummitLearner(Agent, Patron):
    """Probes with bursts until its model is sure enough to plan on. From then on, its way to the
    summit is its data. Unless it `drives`, it only watches another controller. A `real`
    robot is no simulated plant."""

    learns = True

    def __init__(
        self, climber: SummitAgent, learner: Learner, seed: int, drives: bool, real: bool = False
    ) -> None:
        self.body = climber.body
        self.learner = learner
        learner.patron = self
        self._climber = climber
        self._seed = seed
        self._drives = drives
        self._rng = np.random.default_rng([seed, 1])
        self._rates = ~posture_mask(self.body)
        self._confined = np.isfinite(self.body.bounds)[:, ~self._rates].any()
        self._outlook = Outlook(None, math.inf, True)
        self._curious = False  # Whether its mode is exploratory.
        self._state = np.zeros(len(self.body.variables))
        self._latest = {"prediction_error": math.nan, "uncertainty": math.nan}
        self._footing: Footing | None = None
        if drives and isinstance(learner.model, RigidModel) and (joints := Joints.of(self.body)):
            self._footing = Footing(
                self.body, learner.model.period, joints, climber.senses, seed, real
            )
        self._unvouched = 0  # Transitions learned of a body that tips, which a hand may have held.
        self._begin()

    def _begin(self) -> None:
        model = self.learner.model
        self._recent = recent = Recent(self.body, model.period)
        self._bursts = Bursts(self.body, model.period, recent, self._rng)
        self._health = Health(self.body, recent) if self._drives and recent.columns else None
        self._halt: Halt | None = None
        self._bursts_until = 0.0  # A count of transitions.
        self._vouched = False  # Whether a model from before has explained what the bursts did.
        self._phase = Phase.VETTING if self._drives and rigid_of(model) else Phase.EXPLORING

    @property
    def _steadying(self) -> Footing | None:
        """Its footing, while that has the robot."""
        footing = self._footing
        return footing if footing and footing.has_the_robot and not self._halt else None

    def decide(self, state: Floats) -> Decision:
        self._state = state
        if footing := self._steadying:
            climber = self._climber
            decision = (
                climber.let_go() if footing.fault else climber.overrule(footing.effort(state))
            )
            if not footing.has_the_robot:
                self._take_over()
        else:
            decision = self._decide(state)
        if self._footing:
            self._footing.sent(decision.effort)
        return decision

    def _decide(self, state: Floats) -> Decision:
        if self._phase is Phase.PLANNING:
            health = None if self._climber.is_lost else self._health  # A shake would not be sent.
            return self._climber.decide(
                state, health.shake(self.learner.model, state) if health else 0.0
            )
        if self._halt is None:
            self._watch_progress(state)
            return self._climber.overrule(self._bursts.effort(state))
        if (effort := self._halt.effort(state)) is None:
            self._phase = Phase.GIVEN_UP
            return self._climber.let_go()
        return self._climber.overrule(effort)

    def _watch_progress(self, state: Floats) -> None:
        progress, rigid = self._climber.progress, rigid_of(self.learner.model)
        if progress.note(state) and self._recent.count > 1:
            stirring = self._recent.count < self._bursts_until  # There is a summit, but no way up.
            progress.explain(
                progress.why_not_reached()
                if stirring
                else why_no_model(self.body, self._recent, rigid)
            )

    def observe(self, transition: Transition) -> None:
        self._latest = self.learner.test(transition)
        if self._halt:  # What a faulty robot shows is not learned.
            return
        self._recent.add(transition)
        if footing := self._steadying:
            self._observe_steadying(footing, transition)
            return
        planning = self._phase is Phase.PLANNING
        if not planning:
            self._bursts.note(transition.next_state)
        if self._health:
            belief = Belief(self.learner.model, self._outlook.uncertainty < SURE, self._holding)
            self._health.check(transition, belief if planning else None)
        self._heed_health()
        if not self._halt:
            if self._footing and not planning:
                self._footing.observe(transition)
            self._unvouched += bool(self._footing and self._footing.tips)
            self.learner.add(transition)
        if self._phase is Phase.VETTING and not self._steadying:
            self._vet()

    def _observe_steadying(self, footing: Footing, transition: Transition) -> None:
        """A hand may be on the robot, so only its readings are checked."""
        if self._health:
            self._health.check_readings(transition, brakes=not footing.tips)
            self._heed_health()
        lessons = [] if self._halt else footing.observe(transition)
        if spoilt := footing.recanted + self._unvouched * bool(lessons):
            self.learner.retract(spoilt)
            footing.recanted, self._unvouched = 0, self._unvouched * (not lessons)
        for lesson in lessons:
            self.learner.add(lesson)
        if not footing.has_the_robot:
            self._take_over()
        elif self._phase is Phase.VETTING and footing.has_stood_for(VETTED * self._recent.period):
            self._vet()

    def _take_over(self) -> None:
        """From its footing."""
        self._bursts.restart()
        self._take_stock()

    def _heed_health(self) -> None:
        if self._halt or not (fault := self._health and self._health.fault):
            return
        rigid = rigid_of(self.learner.model)
        self._halt = Halt(self.body, self._recent, fault, rigid, self._climber.effort)
        self._phase = Phase.HALTING
        self.learner.retract(fault.age - 1)

    @property
    def _holding(self) -> bool:
        if footing := self._steadying:
            return footing.stands(self._state)
        return self._phase is Phase.PLANNING and self._climber.holding

    @property
    def _is_calm(self) -> bool:
        """Bursts cannot brake, so they take over again only from a robot that has slowed down."""
        return bool(np.abs(self._state / self.body.scales)[self._rates].max(initial=0) < CALM)

    def _vet(self) -> None:
        if (verdict := describes_the_robot(self.learner.model, self._recent)) is None:
            return
        if not (verdict or self._steadying or not self._health or self._health.motors_answer):
            return  # A robot with no power says nothing against its model.
        self._phase, self._vouched = Phase.EXPLORING, verdict
        if verdict:
            self._take_stock()
            return
        LOG.warning(
            "the model from before does not describe this robot, so it is learned afresh; an "
            "encoder may have a new zero, or a motor be reversed"
        )
        self.learner.forget()
        self.adopted(Outlook(None, math.inf, True))

    # As the learner's patron.

    def study(self) -> Study:
        return partial(
            look_out,
            senses=self._climber.senses,
            near=self._climber.near(self._state),
            seed=self._seed,
        )

    def patience(self) -> float:
        if self._phase is Phase.VETTING:
            return math.inf
        unsettled = self._outlook.hopeful or (self._health and self._health.suspected)
        if self._steadying:
            unsettled = self._steadying.is_learning
        return STANDING_PATIENCE if self._holding and not unsettled else 1

    def accepts(self, candidate: LearnedModel, studied: Outlook) -> bool:
        """A robot that stands, or is on its way, is not handed to a model that is worse."""
        if self._health and not self._steadying and (rigid := rigid_of(candidate)):
            self._health.check_fit(rigid)
            self._heed_health()
        if self._phase is not Phase.PLANNING:
            return True
        if studied.bearing is None:  # Bursts would follow, which beat idling on a poor model.
            return self._is_calm and not self._holding and self._outlook.uncertainty > SURE
        if not self._climber.holding:
            return True
        errors = [recent_error(model, self._recent) for model in (candidate, self.learner.model)]
        here = nearest_rest(found := studied.bearing.survey, self.body, self._state)
        return errors[0] <= WORSE * errors[1] and (here == 0 or is_outdone(found, here))

    def adopted(self, studied: Outlook) -> None:
        self._outlook = studied
        self._take_stock()
        if rigid := rigid_of(self.learner.model):
            noise = np.empty(len(rigid.noise))
            noise[self._recent.columns] = rigid.noise
            self._climber.calibrate(noise, max(rigid.delay - rigid.lag, 0.0), rigid.lag)
        self._climber.follow(studied.bearing)

    def _take_stock(self) -> None:
        """Pass from exploring to planning, or back."""
        outlook, rigid = self._outlook, rigid_of(self.learner.model)
        unsatisfied = outlook.hopeful and self._curious
        if footing := self._steadying:
            if self._phase is not Phase.EXPLORING or not self._knows_better(footing):
                return
            footing.give_way()
        if self._phase is Phase.EXPLORING:
            sure = outlook.uncertainty < (USABLE if self._confined else math.inf)
            sure &= not (self._confined and rigid and rigid.reversible)
            suspected = (rigid and rigid.suspicion > SUSPICIOUS) or (
                self._health and self._health.suspected
            )
            stirring = self._recent.count < self._bursts_until
            ready = outlook.bearing and sure and not (suspected or unsatisfied or stirring)
            shown = self._vouched or (rigid and rigid.shows_the_motors)
            if ready and (shown or not self._health or self._health.motors_answer):
                self._phase = Phase.PLANNING
                if self._footing:
                    self._footing.give_way()
        elif self._phase is Phase.PLANNING:
            calm = self._is_calm
            # A plan that goes nowhere teaches nothing, so a poor model would stay poor.
            stalled = calm and outlook.uncertainty > POOR and self._climber.is_stalled(self._state)
            if stalled:
                self._climber.relent()
                self._bursts_until = self._recent.count + STIRRING / self._recent.period
            if outlook.bearing is None or (unsatisfied and calm) or stalled:
                self._phase = Phase.EXPLORING
                self._bursts.restart()

    def _knows_better(self, footing: Footing) -> bool:
        """Whether the full model is sure of a summit that outdoes the rest which is being held."""
        bearing = self._outlook.bearing
        if not (bearing and bearing.uncertainty < SURE):
            return False
        found = bearing.survey
        elsewhere = footing.may_leave_for(found.rests.states[0])
        return elsewhere and is_outdone(found, nearest_rest(found, self.body, self._state))

    # As an agent.

    def fault(self) -> str | None:
        if footing := self._steadying:
            return footing.fault
        fault = self._health and self._health.fault
        return fault.cause if fault and self._phase is Phase.GIVEN_UP else None

    def resume(self) -> None:
        self._climber.let_go()
        self._climber.resume()
        if self._phase is Phase.HALTING and self._health and self._health.fault:
            LOG.warning(self._health.fault.cause)  # It has yet to be reported.
        fell = self._footing and self._footing.tips and self.body.absorbed(self._state)
        if self._halt or (fell and self._phase is Phase.PLANNING):
            self._begin()
        if self._footing and self._phase is not Phase.PLANNING:
            self._footing.restart()

    def problem(self) -> str | None:
        if cause := self.fault():
            still = "motors are held still" if self.body.is_told_motion else "effort stays zero"
            return f"{cause}. The {still}"
        return self._climber.problem() if self._phase is Phase.PLANNING else None

    def concern(self) -> str | None:
        return self._climber.concern() if self._drives and not self._halt else None

    def set_exploring(self, exploring: bool) -> None:
        self._curious = exploring
        self._take_stock()

    def set_latency(self, seconds: float) -> None:
        self._climber.set_latency(seconds)
        if self._footing:
            self._footing.search.latency = seconds + self._climber.senses.delay

    def assess(self, state: Floats) -> dict[str, float]:
        self.learner.collect()
        figures = {**self._climber.assess(state), **self._latest}
        return figures | {"holding": int(self._holding)}

    def status(self) -> dict[str, Any]:
        status = {
            **self.learner.counts,
            "basis_size": self.learner.model.basis_size,
            **self._climber.status(),
        }
        if rigid := rigid_of(self.learner.model):
            status |= {
                "delay": round(rigid.delay, 4),
                "model_doubt": round(self._outlook.uncertainty, 3),
            }
        if footing := self._steadying:
            status |= footing.status(self._state)
        elif self._phase is not Phase.PLANNING:
            status["phase"] = (self._phase if self._halt else Phase.EXPLORING).value
        return status

    def findings(self) -> dict[str, Any]:
        return self._climber.findings()

    def outcomes(self, state: Floats) -> Floats:
        return state[None] if self._steadying else self._climber.outcomes(state)

    def warm_up(self, state: Floats) -> None:
        self._state = state
        rehearse()
        self.adopted(self.study()(self.learner.model))
        self._climber.warm_up(state)
        self.learner.worker.start(self.learner.model.warm_up)

    def stored_model(self) -> dict[str, Any]:
        return model_arrays(self.learner.model, self.learner.data, self.learner.model.trained)

    def close(self) -> None:
        self.learner.worker.close()
