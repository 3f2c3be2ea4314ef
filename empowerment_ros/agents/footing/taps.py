"""Pushes for a body that may be falling, or lying on the floor."""

from collections import deque

import numpy as np

from empowerment_ros.agents.health.probe import PATTERN
from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.body import Body, Transition
from empowerment_ros.models.local.model import Joints

FIRST, LATE, HARDEST = 0.05, 0.3, 0.4  # Shares of a limit. The last is well beyond any dead zone.
TAP, LENGTHS = 0.02, (0.03, 0.07)  # s of each push: in the first pattern, and in later ones
USUAL = 0.04  # s. A longer push is lower, so that it gives no more speed.
GROWTH, SHRINKING = 1.4, 0.7  # The most that the height changes in a `TAP`.
JOLT = 40.0  # The change of a tilt's acceleration that taps aim for, in `Body.scales` a second².
ROOM = 0.15  # The share of its range that they may move a motor's joint.
HOMING = 5.0  # The rate a second at which a motor that is told its motion is brought to rest.

FIRST_HEAVE, HEAVE, LONGEST_HEAVE = 0.3, 0.06, 0.4  # A share of a limit, and s.
HEAVES = (1, 0, 0, -1, 0, 0)  # It lands between pushes, and its wheel ends at the speed it had.
# The factor on a heave's impulse: while the body lies still, and once it has been lifted.
HARDER, HIGHER = 1.9, 1.25
LIFTED, HIGH_ENOUGH = 0.03, 0.4  # `Body.scales`


class Pattern:
    """Balanced pushes, as shares of a height, each time of a new length and direction."""

    def __init__(self, motors: int, period: float, rng: np.random.Generator) -> None:
        self._motors, self._period, self._rng = motors, period, rng
        self._pushes: list[Floats] = []
        self.seconds = period  # Of each push of the present pattern.

    def next(self, shortest: float, longest: float) -> Floats:
        """(K,). Each push of a new pattern lasts between so many seconds."""
        if not self._pushes:
            rng, count = self._rng, self._motors
            way = rng.choice([-1.0, 1.0], count) * rng.uniform(0.7, 1.0, count)
            length = max(1, round(rng.uniform(shortest, longest) / self._period))
            self._pushes = [each * way for each in PATTERN for _ in range(length)]
            self.seconds = length * self._period
        return self._pushes.pop(0)


class Taps:
    """Short pushes, which grow until the tilt clearly answers them."""

    def __init__(
        self, body: Body, period: float, joints: Joints, rng: np.random.Generator, late: bool
    ) -> None:
        """They start higher if they are `late`, and follow bursts."""
        self._body, self._period, self._rates = body, period, joints.rates[joints.tilt]
        self._pattern = Pattern(len(body.actuators), period, rng)
        self._span = max(1, round(TAP / period))
        self._speeds: deque[Floats] = deque(maxlen=5 * self._span + 1)
        self._height = LATE if late else FIRST
        self._start: Floats | None = None
        self.need_room = False  # Whether they move a motor's joint too far for its bounds.

    def note(self, transition: Transition) -> None:
        self._start = transition.state if self._start is None else self._start
        self._speeds.append((transition.next_state / self._body.scales)[self._rates])
        # A second difference leaves out gravity, which changes slowly.
        bends = np.diff(np.array(self._speeds)[:: -self._span], 2, axis=0)
        jolt = np.abs(bends).max(initial=1e-9) / (self._span * self._period)
        factor = np.clip(JOLT / jolt, SHRINKING, GROWTH) ** (1 / self._span)
        places, (low, high) = self._body.driven_columns[0], self._body.bounds
        moved = np.abs(transition.next_state - self._start) / (high - low)
        self.need_room = bool(moved[places].max() > ROOM)
        self._height = float(np.clip(self._height * factor, FIRST / 5, HARDEST))

    def effort(self, state: Floats) -> Floats:
        body, seconds = self._body, LENGTHS if len(self._speeds) > 2 * self._span else (TAP, TAP)
        push = self._pattern.next(*seconds) * min(1.0, USUAL / self._pattern.seconds)
        effort = self._height * push * body.effort_limits
        if body.is_told_motion and self._start is not None:  # It has no back-EMF to slow it.
            places, rates = body.driven_columns
            effort -= HOMING * (state[rates] + HOMING / 2 * body.wrap(state - self._start)[places])
        return effort


class Heaves:
    """Single pushes either way, which grow until one lifts the body far enough to show gravity."""

    def __init__(self, body: Body, period: float) -> None:
        self._body, self._period = body, period
        self._impulse = FIRST_HEAVE * HEAVE / HARDER  # s at the limit
        self._pushes: list[float] = []
        self._lift = 0.0

    def note(self, lift: float) -> None:
        self._lift = max(self._lift, lift)

    def effort(self) -> Floats:
        if not self._pushes:
            factor = HARDER if self._lift < LIFTED else HIGHER if self._lift < HIGH_ENOUGH else 1
            if self._impulse < HEAVE:  # It lengthens only at full height.
                self._impulse = min(factor * self._impulse, HEAVE)
            else:
                self._impulse = min(min(factor, HIGHER) * self._impulse, LONGEST_HEAVE)
            seconds = max(self._impulse, HEAVE)
            length, self._lift = max(1, round(seconds / self._period)), 0.0
            self._pushes = [self._impulse / seconds * way for way in HEAVES for _ in range(length)]
        return self._pushes.pop(0) * self._body.effort_limits
