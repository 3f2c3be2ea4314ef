"""How much of the joints' accelerations a signal explains, beyond what their state does.

Accelerations are second differences of smoothed positions. Every term that may explain them is
smoothed alike, so that the equation of motion still holds between them, and is fitted by least
squares. Shares are of variance, and allow for what so many terms would explain by chance.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from empowerment_ros.arrays import Floats

SMOOTHING = 0.04  # s, the width of each of three running means
DELAYS = np.arange(-1, 6) * 0.02  # s by which a cause may precede its effect
ROWS_A_TERM = 5  # Neighbouring rows are alike, so each term needs several.
ITSELF = 0.03  # The share of an acceleration that a logged copy of it may leave.
MOST_COUPLED = 3  # Joints up to which the terms include the forces between them.


class Gain(NamedTuple):
    """What a signal explains of each joint's acceleration: (J,) each."""

    of_all: Floats
    of_rest: Floats  # As a share of what was left unexplained without it.


class Motion:
    """Positions (N, J), every `step` seconds, and NaN where there is a break."""

    def __init__(self, step: float, positions: Floats, smoothing: float = SMOOTHING) -> None:
        self.step, self.positions = step, positions
        self._width = max(1, round(smoothing / step))
        box = np.full(self._width, 1 / self._width)
        self._kernel = np.convolve(np.convolve(box, box), box)
        self.velocities = np.gradient(positions, step, axis=0)
        bends = np.diff(positions, 2, axis=0, prepend=np.nan, append=np.nan) / step**2
        self._rows = np.arange(0, len(positions), self._width)
        accelerations = self._smoothed(bends)
        whole = np.isfinite(accelerations).all(axis=1)
        self._rows, self.accelerations = self._rows[whole], accelerations[whole]
        self.state = self._state_terms()

    @property
    def is_long_enough(self) -> bool:
        return len(self._rows) >= ROWS_A_TERM * (self.state.shape[1] + 2)

    def _smoothed(self, signals: Floats) -> Floats:
        reach = len(self._kernel)
        padded = np.pad(signals, ((reach // 2, reach), (0, 0)), constant_values=np.nan)
        return np.asarray(sum(w * padded[self._rows + i] for i, w in enumerate(self._kernel)))

    def terms(self, signals: Floats, delay: float = 0.0) -> Floats:
        """`signals` (N, K) or (N,), as they were `delay` seconds before each acceleration."""
        signals, rows = signals.reshape(len(signals), -1), np.arange(len(signals))
        earlier = (rows - round(delay / self.step)).clip(0, len(rows) - 1)
        smoothed = self._smoothed(signals[earlier])
        known = np.isfinite(smoothed)
        means = np.where(known, smoothed, 0).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
        return np.where(known, smoothed - means, 0.0)

    def _state_terms(self) -> Floats:
        """Gravity, springs and friction; and the forces between joints, if the rows allow."""
        q, v = self.positions, self.velocities
        waves = [np.sin(q), np.cos(q)]
        own, coupled = np.hstack([q, *waves, v, v**2, np.sign(v)]), []
        pairs = list(itertools.combinations(range(q.shape[1]), 2))
        if pairs and q.shape[1] <= MOST_COUPLED:
            angles = [q[:, i] + sign * q[:, j] for i, j in pairs for sign in (1, -1)]
            coupled = [wave(np.column_stack([2 * q, *angles])) for wave in (np.sin, np.cos)]
            for i, j in itertools.combinations_with_replacement(range(q.shape[1]), 2):
                coupled += [(v[:, i] * v[:, j])[:, None] * wave for wave in waves]
        everything = np.hstack([own, *coupled])
        enough = len(self._rows) >= 2 * ROWS_A_TERM * everything.shape[1]
        return self.terms(everything if enough else own)

    def unexplained(self, targets: Floats, *terms: Floats) -> Floats:
        """The share of each column of `targets` that the `terms` leave."""
        targets = targets - targets.mean(axis=0)
        design = np.hstack([np.ones((len(targets), 1)), *terms])
        design = design / (np.linalg.norm(design, axis=0) + 1e-300)
        weights, _, rank, _ = np.linalg.lstsq(design, targets, rcond=1e-6)
        left = np.square(targets - design @ weights).sum(axis=0)
        by_chance = min(2 * rank / len(targets), 0.9)
        return np.asarray(left / (np.square(targets).sum(axis=0) + 1e-300) / (1 - by_chance))

    def cause(self, signal: Floats, beside: Sequence[Floats] = ()) -> Floats:
        """A signal's term, at the delay under which it explains most."""
        return min(
            (self.terms(signal, delay) for delay in DELAYS),
            key=lambda term: np.log(self.left(term, *beside) + 1e-9).sum(),
        )

    def left(self, *terms: Floats) -> Floats:
        """(J,): the share of each acceleration that the state and the `terms` leave."""
        return self.unexplained(self.accelerations, self.state, *terms)

    def gain(self, term: Floats, beside: Sequence[Floats] = ()) -> Gain:
        before, after = self.left(*beside), self.left(term, *beside)
        return Gain((before - after).clip(0), (1 - after / (before + 1e-300)).clip(0))

    def posed(self, term: Floats) -> Floats:
        """A cause's term, and its products with each angle's sine and cosine."""
        waves = self._smoothed(np.hstack([np.sin(self.positions), np.cos(self.positions)]))
        return np.hstack([term, term * waves]) if waves.shape[1] <= 2 * MOST_COUPLED else term

    def follows_from_state(self, signal: Floats) -> float:
        """The share of a signal that is a function of the joints' positions and velocities."""
        return float(1 - self.unexplained(self.terms(signal), self.state)[0])

    def causes(self, efforts: dict[int, Floats]) -> dict[int, Floats]:
        """Each effort's term, at the one delay under which they explain most together."""
        choices = [{k: self.terms(each, delay) for k, each in efforts.items()} for delay in DELAYS]
        return min(choices, key=lambda terms: np.log(self.left(*terms.values()) + 1e-9).sum())

    def is_smooth(self, signal: Floats) -> bool:
        """Whether its slope lasts from one smoothing time to the next, as that of a mass does."""
        steps = np.diff(signal[:: self._width])
        return bool(np.nanstd(np.diff(steps)) < np.nanstd(steps))

    def is_acceleration(self, signal: Floats) -> bool:
        """Whether it accounts for some joint's acceleration all by itself."""
        terms = (self.terms(signal, delay) for delay in (0.0, self.step, SMOOTHING))
        return bool(self.unexplained(self.accelerations, *terms).min() < ITSELF)

    def left_in_turns_of(self, turns: Floats, *terms: Floats) -> Floats:
        """As `left`, if each joint's pull repeats after so long a turn, or never."""
        repeats = np.isfinite(turns)
        phases = self.positions[:, repeats] * (2 * np.pi / turns[repeats])
        pairs = itertools.combinations(phases.T, 2) if len(turns) <= MOST_COUPLED else ()
        phases = np.column_stack([phases, *(a + sign * b for a, b in pairs for sign in (1, -1))])
        pulls = [np.sin(phases), np.cos(phases), self.positions[:, ~repeats]]
        state = self.terms(np.hstack([*pulls, self.velocities, np.sign(self.velocities)]))
        return self.unexplained(self.accelerations, state, *terms)
