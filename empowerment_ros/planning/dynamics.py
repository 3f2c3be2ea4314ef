"""A model as the solver sees it: plans rolled out under feedback, and each step's derivatives.

A plan is (N + 1, D + K): at each knot the state, and the efforts that led to it, in units of their
limits. Steps are given in periods. The last axis of every array holds eight plans.
"""

from abc import ABC, abstractmethod

import numpy as np

from empowerment_ros.arrays import Floats, Ints
from empowerment_ros.kernels import wide
from empowerment_ros.kernels.jit import kernel
from empowerment_ros.kernels.wide import Wide, Wides
from empowerment_ros.mechanics import motion
from empowerment_ros.mechanics.mechanism import Mechanism
from empowerment_ros.mechanics.motion import Code
from empowerment_ros.models.linearised import jacobians
from empowerment_ros.models.model import Model

NUDGE = 1e-7
COARSER = 2  # Derivatives only steer the search, so they can take longer steps than a rollout.


class Dynamics(ABC):
    def __init__(self, model: Model) -> None:
        self.period = model.period
        self._model = model
        self._periods, self._limits = model.body.periods, model.body.effort_limits

    def advance(self, states: Floats, efforts: Floats) -> Floats:
        """The states (B, D), one period on."""
        return self._model.predict(states.copy(), efforts * self._limits)

    @abstractmethod
    def roll(self, steps: Ints, plans: Floats, gains: Floats, share: Floats, out: Floats) -> None:
        """From the state in `out[0]`, follow `plans` with `gains` and a `share` of their change."""

    @abstractmethod
    def linearise(self, steps: Ints, plans: Floats, slopes: Floats) -> None:
        """Fill `slopes` (N, D + K, D): how each input of a step moves its end."""

    @abstractmethod
    def work(self, steps: Ints) -> tuple[float, float]:
        """The seconds that a rollout and a linearisation are reckoned to take."""


class BatchedDynamics(Dynamics):
    """For any model: a call a step to roll out, and one for all the derivatives."""

    def roll(self, steps: Ints, plans: Floats, gains: Floats, share: Floats, out: Floats) -> None:
        size = len(self._periods)
        for t, count in enumerate(steps.tolist()):
            _steer_step(t, plans, gains, share, self._periods, out)
            efforts = out[t + 1, size:].T * self._limits
            out[t + 1, :size] = self._model.predict(out[t, :size].T.copy(), efforts.copy(), count).T

    def linearise(self, steps: Ints, plans: Floats, slopes: Floats) -> None:
        size, width = len(self._periods), plans.shape[1]
        inputs = np.concatenate([plans[:-1, :size], plans[1:, size:]], axis=1).swapaxes(1, 2)
        for count in np.unique(steps).tolist():
            rows = inputs[steps == count].reshape(-1, width)
            found = np.dstack(jacobians(self._model, rows[:, :size], count, rows[:, size:])[1:])
            slopes[steps == count] = found.reshape(-1, wide.LANES, size, width).transpose(
                0, 3, 2, 1
            )

    def work(self, steps: Ints) -> tuple[float, float]:
        return 12e-6 * len(steps), 8e-6 * len(steps)


class CompiledDynamics(Dynamics):
    """For a mechanism: the same, without leaving compiled code. It serves one thread at a time."""

    def __init__(self, model: Model, mechanism: Mechanism, longest: float) -> None:
        super().__init__(model)
        code, numbers = mechanism.program
        self._system = code, numbers, motion.new_work(code), self._limits, model.period
        self._mechanism = mechanism
        self._fine = min(longest, mechanism.longest_step)
        self._coarse = min(COARSER * longest, mechanism.longest_step)

    def advance(self, states: Floats, efforts: Floats) -> Floats:
        return self._mechanism.advance(states, efforts * self._limits, self.period, self._fine)

    def roll(self, steps: Ints, plans: Floats, gains: Floats, share: Floats, out: Floats) -> None:
        _roll(*self._system, self._fine, steps, plans, gains, share, self._periods, out)

    def linearise(self, steps: Ints, plans: Floats, slopes: Floats) -> None:
        _linearise(*self._system, self._coarse, self._fine, steps, plans, slopes)

    def work(self, steps: Ints) -> tuple[float, float]:
        fine, coarse = (
            np.ceil(steps * self.period / each).sum() for each in (self._fine, self._coarse)
        )
        each = 200e-9 + 5e-9 * len(self._system[0])
        inputs = len(self._periods) + len(self._limits) + (fine > coarse)
        return each * (fine + len(steps) / 3), each * (coarse * inputs + len(steps))


@kernel(forceinline=True)
def steer(t: int, plan: Wides, gain: Wides, share: Wide, periods: Floats, out: Wides) -> None:
    size = len(periods)
    for k in range(gain.shape[1]):
        effort = plan[t + 1, size + k] + share * gain[t, k, plan.shape[1]]
        for i in range(plan.shape[1]):
            offset = out[t, i] - plan[t, i]
            if i < size and periods[i]:
                offset -= periods[i] * wide.rint(offset * (1 / periods[i]))
            effort += gain[t, k, i] * offset
        out[t + 1, size + k] = wide.minimum(wide.maximum(effort, -1.0), 1.0)


@kernel()
def _steer_step(
    t: int, plans: Floats, gains: Floats, share: Floats, periods: Floats, out: Floats
) -> None:
    steer(t, wide.rows(plans), wide.rows(gains), wide.rows(share)[0], periods, wide.rows(out))


@kernel(forceinline=True)
def _load(code: Code, work: Wides, limits: Floats, plan: Wides, t: int) -> None:
    state, efforts = motion.places(code)
    size = plan.shape[1] - len(limits)
    for i in range(size):
        work[state + i] = plan[t, i]
    for k in range(len(limits)):
        work[efforts + k] = limits[k] * plan[t + 1, size + k]


@kernel()
def _roll(
    code: Code, numbers: Floats, scratch: Floats, limits: Floats, period: float, longest: float,
    steps: Ints, plans: Floats, gains: Floats, share: Floats, periods: Floats, out: Floats,
) -> None:  # fmt: skip
    work, path, state = wide.rows(scratch), wide.rows(out), motion.places(code)[0]
    for t in range(len(steps)):
        steer(t, wide.rows(plans), wide.rows(gains), wide.rows(share)[0], periods, path)
        _load(code, work, limits, path, t)
        count = steps_within(steps[t] * period, longest)
        motion.integrate(code, numbers, work, steps[t] * period / count, count)
        for i in range(len(periods)):
            path[t + 1, i] = work[state + i]


@kernel()
def _linearise(
    code: Code, numbers: Floats, scratch: Floats, limits: Floats, period: float, coarse: float,
    fine: float, steps: Ints, plans: Floats, slopes: Floats,
) -> None:  # fmt: skip
    """By forward differences: from the rollout's own end, if it took the same steps."""
    work, path, derivatives = wide.rows(scratch), wide.rows(plans), wide.rows(slopes)
    (state, efforts), width, size = motion.places(code), slopes.shape[1], slopes.shape[2]
    for t in range(len(steps)):
        seconds = steps[t] * period
        count = steps_within(seconds, coarse)
        alike = count == steps_within(seconds, fine)
        for nudged in range(width if alike else width + 1):
            _load(code, work, limits, path, t)
            if nudged < size:
                work[state + nudged] += NUDGE
            elif nudged < width:
                work[efforts + nudged - size] += NUDGE * limits[nudged - size]
            motion.integrate(code, numbers, work, seconds / count, count)
            for i in range(size if nudged < width else 0):
                derivatives[t, nudged, i] = work[state + i]
        for i in range(size):
            end = path[t + 1, i] if alike else work[state + i]
            for nudged in range(width):
                derivatives[t, nudged, i] = (derivatives[t, nudged, i] - end) * (1 / NUDGE)


@kernel(forceinline=True)
def steps_within(seconds: float, longest: float) -> int:
    return int(seconds / longest - 1e-9) + 1
