"""The records of one storage file: sqlite3, MCAP or ROS 1, told apart by their first bytes."""

import shutil
import sqlite3
from collections.abc import Callable, Container, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import zstandard
from rosbags.rosbag1 import Reader as Ros1Reader
from rosbags.rosbag2.storage_mcap import McapReader

from empowerment_ros.errors import InputError
from empowerment_ros.recordings.salvage import Record, scan_mcap, scan_ros1

MAX_BYTES = 16 << 30
SQLITE, MCAP, ROS1, ZSTD = b"SQLite format 3", b"\x89MCAP", b"#ROSBAG", b"\x28\xb5\x2f\xfd"


def format_of(path: Path) -> bytes | None:
    """The file's magic bytes, if they are a storage file's."""
    try:
        with path.open("rb") as file:
            head = file.read(16)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path} is larger than the limit of {MAX_BYTES >> 30} GiB")
    return next((magic for magic in (SQLITE, MCAP, ROS1, ZSTD) if head.startswith(magic)), None)


class StorageFile:
    """Works on a copy in `scratch` where reading would need to write. The input never changes."""

    def __init__(self, path: Path, scratch: Path) -> None:
        self.name = path.name
        self.types: dict[str, str] = {}  # Of the topics met so far, with or without messages.
        self._path, self._immutable = path, True
        journals = [Path(f"{path}{suffix}") for suffix in ("-wal", "-journal")]
        if format_of(path) == ZSTD:
            self._path = scratch / path.stem
            _decompress(path, self._path)
        elif journals := [each for each in journals if each.is_file() and each.stat().st_size]:
            for each in (path, *journals):  # Left by a recorder that was killed.
                shutil.copyfile(each, scratch / each.name)
            self._path, self._immutable = scratch / path.name, False
        self.format = format_of(self._path)

    def records(self, topics: Container[str] | None) -> Iterator[Record]:
        """Those of `topics`; or of all, and then their data may be left out. Raises at damage."""
        if self.format == SQLITE:
            return self._from_database(topics)
        if self.format == MCAP:
            return self._from_indexed(McapReader(self._path), scan_mcap, topics)
        if self.format == ROS1:
            return self._from_indexed(Ros1Reader(self._path), scan_ros1, topics)
        raise EOFError("it is not a bag's storage file")

    def _from_database(self, topics: Container[str] | None) -> Iterator[Record]:
        uri = self._path.absolute().as_uri() + "?immutable=1" * self._immutable
        with closing(sqlite3.connect(uri, uri=True)) as database:
            # With this, SQLite reads a file that is shorter than its header says.
            database.execute("PRAGMA writable_schema = ON")
            rows = database.execute("SELECT id, name, type FROM topics").fetchall()
            self.types |= {name: kind for _, name, kind in rows}
            known = {
                key: (name, kind) for key, name, kind in rows if topics is None or name in topics
            }
            query = (
                f"SELECT topic_id, timestamp, {'NULL' if topics is None else 'data'} FROM messages "
                f"WHERE topic_id IN ({','.join('?' * len(known))}) ORDER BY id"
            )
            for key, time, data in database.execute(query, list(known)):
                yield *known[key], time, data

    def _from_indexed(
        self, reader: Any, scan: Callable[[Path], Iterator[Record]], topics: Container[str] | None
    ) -> Iterator[Record]:
        try:
            reader.open()
        except Exception:  # Damage shows as many kinds of error.
            yield from (each for each in scan(self._path) if topics is None or each[0] in topics)
            return
        with closing(reader):
            self.types |= {each.topic: each.msgtype for each in reader.connections}
            wanted = [each for each in reader.connections if topics is None or each.topic in topics]
            for connection, time, data in reader.messages(wanted) if wanted else ():
                yield connection.topic, connection.msgtype, time, data


def _decompress(source: Path, target: Path) -> None:
    with source.open("rb") as packed, target.open("wb") as plain:
        reader = zstandard.ZstdDecompressor().stream_reader(packed, read_across_frames=True)
        try:
            while block := reader.read(1 << 16):
                plain.write(block)
                if plain.tell() > MAX_BYTES:
                    raise InputError(f"{source} unpacks past the limit of {MAX_BYTES >> 30} GiB")
        except zstandard.ZstdError:
            pass  # What came before the damage is read as any other file that was cut short.
