"""Safe first steps, for a body of which nothing is known but its limits."""

import numpy as np

from empowerment_ros.agents.health.probe import PATTERN
from empowerment_ros.agents.health.recent import Recent
from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.body import Body

FIRST, USUAL = 0.05, 0.6  # Shares of a limit. Only a body that hardly moves gets more than usual.
# From one burst to the next, the height grows by at most the first factor, and the length by the
# second.
GROWTH, STRETCH = 4.0, 1.5
SHORTEST, LONGEST, LONGEST_SLOW = 0.04, 0.2, 0.6  # s of a push; the last on a slow body
# s, while a bounded joint has not been seen to answer its motor. Its encoder may be dead, and then
# nothing would show it running into its bound.
LONGEST_BLIND = 0.06
ROOM = 0.3  # The share of the way from its start to a bound that a burst may use.
# Bursts stop growing once every joint has reached the first speed, or any joint the second. Both
# are in `Body.scales` a second.
BRISK, WILD = 4.0, 40.0
FAINT = 0.1  # A share of that room or speed that is hardly any.
STILL, MOVED = 0.15, 0.008  # A speed that counts as rest, and a distance that no encoder fakes.
SIGNIFICANT = 5.0  # standard errors
# A virtual spring keeps a bounded joint from drifting off. This is the phase, in rad, through which
# that spring swings during the longest push.
HOMING = 0.8


class Bursts:
    """Balanced bursts that lengthen, and grow in height while there is room to spare.

    Friction and gravity unbalance them. So once the `recent` transitions show which way its motor
    pushes, a bounded joint is also pulled home.
    """

    def __init__(self, body: Body, period: float, recent: Recent, rng: np.random.Generator) -> None:
        self.height = FIRST
        self._recent = recent
        self._spring = np.zeros((len(body.actuators), len(body.variables)))
        self._body = body
        self._period = period
        self._rng = rng
        self._rates = np.array([variable.is_rate for variable in body.variables])
        self._bounded = np.isfinite(body.bounds).all(axis=0) & ~self._rates
        self._seconds = SHORTEST
        self._push = np.zeros(len(body.actuators))
        self._tick = self._length = 0  # Periods into the burst, and in each of its pushes.
        self._seen: list[Floats] = []
        self._home: Floats | None = None

    def note(self, state: Floats) -> None:
        """Take a state that the efforts have really reached, as a transition shows."""
        self._seen.append(state)

    def restart(self) -> None:
        """Begin again, more gently, after something else has been in control."""
        self._length, self._seen = 0, []
        self.height = max(self.height / 2, FIRST)

    def effort(self, state: Floats) -> Floats:
        """(K,), for the next period."""
        if self._tick >= len(PATTERN) * self._length:
            self._begin()
        elif self._tick < self._length and self._seen and self._is_far_enough():
            self._length = self._tick
        effort = PATTERN[self._tick // self._length] * self._push + self._pull(state)
        self._tick += 1
        return effort.clip(-self._body.effort_limits, self._body.effort_limits)

    def _is_far_enough(self) -> bool:
        """Whether to end the burst's first push, which covers half of the burst's travel."""
        long = self._tick * self._period > LONGEST
        brisk = long and self._speeds(self._seen[-1:]).max() > BRISK
        return bool(brisk) or bool(self._room_used(self._seen[-1:]).max() > ROOM / 2)

    def _begin(self) -> None:
        if self._seen:
            self._resize()
            self._set_spring()
        limits, rng = self._body.effort_limits, self._rng
        direction = rng.choice([-1.0, 1.0], len(limits))
        direction *= rng.uniform(0.5, 1, len(limits)) if len(limits) > 1 else 1
        self._push, self._seen, self._tick = self.height * direction * limits, [], 0
        self._length = max(1, round(self._seconds * rng.uniform(0.6, 1.4) / self._period))

    def _pull(self, state: Floats) -> Floats:
        """Home is where it began, or the nearest place in the middle half of a range."""
        if self._home is None:
            low, high = (bound[self._bounded] for bound in self._body.bounds)
            self._home = np.where(self._rates, 0.0, state)
            self._home[self._bounded] = state[self._bounded].clip(
                (3 * low + high) / 4, (low + 3 * high) / 4
            )
        most = USUAL * self._body.effort_limits
        return (self._spring @ (self._home - state)).clip(-most, most)

    def _set_spring(self) -> None:
        """By the response of the recent transitions if that is clear; until then by how far the
        first burst that moved the joint from rest took it."""
        columns, body, seen = self._recent.columns, self._body, self._seen
        if not (columns and self._bounded.any()):
            return
        response, farthest = self._recent.response(), min(2 * self._length, len(seen) - 1)
        pace = HOMING / max(self._seconds, LONGEST)
        for row, (position, rate) in enumerate(np.reshape(columns, (2, -1)).T):
            if not self._bounded[position] or body.variables[position].joint not in body.driven:
                continue
            motor = body.driven.index(body.variables[position].joint)
            travel = seen[farthest][position] - seen[0][position]
            from_rest = len(self._push) == 1 and self._speeds(seen[:2]).max() < STILL
            if (
                response
                and abs(response.gain[row, motor]) > SIGNIFICANT * response.error[row, motor]
            ):
                gain = response.gain[row, motor]
            elif (
                from_rest
                and abs(travel) > MOVED * body.scales[position]
                and not self._spring[motor].any()
            ):
                gain = travel / self._push[motor] / (self._length * self._period) ** 2
            else:
                continue
            self._spring[motor, [position, rate]] = pace**2 / gain, 1.4 * pace / gain

    def _speeds(self, states: list[Floats]) -> Floats:
        """Each joint's greatest, in `Body.scales` a second."""
        speeds = np.abs(np.array(states) / self._body.scales).max(axis=0)[self._rates]
        return speeds if len(speeds) else np.zeros(1)

    def _room_used(self, states: list[Floats]) -> Floats:
        """(D,): the most that each variable has used of its way to a bound."""
        start = np.where(self._rates, 0.0, self._seen[0])
        (low, high), offsets = (
            (bound - start for bound in self._body.bounds),
            np.array(states) - start,
        )
        # A joint that starts on a stop has that to lean on.
        room = np.maximum(np.where(offsets > 0, high, -low), 0.01 * (high - low))
        return (np.abs(offsets) / room).max(axis=0)

    def _is_blind(self, states: Floats) -> bool:
        driven = [variable.joint in self._body.driven for variable in self._body.variables]
        return bool(
            np.any(self._bounded & driven & (np.ptp(states, axis=0) < MOVED * self._body.scales))
        )

    def _resize(self) -> None:
        """Longer pushes show gravity. Displacement grows with the square of their length."""
        used, states = self._room_used(self._seen) / ROOM, np.array(self._seen)
        room = used[~self._rates].max(initial=1e-9)
        speeds = self._speeds(self._seen)
        speed = max(speeds.min() / BRISK, speeds.max() / WILD, used[self._rates].max(initial=1e-9))
        faint = max(room, speed) < FAINT
        # A sluggish body with nothing to hit needs longer pushes than any other.
        sluggish = faint and self.height > FIRST and not self._bounded.any()
        # So does a large one, which takes the usual height with room to spare.
        slow = sluggish or (self.height >= USUAL and max(room, speed) < 1 / STRETCH**2)
        longest = LONGEST_SLOW if slow else max(LONGEST, self._seconds * (self.height >= USUAL))
        longest = LONGEST_BLIND if self.height > FIRST and self._is_blind(states) else longest
        longer = min(STRETCH ** (1 + faint + 2 * sluggish), longest / self._seconds)
        self._seconds *= longer
        higher = min(GROWTH, 1 / (speed * longer), 1 / (room * longer**2))
        most = 1.0 if faint and self.height >= USUAL else USUAL
        # A body that swings on from an earlier burst is no reason for pushes too faint to show.
        least = FIRST if max(speeds.max() / WILD, used.max()) < 1 else FIRST / 100
        self.height = float(np.clip(self.height * higher, min(least, self.height), most))
