"""How long a state and its command together spend on the way, as measured."""

import math
import statistics
from collections import deque

FIRST_GUESS = 0.003  # s
LONGEST = 0.25  # s. More is a stall or a wrong report, and no plan can allow for it.
KEPT = 9


class Transit:
    """The plant's side times each round trip. The controller's own part of it is taken off."""

    def __init__(self) -> None:
        self.seconds = FIRST_GUESS
        self._held: deque[tuple[int, float]] = deque(maxlen=KEPT)
        self._measured: deque[float] = deque(maxlen=KEPT)

    def answered(self, stamp: int, seconds: float) -> None:
        """The state with `stamp` was answered `seconds` after it had arrived."""
        self._held.append((stamp, seconds))

    def timed(self, stamp: int, latency: float) -> None:
        """Its answer came `latency` after the state had left; NaN if that was too late."""
        if 0 <= (transit := latency - dict(self._held).get(stamp, math.nan)) <= LONGEST:
            self._measured.append(transit)
            self.seconds = statistics.median_low(self._measured)
