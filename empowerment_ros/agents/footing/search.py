"""Looks for a rest to hold on to in a local model. Empowerment decides whether it is worth it."""

import numpy as np

from empowerment_ros.agents.footing.taps import HARDEST
from empowerment_ros.agents.summit.agent import Senses
from empowerment_ros.agents.summit.rests import Rests, settle
from empowerment_ros.agents.summit.survey import empowerment_of
from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.body import Body, Transition
from empowerment_ros.models.linearised import jacobians
from empowerment_ros.models.local.learner import LocalLearner
from empowerment_ros.models.local.model import Joints, LocalModel
from empowerment_ros.planning.regulator import Regulator

# Gravity and the motors must show in a model by so many standard errors. The first is enough to
# begin a hold under taps. The second is needed under other pushes, and for a model to count as
# proven. The third is enough to replace a model that is being held.
CLEAR_UNDER_TAPS, CLEAR, CLEAR_ENOUGH = 3.0, 5.0, 2.0
# `Body.scales` of sway. Below the first nothing is fitted. Below the second, slip and play drown
# gravity. From the third on time is running out, and less clarity is asked for.
STIR, SWAY, URGENT = 0.02, 0.05, 0.1
# Gravity seems to pull a body over, or back, once that shows by the first number of standard
# errors. As the body sways further, fewer will do, down to the second.
SUSPECT, LEAST_SUSPECT = 2.5, 1.2
# A body surely hangs if gravity has pulled it back by `HANGING` standard errors for `HANGING_FOR`
# seconds, and it swings at under `SWINGING` rad/s. A hand is stiffer than that, or too well damped
# to be fitted so clearly.
HANGING, HANGING_FOR, SWINGING = 15.0, 0.6, 14.0
SETTING_OUT = 0.1  # s in which a body that is let go near a rest does not stir
# Past these accelerations of a tilt, in `Body.scales` a second², the forces that grow with speed
# take over. The first applies under any effort, and the second under one that is harder than a tap.
JOLTED, PUSHED = 80.0, 15.0
NEARBY = 1.1  # `Body.scales` of tilt, within which a rest may be caught
SLOWEST = 0.5  # e-folds a second. A rest that is left more slowly can wait for the full model.
FASTEST = 0.5  # e-folds a period. No loop holds a faster fall, and a young fit often shows one.


def choose(model: LocalModel, state: Floats, senses: Senses, latency: float) -> Regulator | None:
    """Gravity has two rests, half a turn apart. None unless the near one is the more empowered."""
    body, joints = model.body, model.joints
    none, pushing = np.zeros((1, len(joints.driven))), np.array([len(joints.passive) > 0])
    near = settle(model, state[None], none, pushing)
    if not len(near.states) or joints.apart(body, near.states[0], state) > NEARBY:
        return None
    slopes = jacobians(model.turned_over(), near.states, 1, near.efforts)[1:]
    far = Rests(near.states, near.efforts, *slopes)
    here, there = empowerment_of(near.joined(far), model, senses.noise, senses.sensors)
    pace = near.poles(model.period).real.max()
    if not (here > there > -np.inf and SLOWEST < pace < FASTEST / model.period):
        return None
    try:
        return Regulator(model, near.states[0], near.efforts[0] * body.effort_limits, latency)
    except (np.linalg.LinAlgError, ValueError):  # No feedback holds so young a model.
        return None


class Search:
    """Give its `learner` the transitions. `latency` is the seconds from a state to its command."""

    def __init__(self, body: Body, period: float, joints: Joints, senses: Senses) -> None:
        self.learner = LocalLearner(body, period, joints)
        self.latency = senses.delay
        self._body, self._period, self._joints, self._senses = body, period, joints, senses
        self._model: LocalModel | None = None

    def find(self, state: Floats, tapped: bool) -> Regulator | None:
        self._model = model = self.learner.fit() if self.learner.sway(free=False) > STIR else None
        sway = self.learner.sway()
        needed = max(CLEAR_UNDER_TAPS * URGENT / max(sway, URGENT), 1.0) if tapped else CLEAR
        if model is None or sway < SWAY or model.found.clarity < needed:
            return None
        return choose(model, state, self._senses, self.latency)

    def refine(self, state: Floats, held: int) -> Regulator | None:
        """Refit the model of a rest that has been `held` for so many transitions."""
        model = self.learner.fit(held)
        if model is None or model.found.clarity < CLEAR_ENOUGH:
            return None
        return choose(model, state, self._senses, self.latency)

    @property
    def leaning(self) -> int:
        """1 if the last search suggests that gravity pulls the body over, −1 if back, or else 0."""
        least = max(SUSPECT * SWAY / max(self.learner.sway(), SWAY), LEAST_SUSPECT)
        falling = self._model.found.falling if self._model else 0.0
        return int(np.sign(falling)) * (abs(falling) > least)

    @property
    def surely_hangs(self) -> bool:
        if self._model is None or (found := self._model.found).free * self._period < HANGING_FOR:
            return False
        stiffest = -found.gravity[self._joints.tilt, self._joints.tilt].min()
        return bool(found.falling < -HANGING and stiffest < SWINGING**2)

    def is_swinging(self, transition: Transition, seconds: float) -> bool:
        """Whether it was let go far from a rest, or is pushed too hard for a local model."""
        change = (transition.next_state - transition.state) / self._body.scales
        hard = np.any(np.abs(transition.effort) > HARDEST * self._body.effort_limits)
        most = (PUSHED if hard else JOLTED) * self._period
        jolted = np.abs(change[self._joints.rates[self._joints.tilt]]).max() > most
        return bool(jolted or (seconds <= SETTING_OUT and self.learner.sway() > STIR))
