"""Linear feedback that holds one rest of a local model, with each joint's delay allowed for."""

import numpy as np
from scipy.linalg import solve_discrete_are

from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.dead_zone import effort_of
from empowerment_ros.models.linearised import jacobians
from empowerment_ros.models.local.model import LocalModel, shares_of

# These set the weights of the regulator. A motor's joint that is `FAR` times its `reach` from home
# costs as much as a radian of tilt, and then comes home at a quarter of the rate of a fall. On a
# short rail that distance is `FAR_ON_A_RAIL` half-ranges instead.
FAR, FAR_ON_A_RAIL = 16.0, 4.0
# That joint's speed costs as much at this share of that distance times the rate of a fall.
BRISK = 0.25
# This is the weight of a tilt's rate, measured in radians per time constant of a fall.
DAMPING = 0.3
BOLD = 2.0  # An effort costs as much as a radian of tilt at this many times `gravity_effort`.
# That effort is at most this many times the limit, so that a weak motor is not always saturated.
WEAKEST = 4.0
HOMING_TILT = 0.1  # rad of tilt that being far from home may ask for


class Regulator:
    """`rest` (D,) is held by the efforts `hold` (K,). Commands act `latency` s later than fitted.

    `fall_rate` is the rate at which a fall grows. `reach` (K,) is how far each motor's joint moves
    while it turns a tilt by a radian. `gravity_effort` (K,) is the effort that accelerates a tilt
    as much as gravity does at a radian.
    """

    def __init__(self, model: LocalModel, rest: Floats, hold: Floats, latency: float) -> None:
        body, joints, found, period = model.body, model.joints, model.found, model.period
        self.model, self.rest, self._hold = model, rest, hold
        _, (by_state,), (by_effort,) = jacobians(
            model, rest[None], 1, hold[None] / body.effort_limits
        )
        self.fall_rate = float(np.log(np.abs(np.linalg.eigvals(by_state)).max()) / period)
        tilting = np.abs(found.gain / body.scales[joints.places, None])[joints.tilt].max(axis=0)
        self.reach = np.abs(found.gain[joints.driven].diagonal()) / tilting
        self.gravity_effort = self.fall_rate**2 / tilting
        self._units = self._units_of_state()
        self._gains = self._solve(by_state, by_effort / body.effort_limits, latency)

    def _units_of_state(self) -> Floats:
        body, joints = self.model.body, self.model.joints
        units = body.scales.copy()
        units[joints.rates] *= self.fall_rate / np.sqrt(DAMPING)
        if len(joints.passive):
            places, rates = joints.places[joints.driven], joints.rates[joints.driven]
            low, high = (bound[places] for bound in body.bounds)
            units[places] = np.minimum(FAR * self.reach, FAR_ON_A_RAIL * (high - low) / 2)
            units[rates] = BRISK * self.fall_rate * FAR * self.reach
        return units

    def _solve(self, by_state: Floats, by_effort: Floats, latency: float) -> Floats:
        """The state is extended by the commands that are under way. All counts in its unit."""
        model, (size, motors) = self.model, by_effort.shape
        delays = np.empty(size)
        delays[model.joints.places] = delays[model.joints.rates] = model.found.delays
        delays += latency / model.period
        self.memory = int(delays.max()) + 1  # The commands that it needs.
        efforts = np.minimum(BOLD * self.gravity_effort, WEAKEST * model.body.effort_limits)
        units = np.concatenate([self._units, np.tile(efforts, self.memory)])
        pushes = shares_of(delays, self.memory + 1)[..., None] * by_effort[:, None]
        onward, control = np.eye(len(units), k=-motors), np.eye(len(units), motors, k=-size)
        onward[: size + motors] = 0.0
        onward[:size] = np.hstack([by_state, pushes[:, 1:].reshape(size, -1)])
        control[:size] = pushes[:, 0]
        onward, control = onward * units / units[:, None], control * efforts / units[:, None]
        weights = np.diag(np.arange(len(units)) < size).astype(float)
        value = solve_discrete_are(onward, control, weights, np.eye(motors))
        gains = np.linalg.solve(
            np.eye(motors) + control.T @ value @ control, control.T @ value @ onward
        )
        return gains * efforts[:, None] / units

    @property
    def farthest_pull(self) -> Floats:
        """(K,): the distance from home past which a motor's joint is pulled no harder."""
        joints = self.model.joints
        return HOMING_TILT * self._units[joints.places[joints.driven]]

    def effort(self, offset: Floats, sent: Floats) -> Floats:
        """(K,), beyond the dead zone, for a state `offset` from the rest. `sent` (H, K) are the
        last commands, the newest first."""
        under_way = np.zeros((self.memory, len(self._hold)))
        under_way[: len(sent)] = effort_of(sent[: self.memory], self.model.dead_zone) - self._hold
        return self._hold - self._gains @ np.append(offset, under_way)
