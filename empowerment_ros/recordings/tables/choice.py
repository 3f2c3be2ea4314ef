"""Choosing among a table's columns: by a flag, by rank, or by what their values show."""

import re
from collections.abc import Sequence

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.errors import InputError, unknown_name
from empowerment_ros.evidence import likeness, slopes
from empowerment_ros.recordings.selection import Question, flag
from empowerment_ros.recordings.tables.columns import Column
from empowerment_ros.recordings.tables.table import Table

SLOPE = 0.8  # The correlation from which one column is taken for the slope of another.
AS_GOOD = 0.01  # By how much two such correlations may differ.
MOST_COMPARED = 200  # columns


def listed(columns: Sequence[Column]) -> str:
    return ", ".join(repr(column.label) for column in columns)


def by_flag(columns: Sequence[Column], words: Sequence[str]) -> list[Column]:
    """Each word is a title, a number from 1, or a range of numbers such as 2-7."""
    chosen = []
    for word in words:
        found = [column for column in columns if column.title == word]
        if len(found) > 1:
            numbers = " and ".join(str(column.number) for column in found)
            raise InputError(f"columns {numbers} are both called {word!r}; give one by its number")
        found = found or [column for column in columns if column.title.startswith(f"{word}[")]
        if not found and (span := re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", word)):
            first, last = int(span[1]), int(span[2] or span[1])
            most = max((column.number for column in columns), default=0)
            if not 1 <= first <= last <= most:
                raise InputError(f"there is no column {word}; they are numbered from 1 to {most}")
            found = [column for column in columns if first <= column.number <= last]
        if not found:
            titles = {column.title for column in columns} - {""}
            raise unknown_name("column", word, titles or ["numbers, since there is no header"])
        chosen += found
    return chosen


def best_of(groups: dict[str, list[Column]], kind: str) -> dict[str, Column]:
    """For each joint that has candidates, the one of the lowest rank.

    A tie is a question, unless the others are only this one's `raw` forms.
    """
    best = {
        j: min(each, key=lambda c: (c.rank, "raw" in c.name.lower()))
        for j, each in groups.items()
        if each
    }
    for joint, first in best.items():
        rivals = [c for c in groups[joint] if c.name.lower() != f"{first.name}_raw".lower()]
        if len(tied := [column for column in rivals if column.rank == first.rank]) > 1:
            handles = [
                str(c.number) if sum(t.title == c.title for t in tied) > 1 else c.handle
                for c in best.values()
            ]
            field, what = (
                ("time_column", "time")
                if kind == "time"
                else (f"{kind}_columns", f"{kind} of {joint or 'the joint'}")
            )
            text = f"the {what} could be {listed(tied)}; choose with {flag(field)}"
            raise Question(text, **{field: handles[0] if kind == "time" else handles})
    return best


def are_copies(table: Table, first: Column, second: Column) -> bool:
    """A few rows at the extremes do not count, as they may hold settings or damage."""
    values = table.values[:, [first.index, second.index]]
    values = values[np.isfinite(values).all(axis=1)]
    if len(values) > 100:
        low, high = np.quantile(values, [0.01, 0.99], axis=0)
        values = values[((low <= values) & (values <= high)).all(axis=1)]
    return likeness.are_copies(*values.T)


def slope_match(table: Table, position: Column, velocity: Column) -> float:
    """How well the steps of `position` correlate with `velocity`. Jumps are left out."""
    positions, velocities = table.values[:, [position.index, velocity.index]].T
    usable = np.isfinite(positions + velocities)
    if usable.sum() < 12:
        return 0.0
    steps, jumps, _ = slopes.follow(np.arange(usable.sum(), dtype=float), positions[usable])
    steps[jumps] = np.nan
    window, velocities = np.ones(slopes.window_for(steps)), velocities[usable]
    means = (velocities[1:] + velocities[:-1]) / 2
    return likeness.correlation(*(np.convolve(each, window, "valid") for each in (steps, means)))


def slope_pairs(
    table: Table, positions: Sequence[Column], velocities: Sequence[Column]
) -> dict[Column, Column]:
    """Each of `positions` whose slope is one of `velocities`. No column is used twice.

    A column that is itself a slope is no position, though an acceleration is logged beside it.
    """
    pairs = [
        (p, v) for p in positions[:MOST_COMPARED] for v in velocities[:MOST_COMPARED] if p != v
    ]
    matches = {pair: slope_match(table, *pair) for pair in pairs[: 10 * MOST_COMPARED]}
    matches = {pair: match for pair, match in matches.items() if match > SLOPE}
    best = {p: matches[p, v] for p, v in sorted(matches, key=matches.__getitem__)}
    rates = {v for (p, v), match in matches.items() if match > best[p] - AS_GOOD}
    found: dict[Column, Column] = {}
    for position, velocity in sorted(matches, key=lambda pair: -matches[pair]):
        if position not in rates and not {position, velocity} & {*found, *found.values()}:
            found[position] = velocity
    return dict(sorted(found.items()))


def varying(table: Table, columns: Sequence[Column]) -> list[Column]:
    """Those that hold numbers which go both up and down, as no time or counter does."""

    def wanders(values: Floats) -> bool:
        steps = np.diff(values[np.isfinite(values)])
        return bool(np.any(steps > 0) and np.any(steps < 0))

    return [column for column in columns if wanders(table.values[:, column.index])]


def rising(table: Table, columns: Sequence[Column]) -> list[Column]:
    """Those that could be time: they always rise, and do not just count the rows."""
    steps = np.diff(table.values, axis=0)
    return [
        column
        for column in columns
        if len(steps) and np.all(steps[:, column.index] > 0) and np.any(steps[:, column.index] != 1)
    ]
