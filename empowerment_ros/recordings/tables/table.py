"""A log as columns that each hold one quantity of one joint.

Arrays in cells are spread out. Where each row names its joints, its values go to their columns.
"""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.errors import InputError
from empowerment_ros.recordings.selection import MAX_LOGGED_JOINTS, Selection
from empowerment_ros.recordings.tables import echoes
from empowerment_ros.recordings.tables.cells import (
    StrayTime,
    is_array,
    is_number,
    items,
    number_or_nan,
)
from empowerment_ros.recordings.tables.columns import Column, describe_column
from empowerment_ros.recordings.tables.saved.blocks import one_table
from empowerment_ros.recordings.tables.saved.kinds import kind_of
from empowerment_ros.recordings.tables.saved.loaders import load_blocks
from empowerment_ros.recordings.tables.text import Rows, Text, lines_of, read_text_table
from empowerment_ros.recordings.text import detect_encoding
from empowerment_ros.recordings.values import WITNESSES, leading_strays

HEAD, HEAD_CELLS = 3000, 150_000  # The most rows and cells from which the columns are judged.
_FIELD = re.compile(
    r"(|.*[./])(?:joint_)?(name|joint|position|velocity|effort)s?(?:[._\[/]?(\d+)\]?)?",
    re.IGNORECASE,
)


@dataclass
class Table:
    """`rows` includes the `head`. A row that could not be arranged is too wide."""

    columns: list[Column]
    head: list[list[str]]
    rows: Rows
    has_header: bool
    strangers: Counter[str]  # Rows of joints that first appear below the head, by their names.

    @cached_property
    def values(self) -> Floats:
        """The head as numbers, with NaN for anything else."""
        table = np.full((len(self.head), len(self.columns)), np.nan)
        for values, row in zip(table, self.head, strict=True):
            values[: len(row)] = [
                np.nan if isinstance(cell, StrayTime) else number_or_nan(cell)
                for cell in row[: len(values)]
            ]
        return np.where(np.abs(table) < 1e30, table, np.nan)


@contextmanager
def open_table(path: Path, selection: Selection) -> Iterator[tuple[Table, float]]:
    """The table in a file, and about how many rows it has."""
    with path.open("rb") as binary:
        start = binary.read(1 << 16)
        if kind := kind_of(path, start):
            binary.seek(0)
            text, count, left_out = one_table(load_blocks(binary, kind, selection), selection)
            yield _with_other_parts(_arranged(text, selection), left_out, selection), count
            return
    estimate = path.stat().st_size * start.count(b"\n") / max(1, len(start))
    with path.open(encoding=detect_encoding(start), errors="replace") as file:
        yield read_table_text(lines_of(file), selection), estimate


def _with_other_parts(table: Table, left_out: dict[str, str], selection: Selection) -> Table:
    """An empty column stands for each part of the file that is left out, so that it is told of.

    Another stands for the parts that were chosen, as a topic's columns do for the topic.
    """
    blank = describe_column(0, "")._replace(number=0)
    parts = [
        blank._replace(title=name, kind="part", unusable=why) for name, why in left_out.items()
    ]
    if selection.state_topic and not any(c.name.startswith("/") for c in table.columns):
        parts.append(blank._replace(name=f"/{selection.state_topic.strip('/')}/"))
    table.columns += [part._replace(index=n) for n, part in enumerate(parts, len(table.columns))]
    return table


def read_table_text(lines: Iterator[str], selection: Selection) -> Table:
    start = list(itertools.islice(lines, 30))
    lines = itertools.chain(start, lines)
    text = echoes.from_yaml(lines) if echoes.is_yaml(start) else read_text_table(lines, selection)
    return _arranged(text, selection)


def _arranged(text: Text, selection: Selection) -> Table:
    head = list(itertools.islice(text.rows, 1))
    width = len(head[0][1]) if head else 1
    head += itertools.islice(text.rows, max(50, min(HEAD, HEAD_CELLS // width)))
    if head and not text.titles and echoes.is_flat_echo(head[0][1]):
        head, text = list(echoes.from_flat_echo(iter(head)).rows), echoes.from_flat_echo(text.rows)
    titles = text.titles or [""] * max((len(row) for _, row in head[:20]), default=0)
    columns = [describe_column(index, title) for index, title in enumerate(titles)]
    strangers = Counter[str]()
    rows = [row for _, row in head]
    arranged = _by_name(columns, rows, strangers) or _spread(columns, rows)
    if arranged:
        columns, arrange = arranged
        head = [(line, arrange(row)) for line, row in head]
        text = Text(text.titles, ((line, arrange(row)) for line, row in text.rows))
    _mark_stray_times(columns, [row for _, row in head[:WITNESSES]], selection)
    everything = itertools.chain(head, text.rows)
    return Table(columns, [row for _, row in head], everything, bool(text.titles), strangers)


def _mark_stray_times(columns: list[Column], head: list[list[str]], selection: Selection) -> None:
    for column in columns:
        if column.kind == "time" or selection.time_column in (column.handle, str(column.number)):
            rows = [row for row in head if "".join(row[column.index : column.index + 1])]
            times = np.array([number_or_nan(row[column.index]) for row in rows])
            for row in rows[: leading_strays(times)]:
                row[column.index] = StrayTime(row[column.index])


Arranged = tuple[list[Column], Callable[[list[str]], list[str]]]


def _spread(columns: list[Column], head: list[list[str]]) -> Arranged | None:
    """A column for each item of the columns that hold arrays."""
    sizes = {}
    for column in columns:
        cells = (row[column.index] for row in head[:20] if column.index < len(row))
        if is_array(first := next(filter(str.strip, cells), "")):
            sizes[column.index] = len(items(first))
    if not sizes:
        return None
    spread = []
    for column in columns:
        if column.index not in sizes:
            spread.append(column)
        for item in range(sizes.get(column.index, 0)):
            meaning = describe_column(0, f"{column.name}[{item}]")
            title, unit = f"{column.title}[{item}]", column.unit
            spread.append(meaning._replace(title=title, unit=unit, number=column.number))

    def arrange(row: list[str]) -> list[str]:
        cells = []
        for index, cell in enumerate(row):
            parts = items(cell) if index in sizes else [cell]
            size = sizes.get(index, 1)
            cells += parts if len(parts) == size else [cell[:80]] * size
        return cells

    return [column._replace(index=index) for index, column in enumerate(spread)], arrange


def _message_fields(columns: list[Column]) -> dict[str, list[Column]]:
    """The columns of each array of a JointState, names first, if the titles show one."""
    found: dict[tuple[str, str], list[tuple[int, Column]]] = {}
    for column in columns:
        if match := _FIELD.fullmatch(column.name):
            field = match[2].lower().replace("joint", "name")
            found.setdefault((match[1], field), []).append((int((match[3] or "0")[:9]), column))
    prefix = next((p for p, field in found if field == "name" and (p, "position") in found), None)
    return {
        field: [column for _, column in sorted(found[prefix, field])]
        for field in echoes.ARRAYS
        if prefix is not None and (prefix, field) in found
    }


def _by_name(
    columns: list[Column], head: list[list[str]], strangers: Counter[str]
) -> Arranged | None:
    if not (fields := _message_fields(columns)) or not head:
        return None
    slots = [[column.index for column in own] for own in fields.values()]
    others = [column for column in columns if not any(column.index in each for each in slots)]

    def arrays(row: list[str]) -> list[list[str]]:
        if len(row) == len(columns) and not is_number(row[slots[0][-1]]):
            return [[item for slot in each for item in items(row[slot])] for each in slots]
        return echoes.unflatten(row[slots[0][0] :], len(slots) - 1)  # Another publisher's.

    named = (each[0] for each in map(arrays, head) if len(each[0]) == len(each[1]))
    joints = {joint: n for n, joint in enumerate(dict.fromkeys(itertools.chain(*named)))}
    if not joints:
        return None
    if len(joints) > 4 * MAX_LOGGED_JOINTS:
        raise InputError(
            f"its rows name {len(joints)} joints, past the limit of {MAX_LOGGED_JOINTS}"
        )
    first, arranged = arrays(head[0])[0], list(others)
    for field, own in list(fields.items())[1:]:
        for joint in joints:
            theirs = len(own) == len(first) > 1 and joint in first
            source = own[first.index(joint)] if theirs else own[0]
            title = source.title if theirs else f"{own[0].title}[{joint}]"
            number = source.number if theirs or len(own) == 1 else 0
            arranged.append(
                Column(0, number, title, title, field, joint, "", 0, source.unit, named=True)
            )

    def arrange(row: list[str]) -> list[str]:
        cells = [row[each.index] if each.index < len(row) else "" for each in others]
        cells += [""] * (len(arranged) - len(others))
        names, *values = arrays(row)
        if len(names) != len(values[0]):
            return [*cells, f"{len(names)} names and {len(values[0])} positions"]
        strangers.update(name for name in names if name not in joints and len(strangers) < 20)
        for field, array in enumerate(values):
            for name, value in zip(names, array if len(array) == len(names) else (), strict=False):
                if name in joints:
                    cells[len(others) + field * len(joints) + joints[name]] = value
        return cells

    return [column._replace(index=index) for index, column in enumerate(arranged)], arrange
