"""Splits a text file, as people really save it, into titles and rows of cells."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple, TextIO

from empowerment_ros.errors import InputError
from empowerment_ros.recordings.selection import Selection
from empowerment_ros.recordings.tables.cells import is_array, is_number
from empowerment_ros.recordings.tables.columns import describe_column

MAX_LINE = 100_000  # characters
HEADER_WITHIN = 100  # lines
DELIMITERS = (",", ";", "\t", "|", " ")
_COMMENT = re.compile(r"%|#(?![A-Z/0]+[!?]?$)")  # But #VALUE! is a spreadsheet's error.

Rows = Iterator[tuple[int, list[str]]]  # Each with the number of its line.


class Text(NamedTuple):
    """Where there is no header, the titles are empty."""

    titles: list[str]
    rows: Rows


def lines_of(file: TextIO) -> Iterator[str]:
    while line := file.readline(MAX_LINE + 1):
        if len(line) > MAX_LINE:
            raise InputError(f"a line is longer than the limit of {MAX_LINE} characters")
        yield line.replace("\0", "")


def _split(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    # A line at a time, so that a stray quote cannot swallow the rest of the file.
    for line in lines:
        if '"' in line or delimiter == " ":
            reader = csv.reader([line.strip("\r\n ")], delimiter=delimiter, skipinitialspace=True)
            yield next(reader, [])
        else:
            yield line.rstrip("\r\n").split(delimiter)


def _values(row: list[str]) -> int:
    return sum(is_number(cell) or (is_array(cell) and bool(re.search(r"\d", cell))) for cell in row)


def _holds_data(row: list[str]) -> bool:
    filled = [cell.strip() for cell in row if cell.strip()]
    numbering = len(filled) > 2 and filled == list(map(str, range(len(filled))))  # As of pandas.
    return not numbering and 3 * _values(filled) >= max(len(filled), 4)


def _find_header(rows: list[list[str]], selection: Selection) -> int | None:
    """Of the rows above the data, the one that best names a log's columns and is as wide."""
    widths = Counter(len(row) for row in rows if _holds_data(row)) or Counter(map(len, rows))
    width = max(widths, key=widths.__getitem__, default=0)
    data = (n for n, row in enumerate(rows) if len(row) == width and _holds_data(row))
    wanted = {selection.time_column, *selection.position_columns, *selection.effort_columns} - {""}
    merits = {}
    for line, row in enumerate(rows[: next(data, len(rows))]):
        kinds = {describe_column(0, cell).kind for cell in row[:2000]} - {""}
        named = len(kinds) + len(wanted & {cell.strip() for cell in row})
        fits = abs(len(row) - width) <= 1 and len(row) > 1 and bool("".join(row).strip())
        if (fits or named > 1) and not _holds_data(row):
            merits[line] = fits and named > 0, named, line if named else -line
    return max(merits, key=merits.__getitem__, default=None)


def _with_units(titles: list[str], cells: list[str]) -> list[str]:
    """Join a row of units under the header to the titles."""
    if len(cells) != len(titles) or any(character.isdecimal() for character in "".join(cells)):
        return titles
    units = [cell.strip(" ()[]-") for cell in cells]
    return [
        f"{title} [{unit}]" if unit else title for title, unit in zip(titles, units, strict=True)
    ]


def read_text_table(lines: Iterator[str], selection: Selection) -> Text:
    head = list(itertools.islice(lines, HEADER_WITHIN))
    splits = {delimiter: list(_split(head, delimiter)) for delimiter in DELIMITERS}
    delimiter = max(splits, key=lambda each: sum(map(_values, splits[each])))
    return _under_titles(splits[delimiter], _split(lines, delimiter), selection)


def read_cells(rows: Iterator[list[str]], selection: Selection) -> Text:
    """A sheet's rows, which end at their last cells, and which may lie under notes."""
    head = list(itertools.islice(rows, HEADER_WITHIN))
    width = max(map(len, head), default=0)
    margin = next((n for n in range(width) if any(any(row[n : n + 1]) for row in head)), 0)
    even = ((row + [""] * (width - len(row)))[margin:] for row in itertools.chain(head, rows))
    return _under_titles(list(itertools.islice(even, HEADER_WITHIN)), even, selection)


def _under_titles(head: list[list[str]], rest: Iterator[list[str]], selection: Selection) -> Text:
    header = _find_header(head, selection)
    first = 0 if header is None else header + 1
    numbered = enumerate(itertools.chain(head[first:], rest), first + 1)
    rows: Rows = (
        each for each in numbered if "".join(each[1]).strip() and not _COMMENT.match(each[1][0])
    )
    rows = itertools.dropwhile(lambda each: not _values(each[1]), rows)  # More titles, or units.
    if header is None:
        return Text([], rows)
    titles, *below = head[header : header + 2]
    titles = _with_units(titles, below[0]) if below else titles
    data = next(filter(_holds_data, head[first:]), titles)
    if len(titles) > len(data) and titles[0] in ("#", "%"):  # As numpy and MATLAB comment a header.
        titles = titles[1:]
    elif (
        len(data) == len(titles) + 1 and data[0] == "1" and data[-1].strip()
    ):  # R numbers its rows.
        titles = ["", *titles]
    return Text(titles, rows)
