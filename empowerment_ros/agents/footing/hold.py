"""Holds a rest with a regulator, near the place where the robot was let go."""

import numpy as np

from empowerment_ros.agents.footing.taps import Pattern
from empowerment_ros.agents.summit.rests import middle_and_reach
from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.dead_zone import command_for
from empowerment_ros.planning.brake import Brake
from empowerment_ros.planning.regulator import Regulator

# The rate at which a steady distance from home is made up for, in the pace of a fall. It is what
# finds an IMU's drift, or a slope. Any faster, and the robot would sway about its home.
TRIM = 0.04
MOST_TRIM = 2.0  # leashes
ROOM = 0.8  # The share of a range within which home lies.
# Pushes that keep the model informed: in the regulator's `weight`, at most in limits, and their
# length in a fall's time constant.
DITHER, HARDEST, LENGTHS = 0.25, 0.3, (0.3, 1.0)
BEYOND = 0.4  # Their least, in dead zones. Any lower, and an error in that would drown them.
TESTING = 0.04  # s of each push that tests for a hand
FASTEST = 0.9  # The share of a speed limit, past which a motor pushes no further.


class Hold:
    """The motors' joints are brought back to where they were in the state `home`."""

    def __init__(
        self, regulator: Regulator, home: Floats, state: Floats, rng: np.random.Generator
    ) -> None:
        self.regulator = regulator
        self._body, self._joints = body, joints = regulator.model.body, regulator.model.joints
        self._places, self._rates = joints.places[joints.driven], joints.rates[joints.driven]
        middle, reach = middle_and_reach(body)
        home = home.clip(middle - ROOM * reach, middle + ROOM * reach)
        self._away = body.wrap(state - home)[self._places]  # It counts whole turns.
        self._state, self._trim = state, np.zeros(len(self._places))
        self._patterns = [Pattern(len(self._places), regulator.model.period, rng) for _ in range(2)]
        self._brake = Brake(body)

    def effort(self, state: Floats, sent: Floats, dithers: bool, tests: bool) -> Floats:
        """The command (K,). `sent` are the last ones, the newest first."""
        regulator, limits = self.regulator, self._body.effort_limits
        offset = self._body.wrap(state - regulator.rest)
        if len(self._joints.passive):
            offset[self._places] = self._pull(state)
        effort = regulator.effort(offset, sent)
        least = BEYOND * regulator.model.found.dead_zone
        height = np.minimum(np.maximum(DITHER * regulator.weight, least), HARDEST * limits)
        if tests:
            effort += height * self._patterns[0].next(TESTING, TESTING)
        elif dithers:
            effort += height * self._patterns[1].next(*np.divide(LENGTHS, regulator.pace))
        model, speeds = regulator.model, state[self._rates]
        effort = self._brake.guard(model, state, effort.clip(-limits, limits), sent[0])
        faster = effort * speeds * model.found.gain[self._joints.driven].diagonal() > 0
        effort *= ~(faster & (np.abs(speeds) > FASTEST * self._body.bounds[1][self._rates]))
        return command_for(effort, model.dead_zone)

    def _pull(self, state: Floats) -> Floats:
        """(K,): how far from home the regulator is told that each motor's joint is."""
        body, regulator, period = self._body, self.regulator, self.regulator.model.period
        said = np.zeros(len(state))  # A wheel may turn more than half a turn in a period.
        said[self._places] = period * (state + self._state)[self._rates] / 2
        self._away += (said + body.wrap(state - self._state - said))[self._places]
        self._state, leash = state, regulator.leash
        away = self._away.clip(-leash, leash)
        # A wheel with no bounds that has run far, as a cube's does, drags its home along.
        self._away = np.where(body.periods[self._places] > 0, away, self._away)
        self._trim += TRIM * regulator.pace * period * away
        self._trim = self._trim.clip(-MOST_TRIM * leash, MOST_TRIM * leash)
        return away + self._trim


def unwinding(regulator: Regulator, state: Floats) -> Floats | None:
    """The command (K,) that slows the motors' joints of a body that lies; None once they are."""
    model, joints = regulator.model, regulator.model.joints
    speeds, limits = state[joints.rates[joints.driven]], model.body.effort_limits
    if np.all(np.abs(speeds) < DITHER * regulator.reach * regulator.pace):
        return None
    effort = -regulator.pace * speeds / model.found.gain[joints.driven].diagonal()
    return command_for(effort.clip(-HARDEST * limits, HARDEST * limits), model.dead_zone)
