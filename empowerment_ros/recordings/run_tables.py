"""The CSV tables that a run writes: numbers at full precision, on disk row by row."""

import csv
import math
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.errors import InputError
from empowerment_ros.recordings.text import inert

Table = dict[str, Floats]


class TableWriter:
    """Appends rows to a new file, so that a killed process loses none of them."""

    def __init__(self, path: Path, columns: Sequence[str]) -> None:
        self._file = path.open("x", newline="", encoding="utf-8", buffering=1)
        self._columns = columns
        self._writer = csv.writer(self._file, lineterminator="\n")
        self._writer.writerow(map(inert, columns))

    def write(self, row: Mapping[str, float]) -> None:
        """Write the row's values for this table's columns, with NaN where it has none."""
        self._writer.writerow([row.get(name, math.nan) for name in self._columns])

    def close(self) -> None:
        self._file.close()


def read_table(path: Path) -> Table:
    """Read what `TableWriter` wrote. A last line that was cut short is left out."""
    try:
        header, *rows = csv.reader(path.read_text(encoding="utf-8").split("\n")[:-1])
        values = np.array(rows, dtype=float).reshape(len(rows), len(header))
    except (OSError, ValueError, csv.Error) as error:
        raise InputError(f"{path} is not a table as a run writes it: {error}") from None
    return dict(zip((name.removeprefix("'") for name in header), values.T, strict=True))


def last_row(path: Path) -> dict[str, float]:
    """The newest whole row of a table that is still being written; empty if there is none."""
    try:
        with path.open("rb") as file:
            header = file.readline().decode()
            file.seek(max(file.tell(), path.stat().st_size - 8192))
            lines = file.read().decode().split("\n")[:-1]
    except FileNotFoundError:
        return {}
    if not lines:
        return {}
    names, values = csv.reader([header, lines[-1]])
    return dict(zip(names, map(float, values), strict=True))
