"""All the checks on a robot, for any number of joints and any learning agent."""

from typing import NamedTuple

import numpy as np

from empowerment_ros.agents.health.agreement import Agreement
from empowerment_ros.agents.health.expectation import Expectation, stays_still
from empowerment_ros.agents.health.fault import Fault
from empowerment_ros.agents.health.late_motor import LateMotorCheck
from empowerment_ros.agents.health.probe import Probe
from empowerment_ros.agents.health.recent import Recent
from empowerment_ros.agents.health.symptoms import WIRING, Symptoms
from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.body import Body, Transition
from empowerment_ros.mechanics.dead_zone import effort_of
from empowerment_ros.models.learned import LearnedModel
from empowerment_ros.models.mechanical import planned_on
from empowerment_ros.models.rigid.fit import RigidFit
from empowerment_ros.models.rigid.model import rigid_of

CHECKS = 12  # Symptoms are checked so many times within the span that `Recent` covers.
# Efforts seem misplaced if the data fits better, by the first number of nats a transition, with
# them on other joints. It is a fault once such fits outnumber the others by the second.
MISPLACED_NATS, FITS = 0.3, 4
CLEAN_FIT_WEIGHT = (
    0.5  # A fit that finds no such thing counts for less, since its search may have failed.
)


class Belief(NamedTuple):
    """A model, whether it is sure of itself, and whether the robot is at its summit."""

    model: LearnedModel
    sure: bool
    holding: bool


class Health:
    """For a body whose state is its joints' positions and velocities."""

    def __init__(self, body: Body, recent: Recent) -> None:
        assert recent.columns
        self.fault: Fault | None = None  # Once set, it stays.
        self.suspected = 0.0  # How often fits have lately found the efforts misplaced.
        self._body = body
        self._recent = recent
        self._agreement = Agreement(body, recent.columns, recent.period)
        self._expectation = Expectation(body, recent.columns, recent.period)
        self._symptoms = Symptoms(body, recent)
        self._late_motor = LateMotorCheck(body, recent.columns, recent.period)
        columns = dict(zip(body.joints, recent.columns[: len(recent.columns) // 2], strict=False))
        self._probes = {
            motor: Probe(body, motor, columns[joint], recent.period)
            for motor, joint in enumerate(body.driven)
            if joint in columns
        }

    @property
    def motors_answer(self) -> bool:
        """Whether each motor has been seen to move the robot. Until then no plan is made."""
        return self._symptoms.motors_answer()

    def check(self, transition: Transition, belief: Belief | None = None) -> None:
        """Call it once `recent` has the transition. Give a `belief` while one is planned on."""
        if self.fault:
            return
        recent = self._recent
        if recent.unbroken == 1:
            self._late_motor.forget()
            self._expectation.forget()
            for probe in self._probes.values():
                probe.forget()
        dead_zone = belief.model.dead_zone if belief else 0.0
        # A motor that is told its motion has its drive to say whether it follows.
        awake = self._symptoms.motors_have_answered or self._body.is_told_motion
        fault = (
            self._agreement.check(transition)
            or self._late_motor.check(transition, awake)
            or self._check_probes(
                transition._replace(effort=effort_of(transition.effort, dead_zone))
            )
            or self._check_against(belief, transition)
        )
        if not fault and not recent.count % (recent.length // CHECKS):
            sure, holding = belief[1:] if belief else (False, False)
            fault = self._symptoms.check(bool(belief), holding, sure, dead_zone)
        if fault and fault.still and not set(fault.still) & set(self._body.driven):
            fault = fault._replace(gain=self._symptoms.own_gain())
        self.fault = fault

    def check_readings(self, transition: Transition, brakes: bool) -> None:
        """Only whether they agree. Unless it `brakes`, a fault stops the motors at once."""
        self._late_motor.forget()
        if fault := not self.fault and self._agreement.check(transition):
            self.fault = fault._replace(age=0, powered=brakes)

    def _check_probes(self, transition: Transition) -> Fault | None:
        for motor, probe in self._probes.items():
            joint = self._body.joints.index(self._body.driven[motor])
            probe.note(transition)
            gain, step = self._symptoms.strongest[joint, motor], self._agreement.steps[joint]
            if probe.is_dead or probe.ignores_efforts(gain, step):
                return stays_still(self._body.driven[motor], probe.unchanged)
        return None

    def _check_against(self, belief: Belief | None, transition: Transition) -> Fault | None:
        if belief is None:
            self._expectation.forget()
            return None
        rigid = rigid_of(belief.model)
        effort = self._recent.acted(rigid.delay if rigid else 0.0, belief.model.dead_zone)
        acted = transition._replace(effort=effort)
        doubt = np.zeros(len(transition.state) // 2)
        if rigid:
            doubt = np.sqrt(
                rigid.variance(acted.state[None, self._recent.columns], effort[None])[0]
            )
        return self._expectation.check(planned_on(belief.model), acted, belief.sure, doubt)

    def shake(self, model: LearnedModel, state: Floats) -> Floats:
        """What to add (K,) to the planned effort, to test any joint that seems to be frozen."""
        body, efforts = self._body, np.zeros(len(self._body.actuators))
        for motor, probe in self._probes.items():
            step = self._agreement.steps[body.joints.index(body.driven[motor])]
            efforts[motor] = probe.effort(model, state, step)
        return efforts

    def check_fit(self, fit: RigidFit) -> None:
        if not fit.suspect:  # It did not try other joints.
            return
        self.suspected = max(
            0, self.suspected + (1 if fit.suspicion > MISPLACED_NATS else -CLEAN_FIT_WEIGHT)
        )
        if self.suspected >= FITS and not self.fault:
            body, columns = self._body, np.take(self._recent.columns or [], fit.suspect)
            declared, actual = body.driven, [body.variables[column].joint for column in columns]
            places = f"declared on {', '.join(declared)}, but acts on {', '.join(actual)}"
            self.fault = Fault(f"effort is {places}; {WIRING}", 0)
