"""Climbs empowerment with continuous vector efforts."""

import numpy as np

from empowerment_ros.agents.agent import Decision
from empowerment_ros.agents.climber import Climber
from empowerment_ros.arrays import Floats
from empowerment_ros.models.empowerment import Empowerment


class ContinuousClimber(Climber):
    """Probes rest, and each actuator alone at its limit either way, held for `stride` periods.

    A parabola through each actuator's three scores gives its effort: the vertex, or the better
    end. That takes 2K + 1 evaluations, where a grid of efforts would grow exponentially in K.
    With `depth`, a score is the mean along the best path of probes that follows the effort.
    """

    def __init__(self, empowerment: Empowerment, stride: int, depth: int, width: int) -> None:
        super().__init__(empowerment)
        self._stride = stride
        self._depth = depth
        self._width = width
        limits = np.diag(self.body.effort_limits)
        self._probes = np.vstack([-limits, np.zeros(len(limits)), limits])

    def decide(self, state: Floats) -> Decision:
        count = len(self.body.actuators)
        scores = self._scores(state, self._probes)
        below, rest, above = scores[:count], scores[count], scores[count + 1 :]
        slope, bend = (above - below) / 2, 2 * rest - above - below
        vertex = slope / np.where(bend > 0, bend, 1.0)
        # On a flat score there is nothing to gain, and between equal ends either will do.
        end = np.where(slope < 0, -1.0, 1.0) * (np.maximum(above, below) > rest)
        effort = np.where(bend > 0, vertex.clip(-1, 1), end) * self.body.effort_limits
        if count > 1:  # Actuators that do the same thing overshoot when each does all of it.
            shares = np.outer([1.0, 0.5, 1 / count], effort)
            effort = shares[self._scores(state, shares).argmax()]
        return Decision(effort, scores)

    def _scores(self, state: Floats, efforts: Floats) -> Floats:
        states, totals = self._step(np.tile(state, (len(efforts), 1)), efforts)
        states, totals = states[:, None], totals[:, None]
        rows, count = np.arange(len(efforts))[:, None], len(self._probes)
        # Every effort has a beam of its own, so that all scores look equally far.
        for _ in range(1, self._depth):
            kept = np.argsort(-totals, axis=1, kind="stable")[:, : self._width]
            parents = states[rows, kept].reshape(-1, len(state)).repeat(count, axis=0)
            states, nats = self._step(parents, np.tile(self._probes, (kept.size, 1)))
            states = states.reshape(len(efforts), -1, len(state))
            totals = totals[rows, kept].repeat(count, axis=1) + nats.reshape(len(efforts), -1)
        return totals.max(axis=1) / self._depth

    def _step(self, parents: Floats, efforts: Floats) -> tuple[Floats, Floats]:
        ends = self._model.predict(parents, efforts, self._stride)
        return ends, self._optimistic(self._empowerment(ends), parents, efforts, ends)

    def warm_up(self, state: Floats) -> None:
        self.decide(state)
