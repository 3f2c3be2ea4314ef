"""Whether joints that are told a motion carry it out. It takes no model."""

from collections import deque

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.body import Body

WINDOW = 0.25  # s over which a joint's travel is compared with its commands'
LATEST = 0.15  # s by which a drive may trail its commands. No rig that is any later can balance.
DELAYS = 7  # Those that are tried, from none to the latest.
SHARE = 0.3  # of the travel, for a speed loop that falls short under load
# Backlash, sag and a dead band are allowed as far as this many seconds of full acceleration go,
# which needs no unit, and an encoder this many steps.
SLACK, STEPS = 0.07, 2


class Following:
    """All arrays are (K,), and paths count whole turns.

    After `add`, `miss` is the travel in the window that no delay explains, and `offset` the same
    for the position itself.
    """

    def __init__(self, body: Body, period: float) -> None:
        self._delays = np.linspace(0, LATEST + period, DELAYS)
        self._slack = body.effort_limits * SLACK**2 / 2
        self._step = np.full(len(body.actuators), np.inf)  # The least move so far.
        self._times: deque[float] = deque()
        self._rows: deque[Floats] = deque()
        self.forget()

    def forget(self) -> None:
        self._times.clear()
        self._rows.clear()
        self.miss = self.offset = self.travel = np.zeros(len(self._slack))

    @property
    def flicker(self) -> Floats:
        """What an encoder may show of a joint that stands."""
        return STEPS * np.minimum(self._step, self._slack)

    @property
    def tolerance(self) -> Floats:
        """The distance by which a joint that follows may be off."""
        return self._slack + self.flicker

    @property
    def is_borne_out(self) -> bool:
        """Whether every joint has clearly gone the way that it was told, and about as far."""
        travel = np.abs(self.travel)
        return bool(np.all((travel > self._slack) & (np.abs(self.miss) < SHARE * travel)))

    def add(self, now: float, measured: Floats, told: Floats) -> None:
        times, rows = self._times, self._rows
        if rows:
            move = np.abs(measured - rows[-1][0])
            self._step = np.where(move > 0, np.minimum(self._step, move), self._step)
        times.append(now)
        rows.append(np.array([measured, told]))
        while len(times) > 2 and times[1] < now - WINDOW - self._delays[-1]:
            times.popleft()
            rows.popleft()
        moments = np.concatenate([now - self._delays, now - WINDOW - self._delays])
        paths = np.reshape(rows, (len(rows), -1)).T
        then = np.array([np.interp(moments, times, path) for path in paths]).T
        (_, began), (ends, starts) = (np.split(each, 2) for each in np.hsplit(then, 2))
        travels, moved = ends - starts, measured - began[0]
        self.travel = moved.clip(travels.min(axis=0), travels.max(axis=0))
        self.miss = moved - self.travel
        self.offset = measured - measured.clip(ends.min(axis=0), ends.max(axis=0))

    def shortfall(self, further: Floats | float = 0.0) -> int | None:
        """A motor whose joint has missed its travel by more than is allowed, and `further`."""
        excess = np.abs(self.miss) - SHARE * np.abs(self.travel) - self.tolerance - further
        return int(excess.argmax()) if excess.max() > 0 else None
