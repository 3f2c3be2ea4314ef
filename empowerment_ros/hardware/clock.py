"""The time by which a robot's watchdogs and its run's duration go."""

import math
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

PAUSED = 0.5  # s for which a simulation's time may stand. Gazebo can publish it as rarely as 10 Hz.
# With no stamps, nothing shows that the robot lives by that time. Then it may stand only for this
# many times the longest of its last few waits, or for these seconds.
WAITS, KEPT, BRIEFLY = 3.0, 20, 0.05
BACK = 0.25  # s by which a topic's stamps go back in a reset, and not between two publishers
AGREEING = 1.0  # s within which a state's stamp must lie of that time, to be the simulation's


class RobotClock:
    """It is the steady clock, unless the robot is shown to live in a simulation's time.

    That takes a `/clock` that advances, and states whose stamps, if they have any, agree with it.
    So `use_sim_time` changes nothing for a real robot that stamps. The time never goes back.
    """

    def __init__(self) -> None:
        self.resets = 0  # How often the simulation's time has gone back.
        self._published = self._simulated = math.nan  # The latter also heeds the states' stamps.
        self._advances = self._foreign = self._free = False
        self._steady = self.now = self._advanced_at = math.nan
        self._stamps: dict[int, float] = {}
        self._waits = deque([PAUSED], KEPT)

    @property
    def follows(self) -> bool:
        return self._advances and not (self._foreign or self._free)

    @property
    def paused(self) -> bool:
        if not self.follows:
            return False
        longest = PAUSED if self._stamps else min(max(WAITS * max(self._waits), BRIEFLY), PAUSED)
        return self._steady - self._advanced_at > longest

    @property
    def behind(self) -> float:
        """Seconds by which it trails the steady clock."""
        return self._steady - self.now

    def read(self, steady: float, published: float = 0.0) -> float:
        """`published` is the latest on `/clock`, and zero if there is none."""
        if math.isnan(self.now):
            self.now = steady
        elif not self.follows:
            self.now += steady - self._steady
        self._steady = steady
        if self._free:
            return self.now
        if published < self._published:
            self.resets, self._simulated = self.resets + self.follows, published
        elif published > self._published > 0:
            self._reach(published)
            self._advances = True
        elif published != self._published:
            self._simulated = published
        self._published = published
        # A state may have come before the time that it belongs to.
        self._foreign &= not all(abs(each - published) < AGREEING for each in self._stamps.values())
        return self.now

    def stamp(self, stamp: float, topic: int = 0) -> float:
        """Take a state's stamp just after `read`, and return the time."""
        if stamp:
            followed, last = self.follows, self._stamps.get(topic, stamp)
            self._stamps[topic], self._foreign = stamp, not abs(stamp - self._published) < AGREEING
            if stamp < last - BACK and (followed or self.follows):  # It may come before `/clock`.
                self.resets, self._simulated = self.resets + 1, stamp
            if self.follows:
                self._reach(stamp)
        return self.now

    @contextmanager
    def freed(self) -> Iterator[None]:
        """Go by the steady clock meanwhile, so that a last stop cannot wait on a pause."""
        self._free = True
        yield
        self._free = False

    def _reach(self, simulated: float) -> None:
        if (seconds := simulated - self._simulated) > 0:
            self.now += seconds * self.follows
            if self._steady > self._advanced_at:
                self._waits.append(self._steady - self._advanced_at)
            self._simulated, self._advanced_at = simulated, self._steady
