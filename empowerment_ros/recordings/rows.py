"""Joins what plant and agent each say of a step into one row."""

import math
from collections.abc import Callable, Mapping

# How many steps the plant may be ahead before a silent agent is no longer waited for.
PATIENCE = 500


class RowJoiner:
    """The plant's part of a row has `time`, and the agent's `decision_time`.

    Each side arrives in order. The agent skips a state when it falls behind, so a row is
    complete once the agent has spoken of its stamp or of a later one.
    """

    def __init__(self, write: Callable[[Mapping[str, float]], None]) -> None:
        self._write = write
        self._rows: dict[int, dict[str, float]] = {}
        self._plant_stamp = self._agent_stamp = -1
        self.written = 0
        self.ended = False  # Whether the run's last row is among them.

    def add(self, stamp: int, figures: Mapping[str, float]) -> None:
        self._rows.setdefault(stamp, {}).update(figures)
        if "time" in figures:
            self._plant_stamp = stamp
        if "decision_time" in figures:
            self._agent_stamp = stamp
        overdue = min(self._rows) if len(self._rows) > PATIENCE else -1
        self.flush(min(self._plant_stamp, max(self._agent_stamp, overdue)))

    def flush(self, until: float = math.inf) -> None:
        """Write the rows up to the stamp `until`, whether or not the agent's part has come."""
        for stamp in sorted(stamp for stamp in self._rows if stamp <= until):
            row = self._rows.pop(stamp)
            if "time" in row:
                self._write(row)
                self.written += 1
                self.ended |= bool(row.get("last"))
