"""Finds the tables in a tree of named arrays, such as a MATLAB workspace or a JSON document."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from empowerment_ros.errors import InputError
from empowerment_ros.recordings.tables.cells import is_number
from empowerment_ros.recordings.tables.saved.blocks import Block, as_cell, is_time
from empowerment_ros.recordings.tables.saved.kinds import MAX_BYTES, too_large
from empowerment_ros.recordings.tables.text import Text

MAX_COLUMNS = 4000  # Enough for a dozen quantities of each of the most joints that are read.
_CONTAINERS = {"data", "signals", "values"}  # Names that say nothing of what they hold.

Names = tuple[str, ...]  # From the root of the tree to a node.
Leaf = tuple[Names, Any]  # A list of cells, or an array with a row for each sample.


def check_size(columns: int, values: int) -> None:
    if columns > MAX_COLUMNS:
        raise InputError(
            f"it has {columns} columns, past the limit of {MAX_COLUMNS}; save only those needed"
        )
    if 8 * values > MAX_BYTES:
        raise too_large()


def _is_text(node: Any) -> bool:
    has_items = isinstance(node, list) or (isinstance(node, np.ndarray) and node.ndim == 1)
    return has_items and len(node) > 1 and all(isinstance(each, str | bytes) for each in node)


def _length(node: Any) -> int:
    """Of its longest array."""
    if isinstance(node, dict):
        return max(map(_length, node.values()), default=0)
    return len(node) if isinstance(node, list) else max(getattr(node, "shape", ()), default=0)


def _columns_of(records: list[Any], prefix: str = "") -> Iterator[tuple[str, list[Any]]]:
    records = [each if isinstance(each, dict) else {} for each in records]
    keys = dict.fromkeys(key for record in records for key in record)
    check_size(len(keys), len(keys) * len(records))
    for key in keys:
        values = [record.get(key) for record in records]
        if any(isinstance(value, dict) for value in values):
            yield from _columns_of(values, f"{prefix}{key}.")
        else:
            yield prefix + key, values


def _leaves_of_dict(node: dict[str, Any], path: Names) -> Iterator[Leaf]:
    if len(node) > 2 and all(map(is_number, node)):  # As pandas writes a column, or its rows.
        if not all(map(str.isdecimal, node)):
            yield (*path[:-1], "index"), list(node)
        yield from _leaves(list(node.values()), path)
        return
    if isinstance(label := node.get("label"), str) and label and "values" in node:  # Simulink's.
        yield from _leaves(node["values"], (*path[:-1], label.strip("<>")))
        return
    titles = {len(each): each for each in node.values() if _is_text(each)}
    for name, child in node.items():
        for names, leaf in _leaves(child, (*path, "time" if name == "tout" else name)):
            if isinstance(leaf, np.ndarray) and leaf.ndim == 2 and leaf.shape[1] in titles:
                for title, column in zip(titles[leaf.shape[1]], leaf.T, strict=True):
                    yield (*path, as_cell(title).strip()), column
            else:
                yield names, leaf


def _leaves_of_list(node: list[Any], path: Names) -> Iterator[Leaf]:
    if any(isinstance(each, dict) for each in node):
        if _length(node[0]) > len(node):  # A few signals or trials, and not a record a sample.
            for number, each in enumerate(node, 1):
                *above, name = path or ("part",)
                name = name if name not in _CONTAINERS else "signal"
                yield from _leaves(each, (*above, f"{name}{number}"))
        else:
            for name, values in _columns_of(node):
                yield from _leaves(values, (*path, name))
    elif _is_text(node[0]) and not any(map(_is_text, node[1:3])):  # Titles above the rows.
        titles = [*map(as_cell, node[0])]
        yield from _leaves([dict(zip(titles, row, strict=False)) for row in node[1:]], path)
    elif all(isinstance(each, list | np.ndarray) for each in node) and not _is_text(node[0]):
        try:
            yield from _leaves(np.array(node, float), path)
        except (TypeError, ValueError):  # Its rows differ in length, or hold text.
            is_even = len({*map(len, node)}) == 1
            yield path, np.array(node, object) if is_even else node
    else:
        yield path, node


def _leaves(node: Any, path: Names) -> Iterator[Leaf]:
    if isinstance(node, dict):
        yield from _leaves_of_dict(node, path)
    elif isinstance(node, list) and node:
        yield from _leaves_of_list(node, path)
    elif type(node) is np.ndarray and (node := node.squeeze()).ndim:
        check_size(0, node.size)
        if node.dtype.names:
            yield from _leaves({name: node[name] for name in node.dtype.names}, path)
        elif node.dtype == object:
            yield from _leaves(node.tolist(), path)
        elif node.size:
            node = np.moveaxis(node, int(np.argmax(node.shape)), 0)
            yield path, node.reshape(len(node), -1) if node.ndim > 2 else node


def _with_own_times(leaves: list[Leaf]) -> Iterator[Leaf]:
    """Simulink's arrays each begin with the time, which is then one column of the table."""
    starts = [leaf[:, 0] if np.ndim(leaf[0]) else leaf for _, leaf in leaves if _is_floats(leaf)]
    has_time = any(names and is_time(names[-1]) for names, _ in leaves)
    for names, leaf in leaves:
        if (
            _is_floats(leaf)
            and leaf.ndim == 2
            and np.all(np.diff(leaf[:, 0]) > 0)
            and sum(np.array_equal(leaf[:, 0], each) for each in starts) > 1
        ):
            if not has_time:
                yield (*names[:-1], "time"), leaf[:, 0]
            has_time, leaf = True, leaf[:, 1:].squeeze()
        yield names, leaf


def _is_floats(leaf: Any) -> bool:
    return isinstance(leaf, np.ndarray) and leaf.dtype.kind == "f"


def _block(owner: Names, leaves: list[Leaf], count: int) -> Block:
    levels = [len(set(each)) for each in zip(*(names for names, _ in leaves), strict=False)]
    shared = next((level for level, names in enumerate(levels) if names > 1), len(levels))
    titles, columns = list[str](), list[Any]()
    for names, leaf in _with_own_times(leaves):
        own = [name for name in names[shared:] if name not in _CONTAINERS]
        last = [name for name in names if name not in _CONTAINERS][-1:] or names[-1:]
        title = ".".join(own or last)
        if isinstance(leaf, np.ndarray) and leaf.ndim == 2:
            titles += [f"{title}[{index}]" for index in range(leaf.shape[1])]
            columns += list(leaf.T)
        else:
            titles.append(title)
            columns.append(leaf)
    check_size(len(columns), len(columns) * count)

    def rows() -> Iterator[list[str]]:
        for row in range(count):
            yield [as_cell(column[row]) if row < len(column) else "" for column in columns]

    is_one_matrix = len(leaves) == 1 < len(columns)
    name = ".".join(owner or leaves[0][0]) or "table"
    return Block(name, Text([] if is_one_matrix else titles, enumerate(rows(), 1)), count)


def blocks_in(tree: Any) -> list[Block]:
    """Arrays belong together if they are as long, and lie under the same array of times.

    One may be a sample short, as the efforts between states are.
    """
    leaves = sorted(dict(_leaves(tree, ())).items(), key=lambda leaf: -len(leaf[1]))
    timed = {names[:-1] for names, _ in leaves if names and is_time(names[-1])}
    groups: dict[tuple[Names, int], list[Leaf]] = {}
    for names, leaf in leaves:
        owner = next((names[:n] for n in reversed(range(len(names))) if names[:n] in timed), ())
        count = len(leaf) + ((owner, len(leaf) + 1) in groups)
        groups.setdefault((owner, count), []).append((names, leaf))
    return [_block(owner, each, count) for (owner, count), each in groups.items()]
