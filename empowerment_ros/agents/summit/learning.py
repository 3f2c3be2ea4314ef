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
from empowerment_ros.agents.summit.assessment import (
    Assessment,
    assess_model,
    is_outdone,
    nearest_rest,
)
from empowerment_ros.agents.summit.bursts import Bursts
from empowerment_ros.agents.summit.halt import Halt
from empowerment_ros.agents.summit.progress import why_no_model
from empowerment_ros.agents.summit.rests import posture_mask
from empowerment_ros.agents.summit.vetting import ROWS as VETTED
from empowerment_ros.agents.summit.vetting import describes_the_robot, recent_error
from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.body import Transition
from empowerment_ros.models.learned import LearnedModel
from empowerment_ros.models.learner import Learner, RefitHooks, SideTask
from empowerment_ros.models.local.model import Joints
from empowerment_ros.models.rigid.model import RigidModel, rigid_of
from empowerment_ros.models.storage import model_arrays

LOG = logging.getLogger("empowerment_ros")

# Where a joint can hit a bound, a model is planned with only once the relative uncertainty of its
# accelerations is below this.
USABLE = 2.2
CALM = 1.0  # `Body.scales` a second
# A stall is blamed on the model if its uncertainty is above the first. Bursts then follow for the
# second, in seconds.
POOR, EXTRA_BURSTS = 0.3, 1.2
WORSE = 1.1  # The most that a new model's recent error may be, over the old one's, to take over.
STANDING_PATIENCE = 10  # Refits are this many times rarer while it stands.
# Planning waits if the data fits better, by this many nats a transition, with the efforts acting on
# other joints.
SUSPICIOUS = 0.1


class Phase(Enum):
    """VETTING ─▶ EXPLORING ◀─▶ PLANNING, and from any of those on a fault, HALTING ─▶ GIVEN_UP.

    In the first two its footing may have the robot, in place of bursts.
    """

    VETTING = "vetting"  # Bursts test a model that was loaded, or that a fault has put in doubt.
    EXPLORING = "exploring"
    PLANNING = "planning"
    HALTING = "halting"
    GIVEN_UP = "given up"


class SummitLearner(Agent, RefitHooks):
    """Pushes the robot in short bursts until its model is sure enough to plan on.

    From then on it learns from its own attempts to reach the summit. Unless it `drives`, it only
    watches another controller. `real` is false for a simulated plant.
    """

    learns = True

    def __init__(
        self, climber: SummitAgent, learner: Learner, seed: int, drives: bool, real: bool = False
    ) -> None:
        self.body = climber.body
        self.learner = learner
        learner.hooks = self
        self._climber = climber
        self._seed = seed
        self._drives = drives
        self._rng = np.random.default_rng([seed, 1])
        self._rates = ~posture_mask(self.body)
        self._confined = np.isfinite(self.body.bounds)[:, ~self._rates].any()
        self._assessment = Assessment(None, math.inf, True)
        self._is_exploratory = False  # Whether its mode is exploratory.
        self._state = np.zeros(len(self.body.variables))
        self._latest = {"prediction_error": math.nan, "uncertainty": math.nan}
        self._footing: Footing | None = None
        if drives and isinstance(learner.model, RigidModel) and (joints := Joints.of(self.body)):
            self._footing = Footing(
                self.body, learner.model.period, joints, climber.senses, seed, real
            )
        # This counts the transitions learned from a body that tips while a hand may have been
        # holding it.
        self._maybe_held = 0
        self._begin()

    def _begin(self) -> None:
        model = self.learner.model
        self._recent = recent = Recent(self.body, model.period)
        self._bursts = Bursts(self.body, model.period, recent, self._rng)
        self._health = Health(self.body, recent) if self._drives and recent.columns else None
        self._halt: Halt | None = None
        self._bursts_until = 0.0  # A count of transitions.
        self._passed_vetting = (
            False  # Whether a model from before has explained what the bursts did.
        )
        self._phase = Phase.VETTING if self._drives and rigid_of(model) else Phase.EXPLORING

    @property
    def _active_footing(self) -> Footing | None:
        """The footing, if it is in control of the robot."""
        footing = self._footing
        return footing if footing and footing.is_in_control and not self._halt else None

    def decide(self, state: Floats) -> Decision:
        self._state = state
        if footing := self._active_footing:
            climber = self._climber
            decision = (
                climber.let_go() if footing.fault else climber.overrule(footing.effort(state))
            )
            if not footing.is_in_control:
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
            bursting = self._recent.count < self._bursts_until  # There is a summit, but no way up.
            progress.explain(
                progress.why_not_reached()
                if bursting
                else why_no_model(self.body, self._recent, rigid)
            )

    def observe(self, transition: Transition) -> None:
        self._latest = self.learner.test(transition)
        if self._halt:  # What a faulty robot shows is not learned.
            return
        self._recent.add(transition)
        if footing := self._active_footing:
            self._observe_under_footing(footing, transition)
            return
        planning = self._phase is Phase.PLANNING
        if not planning:
            self._bursts.note(transition.next_state)
        if self._health:
            belief = Belief(self.learner.model, self._assessment.uncertainty < SURE, self._holding)
            self._health.check(transition, belief if planning else None)
        self._halt_on_fault()
        if not self._halt:
            if self._footing and not planning:
                self._footing.observe(transition)
            self._maybe_held += bool(self._footing and self._footing.tips)
            self.learner.add(transition)
        if self._phase is Phase.VETTING and not self._active_footing:
            self._vet()

    def _observe_under_footing(self, footing: Footing, transition: Transition) -> None:
        """A hand may be on the robot, so only its readings are checked."""
        if self._health:
            self._health.check_readings(transition, brakes=not footing.tips)
            self._halt_on_fault()
        clean = [] if self._halt else footing.observe(transition)
        if spoilt := footing.to_retract + self._maybe_held * bool(clean):
            self.learner.retract(spoilt)
            footing.to_retract, self._maybe_held = 0, self._maybe_held * (not clean)
        for each in clean:
            self.learner.add(each)
        if not footing.is_in_control:
            self._take_over()
        elif self._phase is Phase.VETTING and footing.has_stood_for(VETTED * self._recent.period):
            self._vet()

    def _take_over(self) -> None:
        """Take control of the robot back from the footing."""
        self._bursts.restart()
        self._update_phase()

    def _halt_on_fault(self) -> None:
        if self._halt or not (fault := self._health and self._health.fault):
            return
        rigid = rigid_of(self.learner.model)
        self._halt = Halt(self.body, self._recent, fault, rigid, self._climber.effort)
        self._phase = Phase.HALTING
        self.learner.retract(fault.age - 1)

    @property
    def _holding(self) -> bool:
        if footing := self._active_footing:
            return footing.stands(self._state)
        return self._phase is Phase.PLANNING and self._climber.holding

    @property
    def _is_calm(self) -> bool:
        """Bursts cannot brake, so they take over again only from a robot that has slowed down."""
        return bool(np.abs(self._state / self.body.scales)[self._rates].max(initial=0) < CALM)

    def _vet(self) -> None:
        if (verdict := describes_the_robot(self.learner.model, self._recent)) is None:
            return
        if not (verdict or self._active_footing or not self._health or self._health.motors_answer):
            return  # A robot with no power says nothing against its model.
        self._phase, self._passed_vetting = Phase.EXPLORING, verdict
        if verdict:
            self._update_phase()
            return
        LOG.warning(
            "the model from before does not describe this robot, so it is learned afresh; an "
            "encoder may have a new zero, or a motor be reversed"
        )
        self.learner.forget()
        self.adopted(Assessment(None, math.inf, True))

    # The learner calls these at each refit.

    def side_task(self) -> SideTask:
        return partial(
            assess_model,
            senses=self._climber.senses,
            near=self._climber.near(self._state),
            seed=self._seed,
        )

    def refit_interval_factor(self) -> float:
        if self._phase is Phase.VETTING:
            return math.inf
        unsettled = self._assessment.may_find_better or (self._health and self._health.suspected)
        if self._active_footing:
            unsettled = self._active_footing.is_learning
        return STANDING_PATIENCE if self._holding and not unsettled else 1

    def accepts(self, candidate: LearnedModel, result: Assessment) -> bool:
        """A robot that stands, or is on its way, is not handed to a model that is worse."""
        if self._health and not self._active_footing and (rigid := rigid_of(candidate)):
            self._health.check_fit(rigid)
            self._halt_on_fault()
        if self._phase is not Phase.PLANNING:
            return True
        if result.destination is None:  # Bursts would follow, which beat idling on a poor model.
            return self._is_calm and not self._holding and self._assessment.uncertainty > SURE
        if not self._climber.holding:
            return True
        errors = [recent_error(model, self._recent) for model in (candidate, self.learner.model)]
        here = nearest_rest(found := result.destination.survey, self.body, self._state)
        return errors[0] <= WORSE * errors[1] and (here == 0 or is_outdone(found, here))

    def adopted(self, result: Assessment) -> None:
        self._assessment = result
        self._update_phase()
        if rigid := rigid_of(self.learner.model):
            noise = np.empty(len(rigid.noise))
            noise[self._recent.columns] = rigid.noise
            self._climber.calibrate(noise, max(rigid.delay - rigid.lag, 0.0), rigid.lag)
        self._climber.follow(result.destination)

    def _update_phase(self) -> None:
        """Pass from exploring to planning, or back."""
        assessment, rigid = self._assessment, rigid_of(self.learner.model)
        unsatisfied = assessment.may_find_better and self._is_exploratory
        if footing := self._active_footing:
            if self._phase is not Phase.EXPLORING or not self._has_better_summit(footing):
                return
            footing.hand_over()
        if self._phase is Phase.EXPLORING:
            sure = assessment.uncertainty < (USABLE if self._confined else math.inf)
            sure &= not (self._confined and rigid and rigid.reversible)
            suspected = (rigid and rigid.suspicion > SUSPICIOUS) or (
                self._health and self._health.suspected
            )
            bursting = self._recent.count < self._bursts_until
            ready = assessment.destination and sure and not (suspected or unsatisfied or bursting)
            shown = self._passed_vetting or (rigid and rigid.shows_the_motors)
            if ready and (shown or not self._health or self._health.motors_answer):
                self._phase = Phase.PLANNING
                if self._footing:
                    self._footing.hand_over()
        elif self._phase is Phase.PLANNING:
            calm = self._is_calm
            # A plan that goes nowhere teaches nothing, so a poor model would stay poor.
            stalled = (
                calm and assessment.uncertainty > POOR and self._climber.is_stalled(self._state)
            )
            if stalled:
                self._climber.lower_urgency()
                self._bursts_until = self._recent.count + EXTRA_BURSTS / self._recent.period
            if assessment.destination is None or (unsatisfied and calm) or stalled:
                self._phase = Phase.EXPLORING
                self._bursts.restart()

    def _has_better_summit(self, footing: Footing) -> bool:
        """Whether the full model is sure of a summit that outdoes the rest which is being held."""
        destination = self._assessment.destination
        if not (destination and destination.uncertainty < SURE):
            return False
        found = destination.survey
        elsewhere = footing.may_leave_for(found.rests.states[0])
        return elsewhere and is_outdone(found, nearest_rest(found, self.body, self._state))

    # As an agent.

    def fault(self) -> str | None:
        if footing := self._active_footing:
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
        self._is_exploratory = exploring
        self._update_phase()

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
                "model_doubt": round(self._assessment.uncertainty, 3),
            }
        if footing := self._active_footing:
            status |= footing.status(self._state)
        elif self._phase is not Phase.PLANNING:
            status["phase"] = (self._phase if self._halt else Phase.EXPLORING).value
        return status

    def findings(self) -> dict[str, Any]:
        return self._climber.findings()

    def outcomes(self, state: Floats) -> Floats:
        return state[None] if self._active_footing else self._climber.outcomes(state)

    def warm_up(self, state: Floats) -> None:
        self._state = state
        rehearse()
        self.adopted(self.side_task()(self.learner.model))
        self._climber.warm_up(state)
        self.learner.worker.start(self.learner.model.warm_up)

    def stored_model(self) -> dict[str, Any]:
        return model_arrays(self.learner.model, self.learner.data, self.learner.model.trained)

    def close(self) -> None:
        self.learner.worker.close()
