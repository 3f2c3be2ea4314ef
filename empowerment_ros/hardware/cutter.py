"""Cuts streams of samples and commands into transitions. Live topics and files both use it."""

import math
from collections import Counter, deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.hardware.readings import Sample
from empowerment_ros.mechanics.body import Body, Transition

LONGEST_GAP = 1.5  # periods between samples, across which nothing is cut
VELOCITY_WINDOW = 0.5  # periods of positions, whose slope stands in for a missing velocity
_MAX_HISTORY = 10_000
_RECOUNT = 1000  # periods
_SLACK = 1e-4  # periods; stamps are rounded


class Cut(NamedTuple):
    """The state at a period's end, and the transition into it unless that could not be trusted."""

    time: float  # s of the robot's time since the first sample
    state: Floats
    transition: Transition | None
    restarts: bool  # Whether it is the first, or the first after a gap or a jump of time.


def with_slopes(body: Body, before: Floats, state: Floats, seconds: float) -> Floats:
    """`state`, with each velocity as its position's slope since `before`.

    Its own velocities only say how many whole turns lie between the two.
    """
    places, rates = np.reshape(body.joint_columns or [], (2, -1))
    said, sloped = np.zeros(len(state)), state.copy()
    said[places] = seconds * state[rates]
    sloped[rates] = (said + body.wrap(state - before - said))[places] / seconds
    return sloped


class EffortHistory:
    """Efforts over time. Each is held until the next."""

    def __init__(self) -> None:
        self._entries: deque[tuple[float, Sequence[float] | Floats]] = deque(maxlen=_MAX_HISTORY)

    def add(self, time: float, effort: Sequence[float] | Floats) -> None:
        if self._entries and time < self._entries[-1][0]:
            self._entries.clear()
        self._entries.append((time, effort))

    def clear(self) -> None:
        self._entries.clear()

    def mean(self, start: float, end: float) -> Floats | None:
        """The mean effort from `start` to `end`, if all of it is known. Forgets what is older."""
        entries = self._entries
        while len(entries) > 1 and entries[1][0] <= start:
            entries.popleft()
        if not entries or entries[0][0] > start:
            return None
        held = [entries[0], *(entry for entry in entries if start < entry[0] < end)]
        if len(held) == 1:
            mean = np.array(held[0][1], float)
        else:
            spans = np.diff([start, *(time for time, _ in held[1:]), end])
            mean = spans @ np.array([effort for _, effort in held]) / (end - start)
        return mean if np.isfinite(mean).all() else None


class Cutter:
    """Interpolates the state at every `period` of the robot's time, whatever the sample rate.

    Lengths of time come from the stamps where those advance, and else from the times of receipt.
    Commands have no stamp, so they are aligned by receipt, and act `delay` seconds after it.
    The body's variables are its joints' positions and then their velocities.

    If samples are `roughly_timed` and have no velocities, slopes are taken over a whole period.
    A slope is of an earlier moment than a measured velocity, and no one delay fits both. So where
    they are mixed and `aligned`, the measured ones are averaged over the slope's span.
    """

    def __init__(
        self,
        body: Body,
        period: float,
        delay: float = 0.0,
        roughly_timed: bool = False,
        aligned: bool = False,
    ) -> None:
        self._roughly_timed, self._aligned = roughly_timed, aligned
        self.efforts = EffortHistory()
        self.dropped: Counter[str] = Counter()
        self.interval = math.nan  # s between samples, smoothed
        self._body = body
        self._period = period
        self._delay = delay
        self._position_periods = body.periods[: len(body.joints)]
        self._recent: deque[tuple[float, Sample]] = deque(maxlen=_MAX_HISTORY)
        self._previous: tuple[float, Floats] | None = None  # Receipt and state of the last cut.
        self._interrupted = False
        # Times count from the last restart. After a vast jump, a period would add nothing to them.
        self._restarted_at = self._time = self._due = 0.0
        self._stamp_changed = 0.0

    def add(self, sample: Sample) -> list[Cut]:
        """Take the next sample, and return the cuts that it completes."""
        elapsed = self._elapsed(sample)
        if self._interrupted:
            self._interrupted, elapsed = False, max(elapsed, 0.0)
            self.dropped["reset or break"] += 1
            self._recent.clear()
        elif elapsed == 0 and self._recent:
            self.dropped["repeated stamp"] += 1
            return []
        if elapsed > 0:
            smoothed = self.interval + 0.1 * (elapsed - self.interval)
            self.interval = elapsed if math.isnan(smoothed) else smoothed
        if self._recent and not 0 <= elapsed <= LONGEST_GAP * self._period:
            self.dropped["gap" if elapsed > 0 else "time went backwards"] += 1
            self._recent.clear()
        self._time += elapsed if elapsed >= 0 else self._period
        if not self._recent:
            self._restarted_at += self._time
            self._time, self._due, self._previous = 0.0, 0.0, None
        self._recent.append((self._time, sample))
        cuts = []
        while self._due <= self._time + _SLACK * self._period:
            cuts.append(self._cut())
            self._due += self._period
        if self._due > _RECOUNT * self._period:
            self._recount()
        return [cut for cut in cuts if cut]

    def _recount(self) -> None:
        """Count from now. As times grow so does their rounding, until a cut misses its sample."""
        shift = self._time
        self._restarted_at, self._time, self._due = (
            self._restarted_at + shift,
            0.0,
            self._due - shift,
        )
        self._recent = deque(((t - shift, sample) for t, sample in self._recent), _MAX_HISTORY)

    @property
    def next_cut_at(self) -> float:
        """The time of receipt at which it is due, if the samples keep their pace."""
        return self._recent[-1][1].received + self._due - self._time if self._recent else -math.inf

    def interrupt(self) -> None:
        """Cut nothing between the last sample and the next."""
        self._interrupted = True

    def time_until(self, sample: Sample) -> float:
        """The robot's time from the last sample to this one; NaN across a break."""
        return self._elapsed(sample) if self._recent and not self._interrupted else math.nan

    def _elapsed(self, sample: Sample) -> float:
        """The robot's time since the last sample that was used."""
        last = self._recent[-1][1] if self._recent else sample._replace(stamp=math.nan)
        if sample.stamp != last.stamp:
            self._stamp_changed = sample.received
        frozen = sample.received - self._stamp_changed > self._period
        if sample.stamp > 0 and last.stamp > 0 and not frozen:
            return sample.stamp - last.stamp
        return sample.received - last.received

    def _cut(self) -> Cut | None:
        window = self._due - VELOCITY_WINDOW * self._period
        while len(self._recent) > 2 and self._recent[1][0] <= window:
            self._recent.popleft()
        (before, old), (after, new) = self._recent[-min(2, len(self._recent))], self._recent[-1]
        # Measured back from the newest sample, so that a cut that falls on it is exact.
        back = (after - self._due) / (after - before) if after > before else 0.0
        back = back if back > _SLACK else 0.0
        newest = np.array([*new.positions, *new.velocities])
        change = self._body.wrap(newest - np.array([*old.positions, *old.velocities]))
        state = self._with_velocities(newest - back * change)
        if state is None:
            return None
        received = new.received - back * (new.received - old.received)
        transition = None
        if self._previous:
            # A position drive moves in a step a period, so a velocity at one moment is biased.
            rough = self._roughly_timed and all(map(math.isnan, new.velocities))
            if rough or self._body.drive == "position":
                state = with_slopes(self._body, self._previous[1], state, self._period)
            effort = self.efforts.mean(self._previous[0] - self._delay, received - self._delay)
            if effort is None:
                self.dropped["effort unknown"] += 1
            else:
                transition = Transition(self._previous[1], effort, state)
        restarts, self._previous = self._previous is None, (received, state)
        return Cut(self._restarted_at + self._due, state, transition, restarts)

    def _with_velocities(self, state: Floats) -> Floats | None:
        """Wrap the state, and fill each missing velocity with the slope of recent positions."""
        count = len(self._position_periods)
        missing = np.isnan(state[count:])
        if missing.any():
            if len(self._recent) < 2:
                return None
            times = np.array([time for time, _ in self._recent])
            steps = np.diff([[*sample.positions] * 2 for _, sample in self._recent], axis=0)
            positions = self._body.wrap(steps)[:, :count].cumsum(axis=0)
            times -= times.mean()
            state[count:][missing] = (times[1:] @ positions / (times @ times))[missing]
            if self._aligned and not missing.all():
                means = np.mean([sample.velocities for _, sample in self._recent], axis=0)
                state[count:] = np.where(np.isnan(means), state[count:], means)
        return self._body.wrap(state)
