"""The role of every column of a table. No column has two."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from empowerment_ros.errors import InputError
from empowerment_ros.recordings.recording import MOST_SIGNALS
from empowerment_ros.recordings.selection import Question, Selection, UnknownRate
from empowerment_ros.recordings.tables import choice
from empowerment_ros.recordings.tables.columns import Column
from empowerment_ros.recordings.tables.context import IN_SPACE, refined
from empowerment_ros.recordings.tables.efforts import find_efforts
from empowerment_ros.recordings.tables.joints import JointColumns, find_joints
from empowerment_ros.recordings.tables.table import Table

_STAMP = re.compile(
    r"(.*?)(?:header[./_]stamp|(?:(?:header[./_])?stamp[./_]|^)(secs?|nsecs?|nanosec))",
    re.IGNORECASE,
)


class Layout(NamedTuple):
    """A time is a column, or one of seconds and one of nanoseconds, or none where a rate is given.

    `stamp` is the states' own time, where commands are matched to them by `time`.
    """

    time: list[Column]
    stamp: list[Column]
    joints: list[JointColumns]
    efforts: dict[str, Column]
    left_out: dict[str, str]
    warnings: list[str]
    presumed: bool  # Whether nothing says which joints the efforts act on.
    spare: list[Column]  # Those that are not read, and that the data may give a role.


def _header_stamp(table: Table, position: Column) -> list[Column]:
    """That of the messages which the positions are in, if it advances."""
    parts: dict[str, list[Column]] = {}
    for column in table.columns:
        if (match := _STAMP.fullmatch(column.title)) and (
            position.named or position.title.startswith(match[1])
        ):
            parts.setdefault(match[1], []).append(column._replace(unit="s" if match[2] else ""))
    stamp = sorted(
        next(iter(parts.values()), []), key=lambda c: bool(re.search("nsec|nano", c.title))
    )
    if not 0 < len(stamp) <= 2 or (len(stamp) == 1 and "header" not in stamp[0].title.lower()):
        return []
    values = table.values[np.isfinite(table.values[:, position.index])][:, [c.index for c in stamp]]
    steps = np.diff(values, axis=0) @ [1.0, 1e-9][: len(stamp)]
    return stamp if len(steps) and np.mean(steps > 0) > 0.5 else []


def _find_time(
    table: Table,
    spare: list[Column],
    joints: list[JointColumns],
    efforts: list[Column],
    selection: Selection,
) -> tuple[list[Column], list[Column]]:
    if selection.rate:
        selection.refuse(["time_column", "time_unit"], "--rate times the rows")
        return [], []
    if selection.time_column:
        return choice.by_flag(table.columns, [selection.time_column])[:2], []
    stamp = _header_stamp(table, joints[0].position)
    times = [
        c
        for c in spare
        if c.kind == "time"
        and "header" not in c.title.lower()
        and c.index not in {s.index for s in stamp}
    ]
    times = [c._replace(rank=c.rank + bool(c.joint)) for c in times]
    used = np.isfinite(
        table.values[:, [c.index for c in (*efforts, *(j.position for j in joints))]]
    )
    if stamp and (not times or np.all(used.all(axis=1) | ~used.any(axis=1))):
        return stamp, []  # Each row is one message, and the time of its receipt says nothing more.
    if times:
        return list(choice.best_of({"": times}, "time").values()), stamp
    if candidates := choice.rising(table, spare):
        text = f"no column is called time, but {choice.listed(candidates[:5])} always rises"
        raise Question(
            f"{text}; name it with --time-column, or give --rate", time_column=candidates[0].handle
        )
    raise Question("no time: give the rows' rate in Hz with --rate", rate=UnknownRate(50))


def _check_flags(columns: list[Column], selection: Selection) -> None:
    for field in ("state_topic", "command_topic"):
        topic = getattr(selection, field)
        prefix = f"/{topic.strip('/')}/"
        if (field, topic) != ("command_topic", "measured") and not any(
            c.name.startswith(prefix) for c in columns
        ):
            selection.refuse(
                [field], f"this is a table, and no column's title begins with {prefix}"
            )


def _leftovers(table: Table, spare: list[Column]) -> dict[str, str]:
    """Why each column that has a meaning, or that moves, is not read."""
    left_out = {
        c.label: c.unusable or "another column serves better, or it is of no joint that is read"
        for c in spare
        if c.kind not in ("", "time")
    }
    moving = choice.varying(table, [c for c in spare if not (c.unusable or c.kind)])
    return left_out | {column.label: "its title names no quantity" for column in moving}


def _worth_weighing(table: Table, spare: list[Column]) -> list[Column]:
    """Columns of numbers, with those first that already vary at the top of the file."""
    spare = [
        c
        for c in spare
        if c.kind != "time"
        and c.unusable in ("", IN_SPACE)
        and np.isfinite(table.values[:, c.index]).any()
    ]
    varying = choice.varying(table, spare)
    return sorted(spare, key=lambda column: column not in varying)[:MOST_SIGNALS]


def find_layout(table: Table, selection: Selection) -> Layout:
    if not table.columns:
        raise InputError("it holds no row of numbers")
    columns = refined(table, selection)
    _check_flags(columns, selection)
    words = (
        *filter(None, [selection.time_column]),
        *selection.effort_columns,
        *selection.velocity_columns,
    )
    claimed = {column.index for column in choice.by_flag(columns, words)}
    free = [
        c._replace(kind="") if c.index in claimed and c.kind == "position" else c for c in columns
    ]
    joints, everything, unwanted = find_joints(table, free, selection)

    def spare(used: list[Column | None]) -> list[Column]:
        taken = {column.index for column in used if column}
        return [column for column in columns if column.index not in taken]

    states = [column for joint in everything for column in (joint.position, joint.velocity)]
    efforts, presumed = find_efforts(table, spare(states), joints, everything, selection)
    rest = spare([*states, *efforts.values()])
    time, stamp = _find_time(table, rest, joints, list(efforts.values()), selection)
    used = [*(c for j in joints for c in (j.position, j.velocity) if c), *efforts.values(), *time]
    for index, count in Counter(column.index for column in used).items():
        if count > 1:
            raise InputError(f"{columns[index].label!r} is given two roles, and can have only one")
    others = {joint.name for joint in everything} - {joint.name for joint in joints}
    rest = [c for c in spare([*states, *used, *stamp]) if not (c.named and c.joint in others)]
    left_out = _leftovers(table, rest)
    warnings = [f"joint {name} is left out: {why}; see --joints" for name, why in unwanted.items()]
    left_out = dict.fromkeys(sorted(others), "--joints does not name it") | unwanted | left_out
    signals = _worth_weighing(table, rest)
    return Layout(time, stamp, joints, efforts, left_out, warnings, presumed, signals)
