"""Notices two publishers that both report one joint."""

from collections import deque
from collections.abc import Hashable, Iterable

# A driver that is replaced changes hands once or twice. Rivals keep taking turns.
CHANGES, WINDOW = 4, 4.0  # s


class Rivals:
    """Where the middleware does not say who published, a stamp that goes back gives it away."""

    def __init__(self, joints: Iterable[str]) -> None:
        self._changes: dict[str, deque[float]] = {joint: deque(maxlen=CHANGES) for joint in joints}
        self._last: dict[str, tuple[int, Hashable | None]] = {}

    def note(self, now: float, names: Iterable[str], stamp: int, speaker: Hashable | None) -> None:
        for joint in self._changes.keys() & names:
            last_stamp, last_speaker = self._last.get(joint, (stamp, speaker))
            self._last[joint] = stamp, speaker
            if speaker != last_speaker or (speaker is None and stamp < last_stamp):
                self._changes[joint].append(now)

    def contested(self, now: float) -> list[str]:
        return [
            joint
            for joint, times in self._changes.items()
            if len(times) == CHANGES and now - times[0] < WINDOW
        ]
