"""Each format's own library turns a file into blocks of rows. Nothing in a file is ever run."""

import faulthandler
import importlib
import itertools
import json
import os
import resource
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import psutil

from empowerment_ros.errors import InputError
from empowerment_ros.recordings.selection import Selection
from empowerment_ros.recordings.tables.saved import kinds
from empowerment_ros.recordings.tables.saved.arrays import blocks_in, check_size
from empowerment_ros.recordings.tables.saved.blocks import Block, as_cell
from empowerment_ros.recordings.tables.text import Rows, Text, read_cells
from empowerment_ros.recordings.text import detect_encoding

SHEET_ROWS = 1 << 20  # Excel's own limit. A damaged sheet can claim any number.
BATCH = 1000  # Rows that are taken from a library at once, which is faster.
_OUT_OF_MEMORY = 3  # A child's exit status.


def _library(module: str, kind: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        raise InputError(f"reading {kind} files needs {package}; pip install {package}") from None


@contextmanager
def _watched(kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They are of styles and the like.
            yield
    except InputError:
        raise
    except Exception:  # Damage shows as many kinds of error.
        raise kinds.damaged(kind) from None


def _watched_rows(rows: Rows, kind: str) -> Rows:
    while True:
        with _watched(kind):
            some = list(itertools.islice(rows, BATCH))
        if not some:
            return
        yield from some


def _try_in_a_child(loadmat: Any, name: str) -> None:
    """scipy's reader crashes on some damage, and takes whatever memory a file asks for."""
    limit = psutil.Process().memory_info().vms + kinds.MAX_BYTES
    if not (child := os.fork()):
        status = 1
        try:
            faulthandler.disable()
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            inherited = resource.getrlimit(resource.RLIMIT_AS)[0]
            resource.setrlimit(resource.RLIMIT_AS, (min(limit, inherited % 2**63),) * 2)
            loadmat(name, appendmat=False, simplify_cells=True)
            status = 0
        except MemoryError:
            status = _OUT_OF_MEMORY
        finally:
            os._exit(status)
    if status := os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]):
        raise kinds.too_large() if status == _OUT_OF_MEMORY else kinds.damaged(kinds.MAT)


def _from_mat(file: BinaryIO, _: Selection) -> list[Block]:
    loadmat = _library("scipy.io", kinds.MAT).loadmat
    _try_in_a_child(loadmat, file.name)
    variables = loadmat(file, simplify_cells=True)
    blocks = blocks_in({name: each for name, each in variables.items() if name[:2] != "__"})
    if "__function_workspace__" in variables and not any(block.is_long for block in blocks):
        raise InputError(
            "its data is in MATLAB objects, such as a table or a timeseries, which only MATLAB can "
            "open; save plain vectors, or use writetable"
        )
    return blocks


def _from_numpy(file: BinaryIO, _: Selection) -> list[Block]:
    tree, pickled = {}, []
    try:
        loaded = np.load(file, allow_pickle=False)
    except ValueError as error:
        if "allow_pickle" not in str(error):
            raise
        loaded, pickled = {}, ["its array"]
    if isinstance(loaded, np.ndarray):
        return blocks_in(loaded)
    for name in loaded:
        try:
            tree[name] = loaded[name]
        except ValueError as error:
            if "allow_pickle" not in str(error):
                raise
            pickled.append(name)
    blocks, why = blocks_in(tree), "a pickle, and opening one can run code"
    if pickled and not any(block.is_long for block in blocks):
        raise InputError(f"{pickled[0]} is {why}; save plain arrays with numpy.savez")
    return blocks + [Block(name, Text([], iter(())), 0, f"it is {why}") for name in pickled]


def _from_json(file: BinaryIO, _: Selection) -> list[Block]:
    data = file.read()
    text = data.decode(detect_encoding(data[: 1 << 16]), errors="replace")
    try:
        return blocks_in(json.loads(text))
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise InputError(f"{kinds.damaged(kinds.JSON)} (see line {error.lineno})") from None
    records: list[Any] = []
    for line in filter(str.strip, text.split("\n")):
        try:
            records.append(json.loads(line))
        except json.JSONDecodeError:  # Such as the last line of a logger that was killed.
            records.append(dict.fromkeys(records[-1], "not JSON"))
    return blocks_in(records)


def _from_excel(file: BinaryIO, selection: Selection) -> list[Block]:
    """A formula gives the value that was saved with it."""
    load = _library("openpyxl", kinds.EXCEL).load_workbook
    blocks = []
    for sheet in load(file, read_only=True, data_only=True, keep_links=False).worksheets:
        count = sheet.max_row or 0
        sheet.reset_dimensions()  # Some writers state them wrongly.
        rows = itertools.islice(sheet.iter_rows(values_only=True), SHEET_ROWS)
        text = read_cells(([*map(as_cell, row)] for row in rows), selection)
        blocks.append(Block(sheet.title, text, count))
    return blocks


def _from_parquet(file: BinaryIO, _: Selection) -> list[Block]:
    arrow = _library("pyarrow", kinds.PARQUET)
    parquet = _library("pyarrow.parquet", kinds.PARQUET).ParquetFile(file)
    groups = list(map(parquet.metadata.row_group, range(parquet.num_row_groups)))
    chunks = [group.column(n) for group in groups for n in range(group.num_columns)]
    check_size(parquet.metadata.num_columns, sum(chunk.num_values for chunk in chunks))
    if sum(group.total_byte_size for group in groups) > kinds.MAX_BYTES:
        raise kinds.too_large()
    # A text that is stored once may stand in every row, so fewer rows are then unpacked at a time.
    texts = sum(c.total_uncompressed_size for c in chunks if "BYTE_ARRAY" in c.physical_type)
    at_a_time = max(1, min(BATCH, kinds.MAX_BYTES // (1 + texts)))

    def flat(table: Any) -> Any:
        nested = any(map(arrow.types.is_struct, table.schema.types))
        return flat(table.flatten()) if nested else table

    def values_of(column: Any) -> Any:
        """Python's own times cannot hold nanoseconds."""
        return column.to_numpy() if arrow.types.is_temporal(column.type) else column.to_pylist()

    def rows() -> Iterator[list[str]]:
        unpacked = 0
        for batch in parquet.iter_batches(at_a_time, use_threads=False):
            if (unpacked := unpacked + batch.nbytes) > kinds.MAX_BYTES:
                raise kinds.too_large()
            columns = map(values_of, flat(arrow.Table.from_batches([batch])).columns)
            yield from ([*map(as_cell, row)] for row in zip(*columns, strict=True))

    text = Text(flat(parquet.schema_arrow.empty_table()).column_names, enumerate(rows(), 1))
    return [Block("table", text, parquet.metadata.num_rows)]


_LOADERS = {
    kinds.MAT: _from_mat,
    kinds.NUMPY: _from_numpy,
    kinds.JSON: _from_json,
    kinds.EXCEL: _from_excel,
    kinds.PARQUET: _from_parquet,
}


def load_blocks(file: BinaryIO, kind: str, selection: Selection) -> list[Block]:
    """Their rows can be read while `file` is open."""
    if Path(file.name).stat().st_size > kinds.MAX_BYTES:
        raise kinds.too_large("it has")
    with _watched(kind):
        blocks = _LOADERS[kind](file, selection)
    for block in blocks:
        block.rows = _watched_rows(block.rows, kind)
    return blocks
