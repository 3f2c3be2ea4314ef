"""What a table's columns mean that shows only beside the others."""

import re
from collections import Counter

import numpy as np

from empowerment_ros.recordings.selection import Selection
from empowerment_ros.recordings.tables import choice
from empowerment_ros.recordings.tables.columns import Column, describe_column
from empowerment_ros.recordings.tables.table import Table
from empowerment_ros.recordings.values import commands_positions

IN_SPACE = "it is a coordinate in space, not a joint"
_SUFFIXED = re.compile(r"([^/]+)_(pos|position|vel|velocity|effort|tau|torque)", re.IGNORECASE)
_AXIS = re.compile(r"(.*?\D)?_?([xyz012])")


def _after_markers(table: Table, columns: list[Column]) -> None:
    """An array's empty column, and then its items under any titles."""
    marker = None
    for index, column in enumerate(columns):
        empty = np.isnan(table.values[:, index]).all()
        if marker and not (column.kind or empty):
            columns[index] = column._replace(kind=marker.kind, joint=re.sub(r"\D", "", column.name))
            columns[marker.index] = marker._replace(unusable="it is empty")
        else:
            marker = column if empty and column.name.startswith(".") else None


def _whole_names(columns: list[Column]) -> None:
    """A name with both a position and an effort is a joint's, whatever words are in it."""
    families: dict[str, list[Column]] = {}
    for column in columns:
        if (match := _SUFFIXED.fullmatch(column.name)) and not column.rank:
            families.setdefault(match[1], []).append(
                column._replace(kind=describe_column(0, match[2]).kind)
            )
    for name, family in families.items():
        odd = any(c.unusable or c.kind != columns[c.index].kind for c in family)
        if odd and {"position", "effort"} <= {column.kind for column in family}:
            for column in family:
                columns[column.index] = column._replace(joint=name, stem="", unusable="")


def _suffixed(table: Table, columns: list[Column]) -> None:
    """A title that adds a little to another's. Its values tell a derivative from a target."""
    named = {column.name: column.index for column in columns if column.name}
    for name in sorted(named, key=len):
        column = columns[named[name]]
        cuts = (name[:at] + name[at + size :] for size in (1, 2, 3) for at in range(len(name)))
        for plain in (columns[named[each]] for each in cuts if each in named):
            added = Counter(name) - Counter(plain.name)
            if column.kind not in ("", "position") or any(map(str.isdecimal, added)):
                continue
            if choice.slope_match(table, plain, column) > choice.SLOPE:
                why = plain.unusable or "it is an acceleration" * (plain.kind == "velocity")
                columns[column.index] = column._replace(
                    kind="velocity", joint=plain.joint, stem=plain.stem, unusable=why
                )
                break
        else:
            if (target := re.sub(r"_d(?![a-zA-Z])", "", name)) != name and target in named:
                columns[column.index] = column._replace(unusable="it is a target, not a reading")


def _derivatives(columns: list[Column]) -> None:
    """`dx` or `v` beside `x` is a velocity, and `roll` beside `roll_rate` a position."""
    plain = {c.joint for c in columns if not c.kind and c.joint}
    for column in list(columns):
        joint = "x" if column.joint == "v" else column.joint[1:].lstrip("_")
        if not column.kind and column.joint[:1] in ("d", "v") and joint in plain:
            columns[column.index] = column._replace(kind="velocity", joint=joint)
    rates = {c.joint for c in columns if c.kind == "velocity" and not c.unusable} - {""}
    stems = {c.stem for c in columns if c.kind == "velocity"} - {""}
    has_angles = any(c.kind == "position" and not c.unusable for c in columns)
    for column in list(columns):
        if not column.kind and column.joint in rates:
            spatial = has_angles and column.joint in set("xyz") and len(plain & set("xyz")) > 1
            columns[column.index] = column._replace(
                kind="position", unusable=column.unusable or IN_SPACE * spatial
            )
        elif column.name == "Q" and stems and not stems & {"Q", "q"}:  # A generalised force.
            columns[column.index] = column._replace(kind="effort", stem="", rank=1)


def _points(columns: list[Column]) -> None:
    """Three positions of one name, or an x and a y, are a point if others have efforts."""
    usable = [c for c in columns if not (c.unusable or c.named)]
    driven = {c.joint for c in usable if c.kind == "effort"} & {
        c.joint for c in usable if c.kind == "position"
    }
    families: dict[str, dict[str, str]] = {}
    for column in usable:
        if column.kind == "position" and (match := _AXIS.fullmatch(column.joint)) and match[1]:
            families.setdefault(match[1], {})[match[2]] = column.joint
    for axes in families.values():
        if (
            driven
            and (axes.keys() == set("012") or axes.keys() >= set("xy"))
            and not driven & {*axes.values()}
        ):
            for column in usable:
                if column.kind and column.joint in axes.values():
                    columns[column.index] = column._replace(unusable=IN_SPACE)


def _topics(table: Table, columns: list[Column], selection: Selection) -> None:
    """Where titles are paths of topics, as PlotJuggler's are."""
    wanted = tuple(
        f"/{each.strip('/')}/" for each in (selection.state_topic, selection.command_topic)
    )
    rows = np.arange(len(table.values), dtype=float)
    positions = [
        np.column_stack([rows, table.values[:, c.index]]) for c in columns if c.kind == "position"
    ]
    for column in list(columns):
        is_command = column.joint.startswith("#")
        chosen = selection.command_topic if is_command else selection.state_topic
        if not column.name.startswith("/") or column.kind in ("", "time"):
            continue
        if chosen and not column.name.startswith(wanted):
            columns[column.index] = column._replace(unusable="it is of another topic")
        elif chosen and is_command:
            columns[column.index] = column._replace(unusable="", rank=-1)
        elif is_command and commands_positions(
            np.column_stack([rows, table.values[:, column.index]]), positions
        ):
            columns[column.index] = column._replace(unusable="it commands positions")


def refined(table: Table, selection: Selection) -> list[Column]:
    columns = list(table.columns)
    _after_markers(table, columns)
    _whole_names(columns)
    _suffixed(table, columns)
    _derivatives(columns)
    _points(columns)
    _topics(table, columns, selection)
    return columns
