"""Makes one table of a file's sheets or groups of arrays, or asks which is meant."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator
from datetime import date, time, timedelta
from typing import Any

import numpy as np

from empowerment_ros.errors import InputError, unknown_name
from empowerment_ros.recordings.selection import Question, Selection
from empowerment_ros.recordings.tables.cells import Clock
from empowerment_ros.recordings.tables.columns import describe_column
from empowerment_ros.recordings.tables.text import Text

FEWEST_ROWS = 20  # A shorter block holds settings or notes, unless there is no other.


def as_cell(value: Any) -> str:
    """A value as a table of text would have it."""
    if isinstance(value, np.datetime64):
        return "" if np.isnat(value) else str(value.astype("datetime64[us]"))
    if isinstance(value, np.timedelta64 | timedelta):
        return f"{np.timedelta64(value) / np.timedelta64(1, 's')} s"
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, list):
        return f"[{', '.join(as_cell(each) or 'nan' for each in value)}]"
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, bytes):
        return value.decode("ascii", "replace") if value.isascii() else "binary data"
    return "" if value is None else str(+value if isinstance(value, bool) else value)


def is_time(title: str) -> bool:
    return describe_column(0, title).kind == "time"


class Block:
    """A sheet, or arrays that belong together. `count` is about how many rows it has."""

    def __init__(self, name: str, text: Text, count: int, unusable: str = "") -> None:
        self.name, self.titles, self.count, self.unusable = name, text.titles, count, unusable
        head = list(itertools.islice(text.rows, FEWEST_ROWS))
        self.rows: Iterator[tuple[int, list[str]]] = itertools.chain(head, text.rows)
        self.is_empty, self.is_long = not head, len(head) == FEWEST_ROWS
        self.time = next((n for n, title in enumerate(self.titles) if is_time(title)), None)
        self.others = [title for n, title in enumerate(self.titles) if n != self.time]


def _titles_of(kind: str, blocks: list[Block]) -> list[str]:
    return [t for block in blocks for t in block.others if describe_column(0, t).kind == kind]


def _shared_titles(blocks: list[Block]) -> set[str]:
    counts = Counter(title for block in blocks for title in set(block.others) if title)
    return {title for title, count in counts.items() if count > 1}


def _can_be_joined(blocks: list[Block]) -> bool:
    units = {None if b.time is None else describe_column(0, b.titles[b.time]).unit for b in blocks}
    return len(units) == 1 and None not in units


def _joined(blocks: list[Block]) -> Text:
    """A row for each time, with the cells of the blocks that have a row then."""
    clock, shared = Clock(1.0), _shared_titles(blocks)

    def next_of(block: Block) -> tuple[float, int, list[str]]:
        if (found := next(block.rows, None)) is None:
            return math.inf, 0, []
        row = (found[1] + [""] * len(block.titles))[: len(block.titles)]
        cell = row.pop(block.time or 0)
        try:
            moment = clock(cell)
        except (ValueError, OverflowError):
            moment = math.nan
        return moment if math.isfinite(moment) else -math.inf, found[0], [cell, *row]

    def rows() -> Iterator[tuple[int, list[str]]]:
        waiting = [*map(next_of, blocks)]
        while (first := min(waiting))[0] < math.inf:
            cells = first[2][:1]
            for slot, block in enumerate(blocks):
                if waiting[slot][0] == first[0]:
                    cells += waiting[slot][2][1:]
                    waiting[slot] = next_of(block)
                else:
                    cells += [""] * len(block.others)
            yield first[1], cells

    titles = [f"{b.name}_{t}" if t in shared else t for b in blocks for t in b.others]
    return Text([blocks[0].titles[blocks[0].time or 0], *titles], rows())


def _chosen(blocks: list[Block], selection: Selection) -> list[Block]:
    named = {block.name: block for block in blocks}
    if selection.state_topic in named:
        return [named[selection.state_topic]]
    if selection.state_topic and not any(t.startswith("/") for b in blocks for t in b.titles):
        for name in selection.state_topic.split(","):
            if name not in named:
                raise unknown_name("table", name, named)
        chosen = [named[name] for name in selection.state_topic.split(",")]
        if not _can_be_joined(chosen):
            raise InputError("only tables that each have a time, in one unit, can be read together")
        return chosen
    blocks = [block for block in blocks if block.is_long] or [max(blocks, key=lambda b: b.count)]
    timed = [block for block in blocks if block.time is not None]
    if len(blocks) == 1:
        return blocks
    if _can_be_joined(timed) and _titles_of("position", timed) and not _shared_titles(timed):
        if (efforts := _titles_of("effort", blocks)) and not _titles_of("effort", timed):
            raise InputError(
                f"{efforts[0]} has no times of its own, and is not one of the {timed[0].count} "
                "rows of the positions; save it with its times, or at those of the positions"
            )
        return timed
    raise Question(
        f"it holds the tables {', '.join(block.name for block in blocks)}; give --state-topic one "
        "of them, or a list of those that were recorded together",
        state_topic=(timed or blocks)[0].name,
    )


def one_table(blocks: list[Block], selection: Selection) -> tuple[Text, int, dict[str, str]]:
    """The log, about how many rows it has, and why each other block is left out."""
    if not (filled := [block for block in blocks if not block.is_empty]):
        raise InputError("it holds no table or array of numbers; save the log's columns in it")
    chosen = _chosen(filled, selection)
    left_out = {
        block.name: block.unusable or "it is not a part of the table that is read"
        for block in blocks
        if block not in chosen and (block.is_long or block.unusable)
    }
    text = _joined(chosen) if len(chosen) > 1 else Text(chosen[0].titles, chosen[0].rows)
    return text, max(block.count for block in chosen), left_out
