"""Reads MCAP files and ROS 1 bags front to back, which needs no index and suits every layout.

Both scanners yield what precedes any damage, including the start of a chunk that was cut short, and
then raise EOFError. The libraries drop such a chunk whole, which can be all of a short recording.
"""

import bz2
import io
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

import lz4.frame
import zstandard


class Channel(NamedTuple):
    topic: str
    type: str  # As ROS 2 writes it.
    ros1: bool  # Whether its messages are serialised as ROS 1's.
    definition: str = ""  # Of its type, if the bag has one.

    @classmethod
    def of(cls, topic: str, kind: str, ros1: bool, definition: str) -> "Channel":
        kind = kind.replace("/", "/msg/") if kind.count("/") == 1 else kind
        return cls(topic, kind, ros1, definition)


# The channel, the time of receipt in nanoseconds, and the serialised message.
Record = tuple[Channel, int, bytes]

MAX_CHUNK = 1 << 28
_MCAP_FOOTER, _MCAP_SCHEMA, _MCAP_CHANNEL, _MCAP_MESSAGE, _MCAP_CHUNK = 2, 3, 4, 5, 6
_BAG_MESSAGE, _BAG_CHUNK, _BAG_CONNECTION = b"\x02", b"\x05", b"\x07"


def unpack(data: bytes, compression: str) -> bytes:
    """As much of a compressed chunk as there is."""
    if compression == "zstd":
        return (
            zstandard.ZstdDecompressor()
            .stream_reader(data, read_across_frames=True)
            .read(MAX_CHUNK)
        )
    if compression == "lz4":
        return bytes(lz4.frame.LZ4FrameDecompressor().decompress(data, MAX_CHUNK))
    return bz2.BZ2Decompressor().decompress(data, MAX_CHUNK) if compression == "bz2" else data


def _length(stream: BinaryIO, size: int) -> int:
    data = stream.read(size)
    if len(data) < size or (length := int.from_bytes(data, "little")) > MAX_CHUNK:
        raise EOFError("it ends in the middle of a record")
    return length


def _whole(data: bytes, length: int) -> None:
    if len(data) < length:
        raise EOFError("it ends in the middle of a record")


def _after(body: bytes, offset: int) -> int:
    """Where the text at `offset` ends."""
    return offset + 4 + int(struct.unpack_from("<I", body, offset)[0])


def _text(body: bytes, offset: int) -> str:
    return body[offset + 4 : _after(body, offset)].decode(errors="replace")


def scan_mcap(path: Path, met: set[Channel]) -> Iterator[Record]:
    """Adds every channel to `met`, with or without messages."""
    schemas: dict[int, tuple[str, str]] = {}
    channels: dict[int, Channel] = {}

    def records(stream: BinaryIO, outermost: bool) -> Iterator[Record]:
        while (opcode := stream.read(1)) and not (outermost and opcode[0] == _MCAP_FOOTER):
            if not _MCAP_SCHEMA <= opcode[0] <= _MCAP_CHUNK:  # An index, or an attachment.
                stream.seek(min(int.from_bytes(stream.read(8), "little"), 1 << 40), io.SEEK_CUR)
                continue
            body = stream.read(length := _length(stream, 8))
            if opcode[0] == _MCAP_CHUNK and outermost:
                compression = _text(body, 28)
                chunk = unpack(body[40 + len(compression) :], compression)
                yield from records(io.BytesIO(chunk), outermost=False)
            _whole(body, length)
            key = int.from_bytes(body[:2], "little")
            if opcode[0] == _MCAP_MESSAGE:
                yield channels[key], struct.unpack_from("<Q", body, 6)[0], body[22:]
            elif opcode[0] == _MCAP_SCHEMA:
                schemas[key] = _text(body, 2), _text(body, _after(body, _after(body, 2)))
            elif opcode[0] == _MCAP_CHANNEL:
                encoding = _text(body, _after(body, 4))
                kind, definition = schemas.get(int.from_bytes(body[2:4], "little"), ("", ""))
                channels[key] = Channel.of(_text(body, 4), kind, encoding == "ros1", definition)
                met.add(channels[key])
        if outermost and not opcode:
            raise EOFError("it has no footer")

    with path.open("rb") as file:
        file.seek(8)
        yield from records(file, outermost=True)


def _fields(header: bytes) -> dict[bytes, bytes]:
    stream, fields = io.BytesIO(header), {}
    while stream.tell() < len(header):
        name, _, value = stream.read(_length(stream, 4)).partition(b"=")
        fields[name] = value
    return fields


def scan_ros1(path: Path) -> Iterator[Record]:
    connections: dict[bytes, Channel] = {}

    def records(stream: BinaryIO, end: int, outermost: bool) -> Iterator[Record]:
        while stream.tell() < end:
            header = _fields(stream.read(_length(stream, 4)))
            body = stream.read(length := _length(stream, 4))
            if header[b"op"] == _BAG_CHUNK and outermost:
                chunk = unpack(body, header[b"compression"].decode())
                yield from records(io.BytesIO(chunk), len(chunk), outermost=False)
            _whole(body, length)
            if header[b"op"] == _BAG_CONNECTION:
                fields, topic = _fields(body), header[b"topic"].decode()
                kind, definition = fields[b"type"].decode(), fields.get(b"message_definition", b"")
                connections[header[b"conn"]] = Channel.of(
                    topic, kind, True, definition.decode(errors="replace")
                )
            elif header[b"op"] == _BAG_MESSAGE:
                seconds, nanoseconds = struct.unpack("<II", header[b"time"])
                yield connections[header[b"conn"]], seconds * 10**9 + nanoseconds, body

    with path.open("rb") as file:
        file.readline(20)
        yield from records(file, path.stat().st_size, outermost=True)
    raise EOFError("it has no index")
