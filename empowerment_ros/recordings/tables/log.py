"""Reads a text log: a table, or messages as ROS's tools print them."""

import itertools
import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np

from empowerment_ros.errors import InputError
from empowerment_ros.recordings.recording import Recording, Signal, Source, Track, aside_for
from empowerment_ros.recordings.selection import Selection
from empowerment_ros.recordings.spool import Spool
from empowerment_ros.recordings.tables.cells import Clock, number, number_or_nan
from empowerment_ros.recordings.tables.columns import Column
from empowerment_ros.recordings.tables.layout import Layout, find_layout
from empowerment_ros.recordings.tables.table import open_table
from empowerment_ros.recordings.tables.units import check_interval, check_unit_flags, open_units
from empowerment_ros.recordings.values import is_stray

MOST_UNREADABLE = 0.2  # Share of the rows. More means that the file is misunderstood.
UNREADABLE = IndexError, ValueError, OverflowError


def read_csv(path: Path, selection: Selection, track: Track) -> Recording:
    with open_table(path, selection) as (table, estimate):
        layout = find_layout(table, selection)
        check_unit_flags(layout, selection)
        reader = _Reader(layout, len(table.columns), selection)
        reader.read(track(table.rows, estimate, "reading"))
    recording = reader.recording()
    for joint in table.strangers:
        recording.left_out[joint] = "it first appears too far down the file"
        recording.warnings.append(f"joint {joint} is left out: {recording.left_out[joint]}")
    recording.open_units = open_units(layout, selection)
    check_interval(recording)
    return recording


def _timer(columns: list[Column], unit: str) -> Callable[[list[str]], float]:
    """From one second, since a stamp of zero would mean none."""
    clock = Clock(columns[0].scale("time", unit) if columns[0].unit or unit else None)
    first, *rest = (column.index for column in columns)
    if rest:
        return lambda row: clock(row[first], row[rest[0]]) + 1.0
    return lambda row: clock(row[first]) + 1.0


class _Reader:
    """A row may hold some joints only, or only efforts: PlotJuggler gives each message its own."""

    def __init__(self, layout: Layout, width: int, selection: Selection) -> None:
        self._layout, self._width, self._rate = layout, width, selection.rate
        self._time = _timer(layout.time, selection.time_unit) if layout.time else None
        self._stamp = _timer(layout.stamp, "") if layout.stamp else None
        self._joints = []  # Each one's columns and factors. A missing velocity reads as NaN.
        for joint in layout.joints:
            unit, velocity = "" if joint.slides else selection.angle_unit, joint.velocity
            rate = (velocity.index, velocity.scale("velocity", unit)) if velocity else (-1, 1.0)
            self._joints.append(
                (joint.position.index, joint.position.scale("position", unit), *rate)
            )
        self._motors = [(each.index, each.scale("effort")) for each in layout.efforts.values()]
        self._states = Spool(2 + 2 * len(self._joints), times=2)
        self._efforts = Spool(1 + len(self._motors))
        self._held = [math.nan] * len(self._motors)
        self._aside, self._spare = aside_for(len(layout.spare)), [math.nan] * len(layout.spare)
        self._gathered: dict[int, tuple[float, float]] = {}
        self._dropped, self._samples = Counter[str](), 0
        self._first_failure = math.inf, ""  # Its line, and the cause.
        self._shift, self._latest, self._stamped = 0.0, -math.inf, math.nan

    def read(self, rows: Iterable[tuple[int, list[str]]]) -> None:
        before, timed = math.nan, itertools.chain(self._timed(rows), [(math.nan, 0, [])])
        for (time, line, row), (after, _, _) in itertools.pairwise(timed):
            if is_stray(before, time, after):
                self._dropped["stray time"] += 1
                self._samples += 1
                continue
            before = time
            try:
                self._take(row, time)
            except UNREADABLE as error:
                self._note_unreadable(line, error)

    def _timed(
        self, rows: Iterable[tuple[int, list[str]]]
    ) -> Iterator[tuple[float, int, list[str]]]:
        for count, (line, row) in enumerate(rows):
            try:
                if len(row) > self._width and "".join(row[self._width :]).strip():
                    raise ValueError(f"{len(row)} cells under {self._width} titles")
                yield self._time(row) if self._time else 1 + count / self._rate, line, row
            except UNREADABLE as error:
                self._note_unreadable(line, error)

    def _note_unreadable(self, line: int, error: Exception) -> None:
        self._dropped["unreadable row"] += 1
        self._first_failure = min(self._first_failure, (line, f"{error!s:.80}"))

    def _take(self, row: list[str], time: float) -> None:
        joints = {
            slot: (number(row[at]) * scale, number(row[rate]) * factor if rate >= 0 else math.nan)
            for slot, (at, scale, rate, factor) in enumerate(self._joints)
            if row[at].strip()
        }
        efforts = [
            number(row[at]) * scale if row[at].strip() else None for at, scale in self._motors
        ]
        if self._stamp and 0 in joints:
            self._stamped = self._stamp(row)
        for slot, column in enumerate(self._layout.spare):
            if column.index < len(row) and (cell := row[column.index]):
                self._spare[slot] = number_or_nan(cell)
        pushes = efforts.count(None) < len(efforts)
        if not (joints or pushes):
            return
        if time + self._shift < self._latest:  # Efforts are matched by time, so it must run on.
            self._shift = self._latest - time
            self._add_state([self._latest] * 2 + [math.nan] * (2 * len(self._joints)))
        time += self._shift
        self._latest = max(self._latest, time)
        self._gather(joints, time)
        if pushes and not math.isnan(time):
            # In a row with every joint, an empty cell is a value that is missing.
            whole = len(joints) == len(self._joints)
            pairs = zip(efforts, self._held, strict=True)
            self._held = [
                new if new is not None else math.nan if whole else old for new, old in pairs
            ]
            self._efforts.append([time, *self._held])

    def _gather(self, joints: dict[int, tuple[float, float]], time: float) -> None:
        if self._gathered.keys() & joints.keys():
            self._dropped["no position for some joint"] += 1
            self._samples += 1
        self._gathered = self._gathered | joints if self._gathered else joints
        if len(self._gathered) < len(self._joints):
            return
        positions, velocities = zip(*map(self._gathered.get, range(len(self._joints))), strict=True)
        self._gathered, self._samples = {}, self._samples + 1
        if math.isnan(time + sum(positions)):
            self._dropped["no finite time or position"] += 1
        else:
            stamp = time if math.isnan(self._stamped) else self._stamped
            self._add_state([time, stamp, *positions, *velocities])

    def _add_state(self, row: list[float]) -> None:
        self._states.append(row)
        self._aside.append([self._efforts.count, *self._spare])

    def recording(self) -> Recording:
        layout, unreadable = self._layout, self._dropped["unreadable row"]
        first = "line {}: {}".format(*self._first_failure)
        if unreadable > MOST_UNREADABLE * (self._samples + unreadable):
            raise InputError(f"{unreadable} rows cannot be read; the first is {first}")
        if self._gathered and not self._states.count:
            empty = [
                j.position.label
                for slot, j in enumerate(layout.joints)
                if slot not in self._gathered
            ]
            raise InputError(
                f"column {', '.join(empty)} is empty; leave it out with --position-columns"
            )
        warning = f"{unreadable} unreadable row(s), the first at {first}"
        efforts = {joint: column.label for joint, column in layout.efforts.items()}
        names = [joint.name for joint in layout.joints]
        self._states.flush()
        measured = np.isfinite(self._states.high[2 + len(names) :])
        sources = {
            j.name: Source(
                j.position.label,
                j.velocity.label if j.velocity and has else "",
                efforts.get(j.name, ""),
            )
            for j, has in zip(layout.joints, measured, strict=True)
        }
        return Recording(
            names, list(efforts), self._states, self._efforts, ", ".join(efforts.values()),
            self._samples + unreadable, sources, dict(layout.left_out), +self._dropped,
            [warning] * bool(unreadable) + layout.warnings,
            named_joints=any(not re.fullmatch(r"joint\d*", name) for name in names),
            sliding=[joint.name for joint in layout.joints if joint.slides],
            unlabelled=[j.name for j in layout.joints if not (j.slides or j.position.unit)],
            presumed=layout.presumed, aside=self._aside,
            signals=[Signal(each.label, each.handle, each.kind) for each in layout.spare],
            position_columns=[joint.position.handle for joint in layout.joints],
            effort_columns=[column.handle for column in layout.efforts.values()],
        )  # fmt: skip
