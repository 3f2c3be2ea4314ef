"""Holds a rest with a regulator, near the place where the robot was let go."""

import numpy as np

from empowerment_ros.agents.footing.taps import Pattern
from empowerment_ros.agents.summit.rests import middle_and_reach
from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.dead_zone import command_for
from empowerment_ros.planning.brake import Brake
from empowerment_ros.planning.regulator import Regulator

# A steady distance from home is made up for at this share of the rate of a fall. That corrects for
# an IMU's drift, or a slope. Any faster, and the robot would sway about its home.
TRIM = 0.04
MOST_TRIM = 2.0  # The correction is at most this many times the regulator's `farthest_pull`.
ROOM = 0.8  # The share of a range within which home lies.
# Small pushes keep the model informed. Their height is `DITHER` times the regulator's
# `gravity_effort`, and at most the share `HARDEST` of the limit. Their `LENGTHS` are in time
# constants of a fall.
DITHER, HARDEST, LENGTHS = 0.25, 0.3, (0.3, 1.0)
# They are at least this share of the dead zone. An error in the dead zone would drown any lower
# push.
BEYOND = 0.4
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
        height = np.minimum(np.maximum(DITHER * regulator.gravity_effort, least), HARDEST * limits)
        if tests:
            effort += height * self._patterns[0].next(TESTING, TESTING)
        elif dithers:
            effort += height * self._patterns[1].next(*np.divide(LENGTHS, regulator.fall_rate))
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
        self._state, farthest_pull = state, regulator.farthest_pull
        away = self._away.clip(-farthest_pull, farthest_pull)
        # A wheel with no bounds that has run far, as a cube's does, drags its home along.
        self._away = np.where(body.periods[self._places] > 0, away, self._away)
        self._trim += TRIM * regulator.fall_rate * period * away
        self._trim = self._trim.clip(-MOST_TRIM * farthest_pull, MOST_TRIM * farthest_pull)
        return away + self._trim


def slowing_command(regulator: Regulator, state: Floats) -> Floats | None:
    """The command (K,) that slows the motors' joints of a body that lies; None once they are."""
    model, joints = regulator.model, regulator.model.joints
    speeds, limits = state[joints.rates[joints.driven]], model.body.effort_limits
    if np.all(np.abs(speeds) < DITHER * regulator.reach * regulator.fall_rate):
        return None
    effort = -regulator.fall_rate * speeds / model.found.gain[joints.driven].diagonal()
    return command_for(effort.clip(-HARDEST * limits, HARDEST * limits), model.dead_zone)
