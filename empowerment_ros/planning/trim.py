"""Makes up for the small forces that a plan leaves out, which decide whether a balance holds.

A plan needs slopes to follow, so its dry friction sets in gently. What that leaves of the friction
on a motor's joint is added to the effort. On any other joint no effort can cancel a force, but
gravity can: near the summit the target leans, to where such a force would hold the body still.
"""

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.models.linearised import jacobians
from empowerment_ros.models.mechanical import smoothed
from empowerment_ros.models.model import Model
from empowerment_ros.planning.course import Course

# Dry friction sets in over the first speed in a plan, and over the second in the trim. Both are in
# the course's units, but a speed limit does not shrink the first, which the integrator must follow.
SLIP, EDGE = 0.15, 0.007
WITHIN = 1.0  # The distance from the summit, in those units, over which its linearisation serves.
# The share of a passive joint's friction to lean on, and the share of the way to a new lean that is
# gone in a period. Leaning moves the joint, so all of it at once would turn the friction round.
SHARE, PACE = 0.6, 0.4
CHEAP = 100  # An effort's unit is made this much larger, so that a lean uses effort before posture.


class Trim:
    """For a model that is a mechanism. `lean` (D + K,) moves the summit's state and efforts.

    A load is a force on a passive joint, as a share of what gravity gives it at a unit from the
    summit. `by_load` (D, J − K) is what that does to the state in a period.
    """

    def __init__(self, model: Model, course: Course) -> None:
        assert model.mechanism
        self._model, self._mechanism = model, model.mechanism
        count, cost, period = model.mechanism.joints, course.cost, model.period
        self._driven = list(model.mechanism.driven)
        self._passive = np.setdiff1d(np.arange(count), self._driven)
        self._units, self._speeds = course.units, course.units[count:]
        self.slip = SLIP * self._speeds / course.held_back[count:]
        self.lean = np.zeros(2 * count + len(self._driven))

        _, by_state, by_effort = jacobians(smoothed(model), cost.target[None], 1, cost.hold[None])
        inertia = model.mechanism.inertia(cost.target[None, :count])[0]
        units = np.append(
            np.nan_to_num(course.units[:count], posinf=0), CHEAP * course.large_effort
        )
        accelerations = np.hstack([by_state[0, count:, :count], by_effort[0, count:]]) / period
        forces = inertia @ accelerations * units
        moves = -units[:, None] * np.linalg.pinv(forces)[:, self._passive]
        self._by_force = np.insert(moves, [count] * count, 0.0, axis=0)
        self._weights = np.abs(forces[self._passive, self._passive])
        speeding = period * np.linalg.inv(inertia)[:, self._passive] * self._weights
        self.by_load = np.vstack([period / 2 * speeding, speeding])

    def adjust(self, state: Floats, load: Floats | float, distance: float) -> None:
        """Call it once a period, with the `distance` from the summit."""
        force = SHARE * self._friction_left(state)[self._passive] + load * self._weights
        self.lean += PACE * ((distance < WITHIN) * self._by_force @ force - self.lean)

    def effort(self, state: Floats, planned: Floats) -> Floats:
        """What to add (K,) to the `planned` effort. Both are in units of the limits."""
        model, holding = self._model, self.lean[len(state) :]
        limits = model.body.effort_limits
        if not self._mechanism.dry.any():
            return holding
        midway = model.coast(state[None], planned[None] * limits, model.period / 2)[0]
        friction = self._friction_left(midway)[self._driven] / (self._mechanism.gears or 1.0)
        return holding - np.nan_to_num(friction) / limits

    def leans_on_friction(self) -> dict[int, float]:
        """For each passive joint, how far its whole friction leans the body, in units."""
        moves = self._by_force[: len(self._units)] * self._mechanism.dry[self._passive]
        leans = np.abs(moves / self._units[:, None]).max(axis=0)
        return dict(zip(self._passive.tolist(), leans.tolist(), strict=True))

    def _friction_left(self, state: Floats) -> Floats:
        """(J,): the force of dry friction that a plan does not know of."""
        velocities = state[self._mechanism.joints :]
        sliding = (velocities / self.slip).clip(-1.5, 1.5)
        planned = sliding - 4 / 27 * sliding**3  # As in the kernel.
        return self._mechanism.dry * (planned - np.tanh(velocities / (EDGE * self._speeds)))
