"""A tree as the solver sees it. These kernels are compiled only when there is one to plan on."""

import numpy as np

from empowerment_ros.arrays import Floats, Ints
from empowerment_ros.kernels import wide
from empowerment_ros.kernels.jit import kernel
from empowerment_ros.mechanics.tree import sweeps as tree
from empowerment_ros.mechanics.tree.slopes import step_slopes
from empowerment_ros.mechanics.tree.tree import Tree
from empowerment_ros.models.model import Model
from empowerment_ros.planning.dynamics import Dynamics, steer, steps_within


class TreeDynamics(Dynamics):
    """It serves one thread at a time."""

    def __init__(self, model: Model, links: Tree, longest: float) -> None:
        super().__init__(model)
        self._tree, self._fine = links, min(longest, links.longest_step)
        work = tree.new_work(links.links)
        self._system = links.links, work, self._limits, model.period, self._fine

    def advance(self, states: Floats, efforts: Floats) -> Floats:
        return self._tree.advance(states, efforts * self._limits, self.period, self._fine)

    def roll(self, steps: Ints, plans: Floats, gains: Floats, share: Floats, out: Floats) -> None:
        _roll(*self._system, steps, plans, gains, share, self._periods, out)

    def linearise(self, steps: Ints, plans: Floats, slopes: Floats) -> None:
        _linearise(*self._system, steps, plans, slopes)

    def work(self, steps: Ints) -> tuple[float, float]:
        """As measured on a processor without AVX-512."""
        joints, width = self._tree.joints, len(self._periods) + len(self._limits)
        rollout = 1e-6 * joints * np.ceil(steps * self.period / self._fine).sum()
        return rollout, len(steps) * (1e-6 * joints + 1.3e-9 * width**3)


@kernel()
def _roll(
    links: Floats, scratch: Floats, limits: Floats, period: float, longest: float,
    steps: Ints, plans: Floats, gains: Floats, share: Floats, periods: Floats, out: Floats,
) -> None:  # fmt: skip
    work, path, size = wide.rows(scratch), wide.rows(out), len(links) - 1
    joints = work[tree.JOINTS]
    for t in range(len(steps)):
        steer(t, wide.rows(plans), wide.rows(gains), wide.rows(share)[0], periods, path)
        for i in range(size):
            joints[i, tree.START], joints[i, tree.START + 1] = path[t, i], path[t, size + i]
            motor = int(links[i, tree.MOTOR])
            if motor >= 0:
                factor = links[i, tree.GEAR] * limits[motor]
                joints[i, tree.EFFORT] = factor * path[t + 1, 2 * size + motor]
        count = steps_within(steps[t] * period, longest)
        tree.integrate(links, work, steps[t] * period / count, count)
        for i in range(size):
            path[t + 1, i], path[t + 1, size + i] = joints[i, tree.START], joints[i, tree.START + 1]


@kernel()
def _linearise(
    links: Floats, scratch: Floats, limits: Floats, period: float, longest: float,
    steps: Ints, plans: Floats, slopes: Floats,
) -> None:  # fmt: skip
    """A step's middle is read off the cubic through its two ends, so nothing is integrated."""
    work, path, size = wide.rows(scratch), wide.rows(plans), len(links) - 1
    for t in range(len(steps)):
        seconds = steps[t] * period
        for i in range(size):
            own, before, after = work[tree.JOINTS, i], path[t, size + i], path[t + 1, size + i]
            own[tree.POSITION] = 0.5 * (path[t, i] + path[t + 1, i]) + seconds / 8 * (
                before - after
            )
            own[tree.SPEED], own[tree.RATE] = (
                0.5 * (before + after),
                (after - before) * (1 / seconds),
            )
        step = seconds / steps_within(seconds, longest)
        step_slopes(links, work, seconds, step, limits, wide.rows(slopes)[t])
