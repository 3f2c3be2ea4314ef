"""Plans the way to the summit, afresh each period. It is an ordinary tracking planner.

Eight plans are improved side by side. One is followed; the others challenge it, and the worst of
those keep restarting from random efforts, since a swing-up has many local optima.
"""

import math

import numpy as np

from empowerment_ros.arrays import Floats, Ints
from empowerment_ros.kernels.wide import LANES
from empowerment_ros.models.model import Model
from empowerment_ros.planning.choice import dynamics_of
from empowerment_ros.planning.cost import FINALITY
from empowerment_ros.planning.course import Course
from empowerment_ros.planning.solver import Solver
from empowerment_ros.planning.trim import WITHIN, Trim

CLEARLY = 0.95  # A challenger takes over at this share of the followed plan's cost.
TRIAL = 25  # Iterations that a challenger is given.
SPARED, SPARED_TRIALS = 2, 8  # The best challengers, and the trials that they are given.
TRIALS_BEFORE_START = 16  # Trials before a run begins.
BUSY = 0.1  # The share of a period to spend. It is reckoned, not timed, so that a run repeats.
RUINED = 1.3, 0.5  # A plan is ruined if its cost passes this multiple of the last, plus this.
# In the course's units: the distance from the summit that counts as holding it, and as having
# settled there; and that from a plan within which it is still tracked.
NEAR, SETTLED, TUBE = 0.3, 0.5, 0.1
BRISK = 0.35  # The share of the course's `reach` that a plan covers if speed limits hold it back.
DIVERGED = 1e9  # It stands for a state that is not finite.


class Route:
    """It carries on from the plans of an `earlier` route, made under another model."""

    def __init__(
        self, model: Model, course: Course, rng: np.random.Generator, earlier: "Route | None" = None
    ) -> None:
        self.course = course
        self.holding = False
        self._model = model
        self._rng = rng
        self._size = len(model.body.variables)
        self._rates = np.array([variable.is_rate for variable in model.body.variables])
        steps = np.full(course.steps, course.stride)
        finality = np.arange(course.steps) >= course.steps - course.final_steps
        self.trim = Trim(model, course) if model.mechanism else None
        dynamics = dynamics_of(model, course.longest, self.trim.slip if self.trim else 0.0)
        self._solver = Solver(dynamics, course.cost, steps, finality.astype(float))
        self._holding_gains = self._find_holding_gains()
        self._ages = np.zeros(LANES, np.int64)
        self._followed = False  # Whether the last effort was the lead plan's.
        self._lead, self._arrival = 0, course.steps
        self._effort = np.zeros_like(course.cost.hold)
        self._started = False
        if earlier and earlier._started:
            self._inherit(earlier)

    @property
    def states(self) -> Floats:
        """(N + 1, D): where the followed plan leads."""
        states = self._solver.plans[:, : self._size, self._lead]
        return np.fmin(np.fmax(states, -DIVERGED), DIVERGED)

    @property
    def holding_gains(self) -> Floats:
        """(K, D): the feedback at the summit, in units of the limits."""
        return self._holding_gains[:, : self._size]

    def by_load(self, state: Floats) -> Floats | None:
        """As the trim's, where that holds."""
        return self.trim.by_load if self.trim and self.distance(state) < WITHIN else None

    def distance(self, state: Floats) -> float:
        offset = self._model.body.wrap(state - self.course.cost.target)
        return float(np.abs(offset / self.course.units).max())

    @property
    def arrives(self) -> bool:
        """Whether the followed plan ends near the summit, or nears it as fast as is allowed."""
        if self.holding or self.distance((states := self.states)[-1]) < 3 * NEAR:
            return True
        now, then = map(self.distance, states[[0, -1]] * ~self._rates)
        return now - then > BRISK * self.course.reach and self.distance(states[-1]) < now

    def stalls(self, state: Floats) -> bool:
        """Whether the followed plan never takes the body far from `state`."""
        offsets = self._model.body.wrap(self.states - state) / self.course.units
        return bool(np.abs(offsets).max() < 3 * NEAR)

    def plan_before_start(self, state: Floats) -> None:
        """Plan from `state` while no time passes, as before a run begins."""
        if self._started:
            self._solver.steps[0] = self.course.stride
        for _ in range(TRIALS_BEFORE_START if self._model.mechanism else 2):
            self._improve(state, TRIAL, math.inf)
            self._lead = int(self._solver.costs.argmin())
        self._solver.steps[0] += 1  # The first decision takes this period off again.

    def effort(self, state: Floats, load: Floats | float = 0.0) -> Floats:
        """The effort (K,) for this period, in units of the limits. `load` is as the observer's."""
        if not self.trim:
            return self._planned_effort(state)
        self.trim.adjust(state, load, self.distance(state))
        planned = self._planned_effort(state - self.trim.lean[: self._size])
        return planned + self.trim.effort(state, planned)

    def _planned_effort(self, state: Floats) -> Floats:
        solver, size = self._solver, self._size
        self.holding = self.distance(state) < NEAR * (2 if self.holding else 1)
        if self._started:
            self._move_on()
        self._improve(state, 2 if self.holding else TRIAL, BUSY * self._model.period)
        self._commit()
        self._started = bool(np.isfinite(solver.costs[self._lead]))
        offset = self._model.body.wrap(state - self.states[0])
        feedback = _or_zero(solver.gains[0, :, :size, self._lead] @ offset)
        effort = _or_zero(solver.plans[1, size:, self._lead] + feedback).clip(-1, 1) * self._started
        step = self.course.cost.slew * self._model.period
        self._effort = effort.clip(self._effort - step, self._effort + step)
        self._followed = self._started
        return self._effort

    def _commit(self) -> None:
        """From the knot at which the followed plan settles at the summit, straying costs more.

        That moment is kept as time passes. Else it would be cheaper to fall, and come back later.
        """
        course = self.course
        offsets = self._model.body.wrap(self.states - course.cost.target) / course.units
        away = np.flatnonzero(~(np.abs(offsets).max(axis=1) < SETTLED))
        settles = int(away[-1]) + 1 if len(away) else 0
        missed = settles > self._arrival + 2 * course.final_steps
        self._arrival = settles if missed else min(settles, self._arrival)
        finality = self._solver.clock[FINALITY, : -course.final_steps]
        finality[:] = np.arange(1, len(finality) + 1) >= self._arrival
        finality *= course.final_steps / course.steps

    def _improve(self, state: Floats, iterations: int, seconds: float) -> None:
        solver, allowed = self._solver, seconds
        if self._started:
            self._restart(self._failed())
        else:
            self._restart(np.arange(1, LANES))
            self._hold(0)
            self._started = True
        self._start_from(state)
        for _ in range(iterations):
            spent = solver.iterate(allowed)
            self._ages += 1
            if (seconds := seconds - spent) < spent:
                break
        best = int(solver.costs.argmin())
        if solver.costs[best] < CLEARLY * solver.costs[self._lead]:
            self._lead = best

    def _start_from(self, state: Floats) -> None:
        """A tiny error can ruin a plan's far end, where a joint sticks or a motor is at its limit.

        That plan then goes on from where it expected to be, and is tracked by its feedback.
        """
        solver, lead = self._solver, self._lead
        cost, plan = solver.costs[lead], solver.plans[..., lead].copy()
        solver.start_from(state, self._effort)
        if not self._followed or solver.costs[lead] <= RUINED[0] * cost + RUINED[1]:
            return
        expected = plan[0, : self._size]
        if np.abs(self._model.body.wrap(state - expected) / self.course.units).max() < TUBE:
            states = np.tile(state[:, None], LANES)
            solver.plans[..., lead], states[:, lead] = plan, expected
            solver.start_from(states, self._effort)

    def _move_on(self) -> None:
        """Let a period pass. Knots keep their times, so the first step shrinks until it is over."""
        solver = self._solver
        solver.steps[0] -= 1
        if not solver.steps[0]:
            solver.steps[0], self._arrival = self.course.stride, max(self._arrival - 1, 0)
            solver.plans[:-1], solver.gains[:-1] = solver.plans[1:], solver.gains[1:]
        else:
            start, efforts = solver.plans[0, : self._size], solver.plans[1, self._size :]
            start[:] = solver.dynamics.advance(start.T, efforts.T).T
            solver.plans[0, self._size :] = self._effort[:, None]

    def _failed(self) -> Ints:
        """The challengers that have had their trial, and are not among the best that differ."""
        costs, failed, spared = self._solver.costs.tolist(), [], [self._lead]
        for lane in sorted(set(range(LANES)) - {self._lead}, key=costs.__getitem__):
            differs = not any(
                math.isclose(costs[lane], costs[each], rel_tol=0.01) for each in spared
            )
            spare = differs and len(spared) <= SPARED
            spared += [lane] * spare
            tried = self._ages[lane] >= TRIAL * (SPARED_TRIALS if spare else 1)
            if tried or math.isinf(costs[lane]):
                failed.append(lane)
        return np.array(failed, np.int64)

    def _restart(self, lanes: Ints) -> None:
        """Random efforts: a wave near the body's own pace, and feedback from the velocities."""
        solver, course, rng = self._solver, self.course, self._rng
        count, size = len(course.large_effort), self._size
        times = solver.steps.cumsum()[:, None] * self._model.period
        for lane in lanes.tolist():
            if rng.random() < 0.15:
                self._hold(lane)
                continue
            frequency = course.swing * np.exp(rng.normal(0.0, 0.5, count))
            wave = np.sin(frequency * times + rng.uniform(0, 2 * np.pi, count))
            lasting = times < rng.uniform(0.3, 1.2) * times[-1]
            height = rng.uniform(0.1, 1.5) * np.minimum(1, 2 * course.large_effort)
            solver.plans[:, :size, lane] = course.cost.target
            solver.plans[1:, size:, lane] = (height * wave * lasting).clip(-1, 1)
            feedback = rng.normal(0, 3, (count, size)) * (rng.random() < 0.5)
            feedback *= np.outer(course.large_effort, self._rates / course.units)
            solver.gains[..., lane] = 0.0
            solver.gains[:, :, :size, lane] = feedback * lasting[..., None]
        solver.reset_search(lanes)
        self._ages[lanes] = 0

    def _hold(self, lane: int) -> None:
        """The plan that is already there, and keeps its balance."""
        cost, solver = self.course.cost, self._solver
        solver.plans[..., lane] = np.concatenate([cost.target, cost.hold])
        solver.gains[..., lane] = self._holding_gains

    def _find_holding_gains(self) -> Floats:
        """Those of one step at the summit, repeated. A rollout would drift off by rounding."""
        cost, solver = self.course.cost, self._solver
        solver.plans[:] = np.concatenate([cost.target, cost.hold])[:, None]
        solver.start_from(cost.target, cost.hold)
        solver.plans[1:] = solver.plans[1]
        solver.find_gains(constant=True)
        return solver.gains[0, ..., 0].copy()

    def _inherit(self, earlier: "Route") -> None:
        old, new, size = earlier._solver, self._solver, self._size
        new.steps[0] = min(old.steps[0], self.course.stride)
        times, knots = np.append(0, old.steps.cumsum()), np.append(0, new.steps.cumsum())
        during = np.searchsorted(times, knots[1:] - new.steps / 2).clip(max=len(times) - 1)
        new.plans[:, :size] = old.plans[np.abs(times - knots[:, None]).argmin(axis=1), :size]
        new.plans[0, size:], new.plans[1:, size:] = old.plans[0, size:], old.plans[during, size:]
        new.gains[:] = old.gains[during - 1]
        self._lead, self._ages, self._started = earlier._lead, earlier._ages, True
        if self.trim and earlier.trim:
            self.trim.lean = earlier.trim.lean
        self._effort, self.holding = earlier._effort, earlier.holding
        self._followed, new.costs[:] = earlier._followed, old.costs
        self._commit()


def _or_zero(values: Floats) -> Floats:
    """Zero stands for what is not a number. `np.nan_to_num` takes four times as long."""
    return np.where(np.isnan(values), 0.0, values)
