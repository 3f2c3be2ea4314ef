"""JointState messages as `ros2 topic echo` and `rostopic echo` print them, as rows of a table."""

import itertools
import re
from collections.abc import Iterable

from empowerment_ros.recordings.tables.cells import is_number, items
from empowerment_ros.recordings.tables.text import Rows, Text

ARRAYS = ("name", "position", "velocity", "effort")
TITLES = ["header.stamp.sec", "header.stamp.nanosec", *ARRAYS]
_KEYS = {"sec": 0, "secs": 0, "nanosec": 1, "nsecs": 1} | {
    key: 2 + n for n, key in enumerate(ARRAYS)
}
_ENTRY = re.compile(r"\s*(\w+):(?:\s+(.*?))?\s*$")


def is_yaml(head: list[str]) -> bool:
    keys = {match[1] for line in head if (match := _ENTRY.match(line[:200]))}
    return {"header", "stamp"} <= keys


def from_yaml(lines: Iterable[str]) -> Text:
    """Only the form that those tools print is read. A YAML parser would take minutes."""
    return Text(TITLES, _documents(lines))


def _documents(lines: Iterable[str]) -> Rows:
    parts: dict[int, list[str]] = {}
    slot = None
    for count, line in enumerate(itertools.chain(lines, ["---"]), 1):
        text = line.strip()
        if text.startswith("- ") and slot is not None:
            parts[slot].append(text[2:])
        elif text == "---":
            if parts:
                cells = [",".join(parts.get(each, ())) for each in range(len(TITLES))]
                yield (
                    count,
                    cells[:2] + [c if c.endswith(("]", ")")) else f"[{c}]" for c in cells[2:]],
                )
            parts, slot = {}, None
        elif match := _ENTRY.match(text):
            if (slot := _KEYS.get(match[1])) is not None:
                parts[slot] = [match[2]] if match[2] else []
        elif slot is not None and parts[slot] and parts[slot][-1].endswith(","):
            parts[slot][-1] += text  # A list in brackets that was wrapped.


def is_flat_echo(row: list[str]) -> bool:
    """A stamp, a frame, and then names and numbers."""
    stamped = len(row) > 4 and row[0].isdecimal() and row[1].isdecimal()
    return (
        stamped
        and not any(map(is_number, row[2:4]))
        and bool(row[3])
        and any(map(is_number, row[4:]))
    )


def unflatten(cells: list[str], fields: int) -> list[list[str]]:
    """The names, and then that many arrays as long. An empty cell stands for an empty array."""
    tokens = [token for cell in cells for token in items(cell) or [""]]
    names = list(itertools.takewhile(lambda token: token and not is_number(token), tokens))
    arrays, at = [names], len(names)
    for _ in range(fields):
        count = len(names) if tokens[at : at + 1] != [""] else 0
        arrays.append(tokens[at : at + count])
        at += count or 1
    return arrays


def from_flat_echo(rows: Rows) -> Text:
    def gathered(row: list[str]) -> list[str]:
        return row[:2] + [f"[{','.join(array)}]" for array in unflatten(row[3:], 3)]

    return Text(TITLES, ((line, gathered(row)) for line, row in rows))
