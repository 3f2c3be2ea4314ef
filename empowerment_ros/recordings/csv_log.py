"""Reads a CSV log as people really save it."""

import csv
import itertools
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import datetime, timezone
from pathlib import Path
from typing import TextIO

import numpy as np
from dateutil import parser as dates

from empowerment_ros.errors import InputError
from empowerment_ros.recordings.csv_columns import LENGTHS, Layout, describe_column, find_layout
from empowerment_ros.recordings.recording import Recording, Selection, Spool, Track, order_warning
from empowerment_ros.recordings.text import detect_encoding

MAX_LINE = 100_000  # characters
HEADER_WITHIN = 100  # lines
DELIMITERS = (",", ";", "\t", "|", " ")
MOST_UNREADABLE = 0.2  # Share of the rows. More means that the file is misunderstood.
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]?$)")  # But #VALUE! is a spreadsheet's error.
_MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-"}


def _lines(file: TextIO) -> Iterator[str]:
    while line := file.readline(MAX_LINE + 1):
        if len(line) > MAX_LINE:
            raise InputError(f"a line is longer than the limit of {MAX_LINE} characters")
        yield line.replace("\0", "")


def _rows(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    # A line at a time, so that a stray quote cannot swallow the rest of the file.
    for line in lines:
        if '"' in line or delimiter == " ":
            yield next(
                csv.reader([line.strip("\r\n ")], delimiter=delimiter, skipinitialspace=True), []
            )
        else:
            yield line.rstrip("\r\n").split(delimiter)


def _find_header(head: list[str], selection: Selection) -> tuple[int, str, list[str]]:
    """The line that best names a log's columns and has as many cells as the rows below it."""
    wanted = {selection.time_column, *selection.position_columns, *selection.effort_columns} - {""}
    best: tuple[tuple[bool, int, int], int, str, list[str]] = ((False, -1, 0), 0, ",", [])
    for delimiter in DELIMITERS:
        rows = list(_rows(head, delimiter))
        usual = Counter(len(row) for row in rows if len(row) > 1).most_common(1)
        for number, row in enumerate(rows):
            kinds = {
                describe_column(0, cell).kind
                for cell in row[:2000]
                if cell.strip() and not _is_number(cell)
            } - {""}
            fits = bool(usual) and abs(len(row) - usual[0][0]) <= 1 and len(row) > 1
            named = len(kinds) + len(wanted & {cell.strip() for cell in row})
            merit = (fits and named > 0, named, number if named else -number)
            if merit > best[0]:
                best = merit, number, delimiter, row
    return best[1:]


def _is_number(cell: str) -> bool:
    try:
        float(cell.replace(",", "."))
    except ValueError:
        return False
    return True


def _number(cell: str) -> float:
    try:
        value = float(cell)
    except ValueError:
        if cell.strip().lower() in _MISSING:
            return math.nan
        value = float(cell.replace(",", ".").replace("−", "-"))
    return value if math.isfinite(value) else math.nan


class _Clock:
    """Seconds since the first row, from numbers or from dates and times."""

    def __init__(self, scale: float | None) -> None:
        self._scale = scale
        self._first: float | None = None
        self._first_date: datetime | None = None

    def __call__(self, cell: str) -> float:
        if ":" in cell:
            date = _date(cell.strip())
            self._first_date = self._first_date or date
            return (date - self._first_date).total_seconds()
        value = _number(cell)
        if self._first is None and not math.isnan(value):
            self._first = value
            # Time since 1970 shows its unit by its size.
            epoch = (scale for scale in (1e-3, 1e-6, 1e-9) if 1e9 < value * scale < 5e9)
            self._scale = self._scale or next(epoch, 1.0)
        return (value - (self._first or 0.0)) * (self._scale or 1.0)


def _date(text: str) -> datetime:
    try:
        date = datetime.fromisoformat(text)
    except ValueError:
        if text.count(":") < 2:
            raise  # Hours and minutes, or minutes and seconds?
        date = dates.parse(text, default=datetime(2000, 1, 1))
    return date if date.tzinfo else date.replace(tzinfo=timezone.utc)


def read_csv(path: Path, selection: Selection, track: Track) -> Recording:
    with path.open("rb") as binary:
        encoding = detect_encoding(binary.read(1 << 16))
    with path.open(encoding=encoding, errors="replace") as file:
        lines = _lines(file)
        head = list(itertools.islice(lines, HEADER_WITHIN))
        number, delimiter, titles = _find_header(head, selection)
        body = itertools.chain(head[number + 1 :], lines)
        rows = enumerate(_rows(body, delimiter), number + 2)
        estimate = path.stat().st_size * len(head) / max(1, sum(map(len, head)))
        titles = _with_units(titles, head[number + 1 :], delimiter)
        recording = _read_rows(track(rows, estimate, "reading"), titles, selection)
    _check_units(recording)
    return recording


def _with_units(titles: list[str], below: list[str], delimiter: str) -> list[str]:
    """Join a row of units under the header to the titles."""
    cells = next(_rows(below, delimiter), [])
    if len(cells) != len(titles) or any(character.isdigit() for character in "".join(cells)):
        return titles
    units = [cell.strip(" ()[]-") for cell in cells]
    return [
        f"{title} [{unit}]" if unit else title for title, unit in zip(titles, units, strict=True)
    ]


def _scales(layout: Layout, selection: Selection) -> list[tuple[int, float]]:
    """Index and factor of each position, velocity and effort. A missing velocity reads as NaN."""
    angle = selection.angle_unit
    return [
        *((each.index, each.scale("position", angle)) for each in layout.positions),
        *(
            (v.index, v.scale("velocity", angle)) if v else (layout.positions[0].index, math.nan)
            for v in layout.velocities
        ),
        *((each.index, each.scale("effort")) for each in layout.efforts),
    ]


def _read_rows(
    rows: Iterable[tuple[int, list[str]]], titles: list[str], selection: Selection
) -> Recording:
    layout = find_layout(titles, selection)
    count, scales = len(layout.joints), _scales(layout, selection)
    has_unit = layout.time.unit or selection.time_unit
    clock = _Clock(layout.time.scale("time", selection.time_unit) if has_unit else None)
    states, efforts = Spool(2 + 2 * count), Spool(1 + len(layout.efforts))
    dropped, samples, first_failure = Counter[str](), 0, ""
    shift, latest = 0.0, -math.inf
    for line, row in rows:
        if not "".join(row).strip() or _COMMENT.match(row[0]):
            continue
        if not samples and not any(map(_is_number, row)):  # A second row of titles, or units.
            continue
        try:
            if "".join(row[len(titles) :]).strip():
                raise ValueError(f"{len(row)} cells under {len(titles)} titles")
            time = clock(row[layout.time.index]) + 1.0  # A stamp of zero would mean none.
            values = [_number(row[index]) * scale for index, scale in scales]
        except (IndexError, ValueError, OverflowError) as error:
            dropped["unreadable row"] += 1
            first_failure = first_failure or f"line {line}: {error!s:.80}"
            continue
        if time + shift < latest:  # Efforts are matched by time, so it must run on.
            shift = latest - time
            states.append([latest, latest, *[math.nan] * (2 * count)])
        time += shift
        latest = max(latest, time)
        positions, effort = values[:count], values[2 * count :]
        # PlotJuggler gives each message a row, and leaves the other topics' cells empty.
        if any(row[each.index].strip() for each in layout.efforts) and not math.isnan(time):
            efforts.append([time, *effort])
        if any(row[each.index].strip() for each in layout.positions):
            samples += 1
            if math.isnan(time + sum(positions)):
                dropped["no finite time or position"] += 1
            else:
                states.append([time, time, *values[: 2 * count]])
    unreadable = dropped["unreadable row"]
    if unreadable > MOST_UNREADABLE * (samples + unreadable):
        raise InputError(f"{unreadable} rows cannot be read; the first is {first_failure}")
    source = ", ".join(each.title.strip() for each in layout.efforts)
    warnings = [f"{unreadable} unreadable row(s), the first at {first_failure}"] * bool(unreadable)
    if [each.joint for each in layout.efforts] != [
        layout.positions[layout.joints.index(j)].joint for j in layout.driven
    ]:
        warnings += order_warning(source, layout.driven, selection)
    return Recording(
        layout.joints,
        layout.driven,
        states,
        efforts,
        source,
        samples + unreadable,
        +dropped,
        warnings,
        named_joints=layout.named_joints,
        sliding=[
            j
            for j, each in zip(layout.joints, layout.positions, strict=True)
            if each.unit in LENGTHS
        ],
    )


def _check_units(recording: Recording) -> None:
    """Where a header gives no units, a wrong guess shows as velocities that are not the slope."""
    head, count = next(recording.states.blocks(), None), len(recording.joints)
    if head is None or len(head) < 10:
        return
    moved = np.diff(head[:, 2 : 2 + count], axis=0).ravel()
    velocities = (head[1:, 2 + count :] + head[:-1, 2 + count :]) / 2
    expected = (velocities * np.diff(head[:, :1], axis=0)).ravel()
    usable = np.isfinite(expected) & (np.abs(moved) <= np.nanquantile(np.abs(moved), 0.9))
    moved, expected = moved[usable], expected[usable]
    hint = "put units in the header, as in 'time (ms)', or give --time-unit or --angle-unit"
    if moved @ expected > 0.5 * np.linalg.norm(moved) * np.linalg.norm(expected):
        ratio = np.linalg.norm(expected) / np.linalg.norm(moved)
        if not 0.25 < ratio < 4:
            raise InputError(f"velocities are {ratio:.3g} times the slope of the positions; {hint}")
    if recording.interval >= 1:
        raise InputError(f"rows are {recording.interval:g} s apart, if time is in seconds; {hint}")
    if (
        not recording.sliding
        and len(moved)
        and np.quantile(np.abs(moved), 0.9) > 100 * recording.interval
    ):
        raise InputError(f"joints turn at over 100 rad/s, if angles are in radians; {hint}")
