"""A learned model that is a rigid body first, with the general GP for what that leaves over."""

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.body import Body
from empowerment_ros.mechanics.dead_zone import effort_of
from empowerment_ros.mechanics.integration import confine
from empowerment_ros.models import validation
from empowerment_ros.models.learned import UNKNOWN, LearnedModel
from empowerment_ros.models.mechanical import LONGEST_STEP, rehearse_kernels
from empowerment_ros.models.rigid.fit import (
    FEWEST,
    WIDEST,
    RigidFit,
    fit_rigid,
    joint_columns,
    resting_posture,
    sliding,
)
from empowerment_ros.models.rigid.sensing import sensing_of, unwrapped, with_slopes
from empowerment_ros.models.training import Data, Recipe, Tuning, crowding, rarest, thin, train

FITTED, FITTED_FINALLY = 500, 1500  # Transitions in one fit: the newest of each region.
# The most transitions of one region. A robot that stands repeats a few, with efforts that follow
# from its sensors' noise, and those would bias the fit.
MOST_PER_REGION = 10
POOR = 0.7  # The error, over the change, past which other forms are tried again.
STUCK = 3  # A log may have little motion. Where it stood still then shows what gravity does.
SETTLED = 150  # Transitions from which the form is kept, and the general GP is considered.
WORTHWHILE = 0.8  # The share of the held-out squared error that a correction must come down to.
# A recent stretch whose errors are this many times the rest's shows that the robot has changed.
RECENT, CHANGED = 40, 3.0
NEGLIGIBLE = 0.02  # A doubt of a velocity that is not worth exploring, however fine the sensors.


class RigidModel(LearnedModel):
    """With no `rigid` fit, as for a system that is no rigid body, it is the general GP alone.

    Its predictions take an effort to act at once. The delay is the agent's to allow for.
    """

    def __init__(self, body: Body, period: float, recipe: Recipe) -> None:
        self.rigid: RigidFit | None = None
        self.mechanism, self.dead_zone = None, 0.0
        self.corrected = False  # Whether the general GP adds to the rigid body.
        self._columns = joint_columns(body)
        super().__init__(body, period, recipe)

    def warm_up(self) -> None:
        if not self._columns:
            super().warm_up()
        rehearse_kernels()

    def resume(
        self, data: Data, tunings: list[Tuning] | None, rigid: RigidFit | None = None
    ) -> None:
        if rigid:
            self._adopt_rigid(data, rigid)
        else:
            self.learn(data, retune=True, seed=0)

    def learn(self, data: Data, retune: bool, seed: int) -> None:
        data = data.with_context(self.period)
        doubtful = self.rigid is not None and (self.rigid.suspicion > 0 or self.rigid.error > POOR)
        rigid = self._fit(data, search=len(data.states) < SETTLED or retune or doubtful)
        if rigid and self._has_changed(data, rigid):
            data = data.take(
                np.arange(len(data.states))[-max(SETTLED // 2, len(data.states) // 8) :]
            )
            rigid = self._fit(data, search=False)
        young = self._columns and len(data.states) < SETTLED
        if rigid and (young or not self._is_beaten(data, rigid)):
            self._adopt_rigid(data, rigid)
        elif young:
            self.data = data
        else:
            self.rigid, self.mechanism, self.dead_zone = None, None, 0.0
            super().learn(self._at_own_period(data), retune or bool(self._columns), seed)

    def fit_log(self, data: Data, final: bool = True) -> bool:
        """Fit a finished recording, afresh. Returns whether a rigid body was found.

        Only a `final` fit tries common shapes, and a correction.
        """
        self.rigid, data = None, data.with_context(self.period)
        if rigid := self._fit(data, search=True, logged=True, final=final):
            self._adopt_rigid(data, rigid, final)
        return rigid is not None

    def _fit(
        self, data: Data, search: bool, logged: bool = False, final: bool = False
    ) -> RigidFit | None:
        """A log is taken as it is: its stamps may be too rough for slopes, and its efforts may have
        been measured beyond any dead zone."""
        if not self._columns or len(data.states) < FEWEST:
            return None
        columns = self._columns
        ordered = data._replace(states=data.states[:, columns], changes=data.changes[:, columns])
        ordered = unwrapped(ordered, self.body.periods[columns[: len(columns) // 2]])
        sensing = sensing_of(ordered)
        sensing = sensing._replace(prefers_slopes=sensing.prefers_slopes and not logged)
        zero = self.rigid.zero if self.rigid else resting_posture(ordered, sensing)
        if sensing.prefers_slopes:
            ordered = with_slopes(ordered)
            data = ordered._replace(states=ordered.states[:, np.argsort(columns)])
        rows = sliding(ordered, sensing)
        others = np.setdiff1d(np.arange(len(data.states)), rows)
        if len(rows) > SETTLED:
            rows = rows[crowding(self.recipe, data.take(rows))[1] < MOST_PER_REGION]
        if logged:
            rows = np.union1d(rows, others[crowding(self.recipe, data)[1][others] < STUCK])
        if len(rows) > (most := FITTED_FINALLY if final else FITTED):
            rows = rows[rarest(self.recipe, data.take(rows), most)]
        dead_zones = not logged and columns == sorted(columns)  # Else no planner could undo one.
        return fit_rigid(
            self.body, ordered.take(rows), sensing, zero, self.rigid, search, final, dead_zones
        )

    def _at_own_period(self, data: Data) -> Data:
        return data.take(np.flatnonzero(np.isclose(data.seconds[:, 0], self.period, rtol=0.01)))

    def _leftover(self, data: Data, rigid: RigidFit) -> Data:
        """The transitions with the efforts that acted, and what the rigid body fails to predict."""
        data = self._at_own_period(data)
        efforts = data.acted(rigid.delay / self.period, rigid.dead_zone)
        ends = self._rigid_step(rigid, data.states, efforts, self.period)
        return Data(data.states, efforts, self.body.wrap(data.states + data.changes - ends))

    def _has_changed(self, data: Data, rigid: RigidFit) -> bool:
        rest, changes = self._leftover(data, rigid).changes, self._at_own_period(data).changes
        if len(rest) < SETTLED or not self._columns:
            return False
        rates = self._columns[len(self._columns) // 2 :]
        expected = np.hypot(2 * rigid.noise[len(rates) :], 0.03 * changes[:, rates])
        surprise = np.linalg.norm(rest[:, rates] / expected, axis=1)
        usual = max(np.quantile(surprise[:-RECENT], 0.75), 1.0)
        return bool(np.median(surprise[-RECENT:]) > CHANGED * usual)

    def _is_beaten(self, data: Data, rigid: RigidFit) -> bool:
        """Whether even a linear model predicts clearly better."""
        rest, data = self._leftover(data, rigid), self._at_own_period(data)
        if len(data.states) < SETTLED:
            return False
        data = data._replace(efforts=rest.efforts)
        linear = validation.relative_error(
            validation.linear_predictions(self.recipe, data, data), data
        )
        own = validation.relative_error(data.changes - rest.changes, data)
        return bool(linear.mean() < 0.7 * own.mean() and own.mean() > 0.05)

    def _adopt_rigid(self, data: Data, rigid: RigidFit, correct: bool = True) -> None:
        self.rigid, rest = rigid, self._leftover(data, rigid)
        self.mechanism = rigid.mechanism if self._columns == sorted(self._columns or ()) else None
        self.dead_zone = np.minimum(rigid.dead_zone, WIDEST * self.body.effort_limits)
        rest = thin(self.recipe, rest, FITTED) if len(rest.states) > FITTED else rest
        tuning = (
            validation.supported_correction(self.recipe, rest, WORTHWHILE)
            if correct and len(rest.states) >= SETTLED
            else None
        )
        self.corrected = tuning is not None
        self.adopt(data, train(self.recipe, rest, [tuning]) if tuning else self.fits)

    def _rigid_step(
        self, rigid: RigidFit, states: Floats, efforts: Floats, seconds: float
    ) -> Floats:
        ends, count = np.empty(states.shape), states.shape[1] // 2
        moved = states[:, self._columns]
        moved[:, :count] -= rigid.lag * moved[:, count:]
        efforts = effort_of(efforts, rigid.dead_zone)
        moved = rigid.mechanism.advance(moved, efforts, seconds, LONGEST_STEP)
        moved[:, :count] += rigid.lag * moved[:, count:]
        ends[:, self._columns] = moved
        return ends

    def predict(self, states: Floats, efforts: Floats, steps: int = 1) -> Floats:
        if self.rigid is None:
            return super().predict(states, efforts, steps)
        for seconds in [self.period] * steps if self.corrected else [self.period * steps]:
            before, states = states, self._rigid_step(self.rigid, states, efforts, seconds)
            if self.corrected:
                states += self.body.wrap(super().predict(before, efforts) - before)
            confine(states.T, before.T, self.body.space)
        return states

    def variance(self, states: Floats, efforts: Floats) -> Floats:
        if self.rigid is None:
            return super().variance(states, efforts)
        doubt = (
            self.rigid.variance(states[:, self._columns], effort_of(efforts, self.rigid.dead_zone))
            * self.period**2
        )
        variance = np.empty(states.shape)
        variance[:, self._columns] = (
            np.hstack([doubt * self.period**2 / 4, doubt]) + 2 * self.rigid.noise**2
        )
        return variance

    def ignorance(self, states: Floats, efforts: Floats) -> Floats:
        if self.rigid is None:
            return super().ignorance(states, efforts)
        least = 2 * np.square(self.rigid.noise).sum() + (NEGLIGIBLE * self.body.scales.max()) ** 2
        return np.clip(
            (self.variance(states, efforts).sum(axis=1) / least - 1) / np.sqrt(UNKNOWN), 0, 1
        )

    @property
    def basis_size(self) -> int:
        if self.rigid is None:
            return super().basis_size
        return int(np.count_nonzero(self.rigid.theta)) + self.corrected * super().basis_size


def rigid_of(model: LearnedModel) -> RigidFit | None:
    return model.rigid if isinstance(model, RigidModel) else None
