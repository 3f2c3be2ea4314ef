"""Rows of numbers on disk."""

import math
import os
import tempfile
from collections.abc import Iterator, Sequence

import numpy as np

from empowerment_ros.arrays import Floats

ABSURD = 1e12  # No joint has such a value. It comes from damage, or stands for no reading.
_BLOCK = 4096


class Spool:
    """Rows of numbers in a temporary file, so that memory does not grow with the log.

    The first `times` columns are times. The others all read as NaN in a row where one is absurd.
    """

    def __init__(self, width: int, times: int = 1) -> None:
        self.count = self.absurd = 0
        self._times = times
        self.low, self.high = np.full(width, np.nan), np.full(width, np.nan)  # Whole once read.
        self.fixed: dict[int, float] = {}  # Columns that read as one value, whatever they hold.
        self._width = width
        self._file = tempfile.TemporaryFile()  # noqa: SIM115  # Lives as long as the spool.
        self._pending: list[Sequence[float]] = []

    def append(self, row: Sequence[float]) -> None:
        self._pending.append(row)
        self.count += 1
        if len(self._pending) == _BLOCK:
            self.flush()

    def extend(self, rows: Floats) -> None:
        self.flush()
        self.count += len(rows)
        self._write(rows)

    def flush(self) -> None:
        if self._pending:
            block, self._pending = np.array(self._pending, float), []
            self._write(block)

    def _write(self, block: Floats) -> None:
        absurd = (np.abs(block[:, self._times :]) > ABSURD).any(axis=1)
        block[absurd, self._times :] = np.nan
        self.absurd += int(absurd.sum())
        self.low = np.fmin(self.low, np.fmin.reduce(block, initial=np.nan))
        self.high = np.fmax(self.high, np.fmax.reduce(block, initial=np.nan))
        self._file.seek(0, os.SEEK_END)
        self._file.write(block.tobytes())

    def emptied(self) -> "Spool":
        """Another of this shape, with no rows."""
        return Spool(self._width, self._times)

    def rows(self, first: int, last: int) -> Floats:
        self._file.seek(first * self._width * 8)
        data = bytearray(self._file.read((last - first) * self._width * 8))
        rows = np.frombuffer(data).reshape(-1, self._width)
        rows[:, list(self.fixed)] = list(self.fixed.values())
        return rows

    def blocks(self, start: float = -math.inf, end: float = math.inf) -> Iterator[Floats]:
        """The rows whose first column lies from `start` to `end`, a block at a time."""
        for first in range(0, self.count, _BLOCK):
            block = self.rows(first, first + _BLOCK)
            if len(inside := block[(start <= block[:, 0]) & (block[:, 0] <= end)]):
                yield inside
