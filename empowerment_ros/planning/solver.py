"""Iterative LQR with boxed efforts, on eight plans at once. It knows no particular robot."""

import math

import numpy as np

from empowerment_ros.arrays import Floats, Ints
from empowerment_ros.kernels import wide
from empowerment_ros.kernels.jit import kernel
from empowerment_ros.planning.cost import INVERSE_GAP, SECONDS, Cost, total
from empowerment_ros.planning.dynamics import Dynamics
from empowerment_ros.planning.riccati import backward, new_scratch

TRIES = 3  # Step lengths in one line search. The next search carries on where this one ended.
CONVERGED = 1e-7  # The share of its cost below which a plan has nothing left to gain.
_COST, _SHARE, _DAMPING, _EXPECTED_DROP, _SEARCHING = range(5)


class Solver:
    """Improves `plans` (N + 1, D + K, 8), whose steps last `steps` (N,) periods.

    `finality` (N,) marks the knots at which the cost's final weights apply. Call `start_from` after
    any change to the steps or the plans.
    """

    def __init__(self, dynamics: Dynamics, cost: Cost, steps: Ints, finality: Floats) -> None:
        count, size, efforts = len(steps), len(cost.target), len(cost.hold)
        self.dynamics = dynamics
        self.table = cost.table()
        self.steps = steps
        self.clock = np.array([finality] * 3, float)
        self.plans, self._trials = (wide.zeros(count + 1, size + efforts) for _ in range(2))
        self.gains = wide.zeros(count, efforts, size + efforts + 1)
        self._slopes = wide.zeros(count, size + efforts, size)
        self._scratch = new_scratch(size + efforts)
        self._work = dynamics.work(steps)
        self._search = wide.zeros(5)
        self._no_change = wide.zeros(1)
        self.reset_search(slice(None))

    @property
    def costs(self) -> Floats:
        """(8,), infinite for a plan that has diverged."""
        return self._search[_COST]

    def reset_search(self, lanes: Ints | slice) -> None:
        self._search[_SHARE, lanes], self._search[_DAMPING, lanes] = 1.0, 0.0

    def start_from(self, state: Floats, effort: Floats) -> None:
        """Follow each plan by its feedback, from `state` and the last `effort`, and adopt that.

        The state is (D,), or (D, 8) for one a plan.
        """
        seconds = np.concatenate([[1], self.steps]) * self.dynamics.period
        self.clock[SECONDS], self.clock[INVERSE_GAP] = seconds[1:], 2 / (seconds[1:] + seconds[:-1])
        self._trials[0, : len(state)] = state.reshape(len(state), -1)
        self._trials[0, len(state) :] = effort[:, None]
        self.dynamics.roll(self.steps, self.plans, self.gains, self._no_change, self._trials)
        self.plans, self._trials = self._trials, self.plans
        self._trials[0] = self.plans[0]
        _evaluate(self.table, self.clock, self.plans, self._search)

    def find_gains(self, constant: bool = False) -> None:
        """If `constant`, every step is taken to be like the first."""
        search = self._search
        self.dynamics.linearise(self.steps, self.plans, self._slopes)
        if constant:
            self._slopes[1:] = self._slopes[0]
        backward(
            self.table, self.clock, self.plans, self._slopes, search[_DAMPING:], self.gains,
            self._scratch, search[_EXPECTED_DROP:],
        )  # fmt: skip

    def iterate(self, seconds: float = math.inf) -> float:
        """Improve every plan once. Returns the seconds that this is reckoned to have taken.

        A line search tries no further step length that would take it past `seconds`.
        """
        self.find_gains()
        search, (rollout, spent) = self._search, self._work
        search[_SEARCHING] = 1.0
        for _ in range(TRIES):
            self.dynamics.roll(self.steps, self.plans, self.gains, search[_SHARE:], self._trials)
            spent += rollout
            searching = _judge(self.table, self.clock, self.plans, self._trials, search)
            if not searching or spent + rollout > seconds:
                break
        return spent


def compile_ahead() -> None:
    """Compile the kernels that a solver needs last, while another process begins with the first."""
    table, clock, search = np.zeros((9, 2)), np.ones((3, 1)), wide.zeros(5)
    plans, slopes, gains = wide.zeros(2, 2), wide.zeros(1, 2, 1), wide.zeros(1, 1, 3)
    backward(table, clock, plans, slopes, search, gains, new_scratch(2), search)
    _evaluate(table, clock, plans, search)
    _judge(table, clock, plans, plans, search)


@kernel()
def _evaluate(table: Floats, clock: Floats, plans: Floats, search: Floats) -> None:
    wide.rows(search)[_COST] = wide.minimum(total(table, clock, wide.rows(plans)), np.inf)


@kernel()
def _judge(table: Floats, clock: Floats, plans: Floats, trials: Floats, search: Floats) -> bool:
    """Adopt each trial that is cheaper, and adapt the step. Returns whether any search goes on."""
    path, trial, row = wide.rows(plans), wide.rows(trials), wide.rows(search)
    cost, searching, share = total(table, clock, trial), row[_SEARCHING], row[_SHARE]
    better = searching * wide.above(row[_COST], cost)
    for t in range(1, len(path)):
        for i in range(path.shape[1]):
            path[t, i] = wide.where(better, trial[t, i], path[t, i])
    failed = (searching - better) * wide.above(row[_EXPECTED_DROP], CONVERGED * row[_COST])
    row[_COST], row[_SEARCHING] = wide.where(better, cost, row[_COST]), failed
    shorter, longer = wide.maximum(0.35 * share, 1e-3), wide.minimum(2.0 * share, 1.0)
    row[_SHARE] = wide.where(failed, shorter, wide.where(better, longer, share))
    # Short steps show that the quadratic model is poor, so the next is solved with more damping.
    damping = row[_DAMPING]
    stiffer = wide.where(
        failed * wide.above(0.2, share), wide.minimum(4.0 * damping + 1.0, 1e6), damping
    )
    row[_DAMPING] = wide.where(better * wide.above(share, 0.4), 0.3 * damping, stiffer)
    still = False
    for lane in range(wide.LANES):
        still |= search[_SEARCHING, lane] > 0
    return still
