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
        self._spare = wide.zeros(len(self._periods) + len(self._limits) + 2, len(self._periods))
        self._fine = min(longest, mechanism.longest_step)
        self._coarse = min(COARSER * longest, mechanism.longest_step)

    def advance(self, states: Floats, efforts: Floats) -> Floats:
        return self._mechanism.advance(states, efforts * self._limits, self.period, self._fine)

    def roll(self, steps: Ints, plans: Floats, gains: Floats, share: Floats, out: Floats) -> None:
        _roll(*self._system, self._fine, steps, plans, gains, share, self._periods, out)

    def linearise(self, steps: Ints, plans: Floats, slopes: Floats) -> None:
        _linearise(*self._system, self._coarse, steps, plans, self._spare, slopes)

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
    code: Code, numbers: Floats, scratch: Floats, limits: Floats, period: float, longest: float,
    steps: Ints, plans: Floats, spare: Floats, slopes: Floats,
) -> None:  # fmt: skip
    """Accelerations are differenced at the middle of each part of a step, and held through it."""
    work, path, derivatives = wide.rows(scratch), wide.rows(plans), wide.rows(slopes)
    state, (width, size) = motion.places(code)[0], slopes.shape[1:3]
    for t in range(len(steps)):
        seconds = steps[t] * period
        count = steps_within(seconds, longest)
        for given in range(width):
            for i in range(size):
                derivatives[t, given, i] = wide.splat(1.0 if i == given else 0.0)
        _load(code, work, limits, path, t)
        for part in range(count):
            _between(path[t], path[t + 1], size // 2, seconds, (part + 0.5) / count, work, state)
            _difference(code, numbers, work, limits, seconds / count, wide.rows(spare))
            _carry(wide.rows(spare), seconds / count, derivatives[t])


@kernel(inner=True, forceinline=True)
def _between(
    start: Wides, end: Wides, joints: int, seconds: float, s: float, work: Wides, state: int
) -> None:
    """Put at `work[state:]` the state a share `s` of the way, on the cubic through the ends."""
    for i in range(joints):
        before, after = start[joints + i], end[joints + i]
        bend = (seconds * s * (1 - s)) * ((1 - s) * before - s * after)
        work[state + i] = start[i] + (s * s * (3 - 2 * s)) * (end[i] - start[i]) + bend
        work[state + joints + i] = before + s * (after - before)


@kernel(inner=True, forceinline=True)
def _difference(
    code: Code, numbers: Floats, work: Wides, limits: Floats, step: float, gains: Wides
) -> None:
    """Fill a row of `gains` for each input, with what it does to the accelerations in `work`.

    The row after those takes the accelerations themselves, and so comes first.
    """
    (state, efforts), size = motion.places(code), gains.shape[1]
    width = size + len(limits)
    for given in range(width, -1, -1):
        at, nudge = state + given % width, NUDGE * (given < width)
        if size <= given < width:
            at, nudge = efforts + given - size, NUDGE * limits[given - size]
        kept = work[at]
        work[at] = kept + nudge
        found = motion.accelerate(code, numbers, work, state, step)
        work[at] = kept
        for i in range(size // 2):
            gains[given, i] = work[found + i]
    for given in range(width):
        for i in range(size // 2):
            gains[given, i] = (gains[given, i] - gains[width, i]) * (1 / NUDGE)


@kernel(inner=True, forceinline=True)
def _carry(gains: Wides, seconds: float, derivatives: Wides) -> None:
    """Take each row of `derivatives` through a Runge-Kutta step of the linear system `gains`.

    The last two rows of `gains` are room to work in.
    """
    width, size = derivatives.shape
    joints = size // 2
    ahead, rates = gains[width + 1], gains[width]
    for given in range(width):
        start = derivatives[given]
        for i in range(size):
            ahead[i] = start[i]
        for order in range(4, 0, -1):
            for i in range(joints):
                rate = gains[given, i] if given >= size else wide.splat(0.0)
                for j in range(size):
                    rate += gains[j, i] * ahead[j]
                rates[i] = rate
            share = seconds / order
            for i in range(joints):
                ahead[i] = start[i] + share * ahead[joints + i]
                ahead[joints + i] = start[joints + i] + share * rates[i]
        for i in range(size):
            start[i] = ahead[i]


@kernel(forceinline=True)
def steps_within(seconds: float, longest: float) -> int:
    return int(seconds / longest - 1e-9) + 1
