"""A whole bag, ROS 1 or ROS 2, read without ROS."""

import json
import re
import tempfile
from collections.abc import Container, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from empowerment_ros.errors import InputError
from empowerment_ros.recordings.bags.decoding import decode
from empowerment_ros.recordings.bags.scanners import Record
from empowerment_ros.recordings.bags.storage import StorageFile
from empowerment_ros.recordings.bags.writer import SETTINGS_KEY
from empowerment_ros.recordings.text import read_text
from empowerment_ros.recordings.yaml_text import MAX_YAML_BYTES, TooDeepError, parse_yaml

SUFFIXES = (".db3", ".mcap", ".zstd", ".bag")


def natural_order(name: str) -> list[str]:
    """A sort key that puts joint2 before joint10."""
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", name)]


@dataclass
class Topic:
    """What was really read of a topic. Times are of receipt, in seconds."""

    type: str
    count: int = 0
    first: float = 0.0
    last: float = 0.0
    longest_gap: float = 0.0

    def note(self, time: float) -> None:
        if self.count:
            self.longest_gap = max(self.longest_gap, time - self.last)
        else:
            self.first = time
        self.count, self.last = self.count + 1, time

    @property
    def rate(self) -> float | None:
        return (self.count - 1) / (self.last - self.first) if self.last > self.first else None


class Bag:
    """A folder or a single file. The files present count, whatever the metadata lists."""

    def __init__(self, path: Path) -> None:
        self.warnings: dict[str, None] = {}  # An ordered set.
        self.undecodable = 0
        self._scratch = tempfile.TemporaryDirectory(prefix="empowerment-")
        paths = [path]
        if path.is_dir():
            paths = [each for each in path.iterdir() if each.suffix in SUFFIXES and each.is_file()]
            paths = [each for each in paths if each.with_suffix("") not in paths]
            paths.sort(key=lambda each: natural_order(each.name))
            if not paths:
                raise InputError(f"{path} holds no bag: no {', '.join(SUFFIXES)} file")
        self._metadata = self._read_metadata(path if path.is_dir() else path.parent)
        self._files = [StorageFile(each, Path(self._scratch.name)) for each in paths]
        self.topics = self._survey()
        listed, read = (
            self._metadata.get("message_count"),
            sum(t.count for t in self.topics.values()),
        )
        if path.is_dir() and listed not in (None, read):
            self.warnings[f"the metadata lists {listed!s:.20} messages, and {read} were read"] = (
                None
            )
        if self.warnings and not self.topics:
            raise InputError(f"{path} has nothing readable: {next(iter(self.warnings))}")

    def _read_metadata(self, folder: Path) -> dict[str, Any]:
        path = folder / "metadata.yaml"
        if not path.is_file():
            return {}
        text = read_text(path, MAX_YAML_BYTES)
        try:
            return dict(parse_yaml(text)["rosbag2_bagfile_information"])
        except TooDeepError as error:
            raise InputError(f"{path}: {error}") from None
        except (KeyError, TypeError, ValueError):
            self.warnings[f"{path.name} is damaged, and was ignored"] = None
            return {}

    @property
    def recorded_settings(self) -> dict[str, Any]:
        """What this package's recorder noted of the run; empty for other bags."""
        try:
            return dict(json.loads(self._metadata["custom_data"][SETTINGS_KEY]))
        except (KeyError, TypeError, ValueError, RecursionError):
            return {}

    def _survey(self) -> dict[str, Topic]:
        topics: dict[str, Topic] = {}
        for (name, kind, _), time, _ in self._records(None):
            (topics.get(name) or topics.setdefault(name, Topic(kind))).note(time / 1e9)
        for file in self._files:
            topics |= {name: Topic(kind) for name, kind, _ in file.channels if name not in topics}
        return dict(sorted(topics.items()))

    def _records(self, topics: Container[str] | None) -> Iterator[Record]:
        for file in self._files:
            try:
                yield from file.records(topics)
            except Exception as error:  # Damage shows as many kinds of error.
                warning = f"{file.name} is truncated or damaged ({error!s:.80}); read up to there"
                self.warnings[warning] = None

    def messages(self, topics: Container[str]) -> Iterator[tuple[str, float, Any]]:
        """Topic, seconds of receipt and message, decoding only `topics`."""
        self.undecodable = 0
        for channel, time, data in self._records(topics):
            try:
                message = decode(channel, data)
            except Exception:
                self.undecodable += 1
            else:
                yield channel.topic, time / 1e9, message
