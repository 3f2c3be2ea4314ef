"""Tells a free body from one that a hand holds or pushes, by its local model.

A motor only trades momentum between its joint and a passive one. What is left of the passive
joint's motion is gravity's alone, whatever the drive's dead zone and friction are. Anything that
the model misses there is a force from outside.

Momentum counts in radians: those of tilt at which a fall has as much.
"""

from collections import deque

import numpy as np

from empowerment_ros.agents.health.expectation import stays_still
from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.dead_zone import effort_of
from empowerment_ros.models.local.model import Row
from empowerment_ros.planning.regulator import Regulator

# It looks back so many seconds, and keeps each transition from the models for as long.
WINDOW = 0.8
# A body counts as held if its motors have taken up the first amount of momentum, and its passive
# joints have failed to answer the second share of that.
RUNAWAY, UNANSWERED = 0.5, 0.75
# A push looks the same, but it sways the body. So each radian of sway raises that amount by the
# first of these, up to the second.
SWAYED, SURELY = 7.0, 2.0
# A body also counts as held if its effort or speed is above the share `RACING` of its limit. That
# must last for the whole window, or for `STRAINING` seconds in which it sways by less than
# `UNMOVED`, in `Body.scales`.
RACING, STRAINING, UNMOVED = 0.8, 0.3, 0.1
# A hand is suspected if the momentum `TOUCH` comes from outside within `TOUCHING` seconds. The
# suspicion lasts for `SUSPECTED` seconds.
TOUCH, TOUCHING, SUSPECTED = 0.05, 0.2, 0.3
# That momentum must also exceed `UNUSUAL` times its usual size over the last `MEMORY` seconds.
UNUSUAL, MEMORY = 2.0, 3.0
MISJUDGED = 0.25  # The share of the motors' trade that the model may miss, with no hand.
# The body has been let go if it gains the momentum `FALLING` within `LETTING_GO` seconds, and
# outside forces explain less than the share `LIKE_GRAVITY` of that.
FALLING, LETTING_GO, LIKE_GRAVITY = 0.04, 0.3, 0.5
# A motor is blocked if it has not turned for `BLOCKED` seconds, under a mean effort above the share
# `PUSHING` of its limit.
BLOCKED, PUSHING = 0.25, 0.15


class HandDetector:
    """Notices a hand on the body.

    For each transition it keeps three momenta (3, P): what came from outside, what the motors took
    up, and the passive joints' own change. The newest is first.
    """

    def __init__(self, period: float) -> None:
        self._period = period
        self._momenta: deque[Floats] = deque(maxlen=self._count(WINDOW))
        self._rows: deque[Row] = deque(maxlen=self._count(WINDOW))
        self._usual: Floats | float = 0.0  # (P,): what the model misses, with no hand.
        self.forget()

    def _count(self, seconds: float) -> int:
        return max(3, round(seconds / self._period))

    def forget(self) -> None:
        self._momenta.clear()
        self._rows.clear()
        self._untouched = self._count(SUSPECTED)  # Transitions since a hand was last felt.
        self._clean = 0

    def note(self, row: Row, regulator: Regulator) -> list[Row]:
        """Returns an earlier row, once it is clear that no hand had a part in it."""
        self._model = model = regulator.model
        driven, passive, gain = model.joints.driven, model.joints.passive, model.found.gain
        trade, (state, _, end) = gain[passive] @ np.linalg.pinv(gain[driven]), row.transition
        misses, changes = model.misses(row), (end - state)[model.joints.rates]
        momenta = (
            misses[passive] - trade @ misses[driven],
            -trade @ changes[driven],
            changes[passive],
        )
        scales = model.body.scales[model.joints.places[passive]]
        self._momenta.appendleft(np.array(momenta) / scales / regulator.fall_rate)
        self._rows.appendleft(row)
        outside, taken, _ = self._latest(TOUCHING).cumsum(axis=1)
        force = np.abs(outside[-1])
        least = TOUCH + MISJUDGED * np.abs(taken).max(axis=0) + UNUSUAL * self._usual
        self._usual += self._period / MEMORY * (np.minimum(force, least) - self._usual)
        felt = np.any(force > least)
        self._untouched, self._clean = (0, 0) if felt else (self._untouched + 1, self._clean + 1)
        return [self._rows[-1]] if self._clean >= self._count(WINDOW) else []

    def _latest(self, seconds: float) -> Floats:
        """The momenta (3, n, P) of the last so many seconds."""
        return np.array(self._momenta)[: self._count(seconds)].swapaxes(0, 1)

    @property
    def hand_is_suspected(self) -> bool:
        return self._untouched < self._count(SUSPECTED)

    @property
    def body_is_held(self) -> bool:
        outside, taken, _ = self._latest(WINDOW).cumsum(axis=1)
        body, places = self._model.body, self._model.joints.places[self._model.joints.passive]
        ends = np.array([row.transition.next_state for row in self._rows])
        tilts = (body.wrap(ends - ends[0]) / body.scales)[:, places]
        sway = np.maximum.accumulate(tilts) - np.minimum.accumulate(tilts)
        least = np.minimum(RUNAWAY + SWAYED * sway, SURELY)
        unanswered = (np.abs(taken) > least) & (outside * taken > UNANSWERED * taken**2)
        return bool(unanswered.any()) or self.motor_is_saturated

    @property
    def motor_is_saturated(self) -> bool:
        """Whether a motor's effort or speed has stayed near its limit, as when the body is held.

        A free body that balances never needs that for long, and could not bear it without swaying.
        This test holds however poor the model is.
        """
        body, joints = self._model.body, self._model.joints
        if len(self._rows) < self._count(STRAINING) or not len(joints.passive):
            return False
        _, efforts, ends = map(np.array, zip(*(row.transition for row in self._rows), strict=True))
        rates, brief = body.driven_columns[1], self._count(STRAINING)
        shares = np.array([efforts / body.effort_limits, ends[:, rates] / body.bounds[1][rates]])
        still = max(joints.apart(body, ends[0], end) for end in ends[:brief]) < UNMOVED
        lengths = [brief] * still + [len(ends)] * (len(ends) == self._count(WINDOW))
        return any(np.abs(shares[:, :length].mean(axis=1)).max() > RACING for length in lengths)

    @property
    def body_is_released(self) -> bool:
        outside, taken, own = self._latest(LETTING_GO).cumsum(axis=1)[:, 2:]
        gained = own + taken
        alike = np.abs(outside) < LIKE_GRAVITY * np.maximum(*np.abs([gained, gained - outside]))
        # It must still be falling, and a hand that has set out on a lean goes on evenly.
        return bool(np.any((np.abs(gained) > FALLING) & alike & alike[:1]))

    def blocked(self) -> str | None:
        """Why not to go on, if a motor has pushed and its joint's reading has stayed the same."""
        rows, body = list(self._rows)[: self._count(BLOCKED)], self._model.body
        if len(rows) < self._count(BLOCKED):
            return None
        starts, efforts, ends = map(np.array, zip(*(row.transition for row in rows), strict=True))
        pushed = np.abs(effort_of(efforts, self._model.dead_zone).mean(axis=0))
        stuck = (starts == ends).all(axis=0)[body.driven_columns[0]]
        stuck &= pushed > PUSHING * body.effort_limits
        return stays_still(body.driven[stuck.argmax()], 0).cause if stuck.any() else None
