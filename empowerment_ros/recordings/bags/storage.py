"""The records of one storage file: sqlite3, MCAP or ROS 1, told apart by their first bytes."""

import heapq
import shutil
import sqlite3
from collections.abc import Container, Iterator
from contextlib import closing, suppress
from pathlib import Path

import zstandard
from rosbags.rosbag1 import Reader as Ros1Reader

from empowerment_ros.errors import InputError
from empowerment_ros.recordings.bags.scanners import Channel, Record, scan_mcap, scan_ros1

MAX_BYTES = 16 << 30
REORDERED = 20_000  # Messages among which those that were written out of order are put right.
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
        self.channels: set[Channel] = set()  # Those met so far, with or without messages.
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

    def records(self, topics: Container[str] | None, as_written: bool = False) -> Iterator[Record]:
        """Those of `topics`; or of all, and then their data may be left out. Raises at damage.

        Those that were received at the same time keep their order, as all of a database's do.
        """
        if self.format == SQLITE:
            return self._from_database(topics)
        if self.format == MCAP:
            records = _only(scan_mcap(self._path, self.channels), topics)
            return records if as_written else _in_order(records, topics is None)
        if self.format == ROS1:
            return self._from_ros1(topics, as_written)
        raise EOFError("it is not a bag's storage file")

    def _from_database(self, topics: Container[str] | None) -> Iterator[Record]:
        uri = self._path.absolute().as_uri() + "?immutable=1" * self._immutable
        with closing(sqlite3.connect(uri, uri=True)) as database:
            # With this, SQLite reads a file that is shorter than its header says.
            database.execute("PRAGMA writable_schema = ON")
            rows = database.execute("SELECT id, name, type FROM topics").fetchall()
            definitions = {}
            with suppress(sqlite3.Error):  # Bags of Humble and before have none.
                query = "SELECT topic_type, encoded_message_definition FROM message_definitions"
                definitions = dict(database.execute(query).fetchall())
            known = {
                key: Channel(name, kind, False, definitions.get(kind, ""))
                for key, name, kind in rows
            }
            self.channels.update(known.values())
            known = {
                key: each for key, each in known.items() if topics is None or each.topic in topics
            }
            query = (
                f"SELECT topic_id, timestamp, {'NULL' if topics is None else 'data'} FROM messages "
                f"WHERE topic_id IN ({','.join('?' * len(known))}) ORDER BY id"
            )
            for key, time, data in database.execute(query, list(known)):
                yield known[key], time, data

    def _from_ros1(self, topics: Container[str] | None, as_written: bool) -> Iterator[Record]:
        reader = Ros1Reader(self._path)
        try:
            reader.open()
        except Exception:  # Damage shows as many kinds of error.
            yield from _only(scan_ros1(self._path), topics)
            return
        with closing(reader):
            known = {
                each.id: Channel(each.topic, each.msgtype, True, each.msgdef.data)
                for each in reader.connections
            }
            self.channels.update(known.values())
            wanted = [each for each in reader.connections if topics is None or each.topic in topics]
            if not wanted:
                return
            # The library merges the topics' indexes by time alone, so it is given just one.
            entries = [entry for each in wanted for entry in reader.indexes[each.id]]
            entries.sort(key=lambda e: (0 if as_written else e.time, e.chunk_pos, e.offset))
            reader.indexes[wanted[0].id] = entries
            for connection, time, data in reader.messages(wanted[:1]):
                yield known[connection.id], time, data


def _only(records: Iterator[Record], topics: Container[str] | None) -> Iterator[Record]:
    return (each for each in records if topics is None or each[0].topic in topics)


def _in_order(records: Iterator[Record], bare: bool) -> Iterator[Record]:
    """By time of receipt; without their data if `bare`. What is waiting precedes any error."""
    waiting: list[tuple[int, int, Channel, bytes]] = []
    try:
        for count, (channel, time, data) in enumerate(records):
            heapq.heappush(waiting, (time, count, channel, b"" if bare else data))
            if len(waiting) > REORDERED:
                time, _, channel, data = heapq.heappop(waiting)
                yield channel, time, data
    except Exception:
        yield from ((channel, time, data) for time, _, channel, data in sorted(waiting))
        raise
    yield from ((channel, time, data) for time, _, channel, data in sorted(waiting))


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
