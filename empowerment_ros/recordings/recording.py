"""The joint states and efforts of a log, whatever its format, kept on disk to be read again."""

import math
import tempfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.hardware.readings import Sample

ABSURD = 1e12  # No joint has such a value. It comes from damage, or stands for no reading.
_BLOCK = 4096

# Wraps a long loop in a progress bar: (items, their number, title).
Track = Callable[[Iterable[Any], float, str], Iterable[Any]]


def untracked(items: Iterable[Any], total: float, title: str) -> Iterable[Any]:
    return items


class Source(NamedTuple):
    """The columns or fields that a joint is read from; empty where there is none."""

    position: str
    velocity: str
    effort: str


class Spool:
    """Rows of numbers in a temporary file, so that memory does not grow with the log.

    The first `times` columns are times. The others all read as NaN in a row where one is absurd.
    """

    def __init__(self, width: int, times: int = 1) -> None:
        self.count = self.absurd = 0
        self._times = times
        self.low, self.high = np.full(width, np.nan), np.full(width, np.nan)  # Whole once read.
        self.blanked: list[int] = []  # Columns that read as NaN.
        self._width = width
        self._file = tempfile.TemporaryFile()  # noqa: SIM115  # Lives as long as the spool.
        self._pending: list[Sequence[float]] = []

    def append(self, row: Sequence[float]) -> None:
        self._pending.append(row)
        self.count += 1
        if len(self._pending) == _BLOCK:
            self.flush()

    def flush(self) -> None:
        if self._pending:
            block, self._pending = np.array(self._pending, float), []
            absurd = (np.abs(block[:, self._times :]) > ABSURD).any(axis=1)
            block[absurd, self._times :] = np.nan
            self.absurd += int(absurd.sum())
            self.low = np.fmin(self.low, np.fmin.reduce(block))
            self.high = np.fmax(self.high, np.fmax.reduce(block))
            self._file.write(block.tobytes())

    def blocks(self, start: float = -math.inf, end: float = math.inf) -> Iterator[Floats]:
        """The rows whose first column lies from `start` to `end`, a block at a time."""
        size = _BLOCK * self._width * 8
        for offset in range(0, self.count * self._width * 8, size):
            self._file.seek(offset)
            block = np.frombuffer(self._file.read(size)).reshape(-1, self._width)
            if len(inside := block[(start <= block[:, 0]) & (block[:, 0] <= end)]):
                inside[:, self.blanked] = np.nan
                yield inside


@dataclass
class Recording:
    """A row of `states` is the time of receipt, the stamp, the positions and the velocities.

    A row of NaN positions marks a break, such as a reset. A row of `efforts` is the time from
    which it holds, and an effort for each of `driven`.
    """

    joints: list[str]
    driven: list[str]
    states: Spool
    efforts: Spool
    effort_source: str
    samples: int  # Rows or messages read, usable or not.
    sources: dict[str, Source] = field(default_factory=dict)
    left_out: dict[str, str] = field(default_factory=dict)  # Columns, topics and joints, and why.
    dropped: Counter[str] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)
    topics: dict[str, str] = field(default_factory=dict)  # The settings that name those used.
    settings: dict[str, Any] = field(default_factory=dict)  # Of the run that was recorded.
    exact_efforts: bool = False  # Whether the efforts are those that acted, with no delay.
    named_joints: bool = True
    sliding: Sequence[str] = ()  # Joints whose positions are known to be lengths.

    def __post_init__(self) -> None:
        self.states.flush()
        self.efforts.flush()

    @property
    def interval(self) -> float:
        """The usual time between samples, from the stamps if they advance."""
        head = next(self.states.blocks(), np.empty((0, 2)))
        for times in (head[:, 1], head[:, 0]):
            if len(steps := np.diff(times)[np.diff(times) > 0]):
                return float(np.median(steps))
        return math.nan

    def samples_between(self, start: float = -math.inf, end: float = math.inf) -> Iterator[Sample]:
        middle = 2 + len(self.joints)
        for block in self.states.blocks(start, end):
            for row in block.tolist():
                yield Sample(row[0], row[1], row[2:middle], row[middle:], ())

    def efforts_from(self, start: float = -math.inf) -> Iterator[list[float]]:
        for block in self.efforts.blocks(start):
            yield from block.tolist()
