"""Readings must agree with one another: a joint moves as far as its velocities say.

That holds for any body, with no model. Signs, units, a frozen encoder and a late loop all break it.
"""

import statistics
from collections import deque

import numpy as np

from empowerment_ros.agents.health.fault import Fault
from empowerment_ros.arrays import Bools, Floats
from empowerment_ros.mechanics.body import Body, Transition

LONGEST = 0.6  # s: every stretch up to this long is checked
# From here to `JITTER`: what honest readings may leave unexplained over a stretch.
# A step of the encoder, in rad or m. It is taken to be that of 200 counts a turn; or on a motor
# that turns freely, the usual size of its last few moves, up to that of Hall sensors.
COARSE, COARSEST, MOVES = 0.03, 0.3, 9
COARSEST_SPEED = 3.2  # rad/s or m/s: a step of 2048 counts, differenced at 1 kHz
USUAL_SPEED = 0.5  # What that step is taken to be, until a driver has said anything but zero.
SHARE = 0.2  # of the way travelled, for a loop that is somewhat late
FILTER = 0.05  # s by which velocities may trail, as behind a filter at 4 Hz
CURVED = 0.5  # of the bend in the velocities, which two samples a period cannot follow
JITTER = 4.0  # times the usual roughness of the readings, a √period
REMEMBERED = 100  # Transitions from which that roughness is taken.
# A velocity that has changed `LIVELY` times in a row is noisy, so a working sensor cannot then
# repeat its value `REPEATS` times.
LIVELY, REPEATS = 20, 4
RATIO_ROWS, SURELY = 10, 6.0  # The fewest transitions that show a ratio, and its standard errors.
EARLIER = 2  # Transitions before a stretch that may have been spoilt too, by too little to show.
SLOWEST = 4.0  # Periods a loop, past which another cause is likelier.
SETTLED = 1e-6  # A change below this is a simulation coming to rest.


class Agreement:
    """`columns` picks the joints' positions, and then their velocities.

    Distances and speeds are in units of `Body.scales`.
    """

    def __init__(self, body: Body, columns: list[int], period: float) -> None:
        self._body, self._period = body, period
        self._positions, self._rates = np.split(np.array(columns), 2)
        self._scales = body.scales[self._positions]
        self._joints = [body.variables[column].joint for column in self._positions]
        # For each transition: how far each joint moved, and its velocities before and after.
        self._rows: deque[Floats] = deque(maxlen=max(5, round(LONGEST / period)))
        self._slacks: deque[Floats] = deque(maxlen=REMEMBERED)
        self._speeds: deque[Floats] = deque(maxlen=REMEMBERED)
        self._moves: list[deque[float]] = [deque(maxlen=MOVES) for _ in self._joints]
        spinning = (body.periods[self._positions] > 0) & np.isin(self._joints, body.driven)
        self.steps = self._coarsest = np.where(spinning, COARSEST, COARSE)
        self._finest = np.full(len(self._joints), np.inf)  # The least move so far.
        self._changes, self._repeats = np.zeros((2, len(self._joints)), int)

    def check(self, transition: Transition) -> Fault | None:
        state, _, end = transition
        before, after = state[self._rates], end[self._rates]
        said = np.zeros(len(state))
        said[self._positions] = self._period * (before + after) / 2
        # A wheel may turn more than half a turn in a period, so it is the difference that wraps.
        slack = self._body.wrap(end - state - said)[self._positions]
        frozen = end[self._positions] == state[self._positions]
        moved = np.where(frozen, 0.0, slack + said[self._positions])
        moved, slack, before, after = np.array([moved, slack, before, after]) / self._scales
        self._finest = np.where(frozen, self._finest, np.minimum(self._finest, np.abs(moved)))
        self._slacks.append(slack)
        self._speeds.append(np.abs(after))
        self._rows.appendleft(np.array([moved, before, after]))
        fault = self._gone_quiet(frozen, before, after) or self._disagreement()
        for moves, move in zip(self._moves, np.abs(moved).tolist(), strict=True):
            moves.extend([move] * (move > 0))
        usual = [statistics.median_high(moves or [COARSEST]) for moves in self._moves]
        self.steps = np.clip(np.multiply(usual, 1 + SHARE), COARSE, self._coarsest)
        return fault

    @property
    def _has_agreed(self) -> bool:
        """Whether the readings have agreed for longer than a stretch, as wrong units never do."""
        return len(self._slacks) > len(self._rows)

    @property
    def _count_error(self) -> Floats:
        """(J,): the way in a period that a lightly filtered velocity may miss, which is a count.

        Each count has faded from it by the next reading. Where counts come in step with the
        readings, the error is the same every time, and does not average out.
        """
        return np.where(self._finest < COARSE / 2, self._finest, 0.0)

    def _gone_quiet(self, frozen: Bools, before: Floats, after: Floats) -> Fault | None:
        """A velocity of zero is left to other checks, since a joint may well have stuck."""
        repeated = frozen & (after == before) & (after != 0) & (self._changes >= LIVELY)
        self._repeats = np.where(repeated, self._repeats + 1, 0)
        self._changes = np.where(
            repeated | (np.abs(after - before) > SETTLED), self._changes + 1, 0
        )
        if not (quiet := self._repeats >= REPEATS).any():
            return None
        names = tuple(np.array(self._joints)[quiet])
        cause = f"the readings of joint {', '.join(names)} have frozen; check the encoder"
        return Fault(cause, REPEATS + 1, still=names)

    def _disagreement(self) -> Fault | None:
        """Row n of each array is for the stretch of the last n + 1 transitions."""
        moved, before, after = np.array(self._rows).swapaxes(0, 1)
        said = self._period * (before + after) / 2
        slack, trailing = (moved - said).cumsum(axis=0), FILTER * (after - before).cumsum(axis=0)
        slack -= slack.clip(np.minimum(trailing, 0), np.maximum(trailing, 0))
        bends = np.abs(np.diff(after - before, axis=0, prepend=(after - before)[:1]))
        bends[0] = np.abs(after - before)[0] if len(bends) == 1 else bends[1]
        lengths = np.arange(1, len(moved) + 1)[:, None]
        speed_steps = self._velocity_steps()
        allowed = (
            self.steps
            + SHARE * np.minimum(np.abs(said).cumsum(axis=0), np.abs(moved).cumsum(axis=0))
            + CURVED * self._period * np.maximum.accumulate(bends)
            # An effort that turns round in the middle of a period shows in neither velocity.
            + self._has_agreed * self._period / 4 * np.abs(after - before).max(axis=0)
            + speed_steps * self._period * lengths / 2
            + JITTER * self._roughness() * np.sqrt(lengths)
            + self._count_error * (moved != 0).cumsum(axis=0)
        )
        excess = np.abs(slack) / allowed
        if excess.max() <= 1:
            return self._slow_loop(moved, said, after - before, speed_steps)
        last, joint = np.unravel_index(excess.argmax(), excess.shape)
        # Two at least, since the first reading of a fault may have been taken for a wild one.
        return self._explain(int(joint), moved[: max(last + 1, 2)], said[: max(last + 1, 2)])

    def _slow_loop(
        self, moved: Floats, said: Floats, changes: Floats, speed_steps: Floats
    ) -> Fault | None:
        """A loop that is only somewhat slow shows sooner in the ratio of the two than in sums.

        Least squares on moved = pace · said + lag · change, for each joint.
        """
        for count in {RATIO_ROWS, len(moved)} if len(moved) >= RATIO_ROWS else ():
            lagging = changes[:count] / (np.linalg.norm(changes[:count], axis=0) + 1e-12)
            x, y = (
                each[:count] - lagging * (lagging * each[:count]).sum(axis=0)
                for each in (said, moved)
            )
            size = np.square(x).sum(axis=0) + 1e-12
            pace = (x * y).sum(axis=0) / size
            error = np.sqrt(np.square(y - pace * x).sum(axis=0) / (count - 2) / size)
            far = np.linalg.norm(y, axis=0) > 1.5 * self.steps  # More than an encoder's flicker.
            coarse = speed_steps * self._period > SHARE * np.sqrt(size / count)
            # Past a radian a period, a swing is too quick for the mean of two velocities to follow.
            turning = np.linalg.norm(changes[:count], axis=0) * self._period
            coarse |= turning > np.linalg.norm(said[:count], axis=0)
            least = pace - SURELY * error - self._count_error / np.sqrt(size / count)
            if (slow := ~coarse & far & (least > 1 + SHARE)).any():
                return self._explain(int(slow.argmax()), moved[:count], said[:count])
        return None

    def _velocity_steps(self) -> Floats:
        """(J,): the least speed that is not zero, where a driver has also said exactly zero."""
        speeds = np.array(self._speeds)
        least = np.where(speeds > 0, speeds, np.inf).min(axis=0)
        least[np.isinf(least)] = USUAL_SPEED
        return np.where((speeds == 0).any(axis=0) & (least < COARSEST_SPEED), least, 0.0)

    def _roughness(self) -> Floats | float:
        """Noise changes the slack from one transition to the next, and a fault hardly does."""
        if len(self._slacks) < 2:
            return self.steps / 2
        # Not the median: a velocity that is differenced at a high rate is mostly zero.
        usual = np.sqrt(np.square(np.diff(self._slacks, axis=0)).mean(axis=0))
        return np.minimum(usual, self.steps / 2)  # Any rougher, they are not in rad or m.

    def _explain(self, joint: int, moves: Floats, speeds: Floats) -> Fault:
        """From what every joint `moves` (n, J), and what its `speeds` add up to."""
        moved, said = moves.sum(axis=0), speeds.sum(axis=0)
        pace = float((moves * speeds).sum() / max(np.square(speeds).sum(), 1e-12))
        alike = np.linalg.norm(moves - pace * speeds) < SHARE * np.linalg.norm(moves)
        if not alike:  # One reading may have been replaced as a wild one, which spares the sums.
            pace = float(moved @ said / max(said @ said, SETTLED))
            alike = np.linalg.norm(moved - pace * said) < SHARE * np.linalg.norm(moved)
        slow = alike and 1 + SHARE < pace < SLOWEST
        if slow:
            advice = f"the loop may take {pace:.1f} times `period`"
        elif not moves[0, joint]:
            advice = "its encoder may have frozen"
        elif np.any(moves[:, joint] * speeds[:, joint] < 0):
            advice = (
                "its velocity may be unsigned, have the wrong sign or be filtered too heavily, or "
                "its encoder have jumped"
            )
        else:
            advice = "its encoder may have jumped, or one of the two may be in degrees"
        if not self._has_agreed:
            advice = f"its readings may be in degrees or ticks, not rad or m, or {advice}"
        moved, said = self._scales * [moved, said]
        return Fault(
            f"joint {self._joints[joint]} moved by {moved[joint]:.3g} while its velocities add up "
            f"to {said[joint]:.3g}; {advice}",
            len(moves) + EARLIER,
            pace if slow else 1.0,
        )
