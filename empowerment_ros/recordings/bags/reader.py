"""A whole bag, ROS 1 or ROS 2, read without ROS."""

import json
import re
import tempfile
from array import array
from collections import defaultdict
from collections.abc import Container, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from empowerment_ros.errors import InputError
from empowerment_ros.recordings.bags.decoding import decode
from empowerment_ros.recordings.bags.scanners import Channel, Record
from empowerment_ros.recordings.bags.storage import StorageFile, format_of
from empowerment_ros.recordings.bags.timeline import Timeline, goes_back, has_episodes
from empowerment_ros.recordings.bags.writer import SETTINGS_KEY
from empowerment_ros.recordings.text import read_text
from empowerment_ros.recordings.values import leading_strays
from empowerment_ros.recordings.yaml_text import MAX_YAML_BYTES, TooDeepError, parse_yaml

SUFFIXES = (".db3", ".mcap", ".zstd", ".bag", ".active")  # A ROS 1 recorder's open part is active.


def natural_order(name: str) -> list[str]:
    """A sort key that puts joint2 before joint10."""
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", name)]


def _parts_in(folder: Path) -> tuple[list[Path], list[Path]]:
    """The storage files to read, and the others: copies, and those with other suffixes."""
    files = sorted(filter(Path.is_file, folder.iterdir()), key=lambda f: natural_order(f.name))
    names = {each.name for each in files if each.suffix in SUFFIXES}
    # `rosbag reindex` keeps the original beside the part that it has mended.
    parts = [
        each
        for each in files
        if each.name in names
        and not ({each.stem, each.name.replace(".orig.", ".")} - {each.name}) & names
    ]
    others = [each for each in files if each not in parts and each.suffix != ".zstd"]
    return parts, [each for each in others if _is_storage(each)]


def _is_storage(path: Path) -> bool:
    try:
        return format_of(path) is not None
    except InputError:  # A file that cannot be opened is no reason to refuse the bag beside it.
        return False


@dataclass
class Topic:
    """What was really read of a topic. Times are of receipt, in seconds."""

    type: str
    count: int = 0
    first: float = 0.0
    last: float = 0.0
    longest_gap: float = 0.0
    ties: int = 0  # Messages with the same time as the one before.

    def note(self, time: float) -> None:
        if self.count:
            self.longest_gap = max(self.longest_gap, time - self.last)
            self.ties += time == self.last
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
        self.timeline = Timeline()  # Of the messages that are being read.
        self.strays: dict[str, set[float]] = {}  # Each topic's times of receipt that are left out.
        self._as_written = True
        self._scratch = tempfile.TemporaryDirectory(prefix="empowerment-")
        paths = [path]
        if path.is_dir():
            paths, others = _parts_in(path)
            for each in others:
                self.warnings[f"{each.name} is left out; to read it, give it by itself"] = None
            if not paths:
                raise InputError(f"{path} holds no bag: no {', '.join(SUFFIXES)} file")
        self._metadata = self._read_metadata(path if path.is_dir() else path.parent)
        self._files = [StorageFile(each, Path(self._scratch.name)) for each in paths]
        self.topics = self._survey()
        listed, read = (
            self._metadata.get("message_count"),
            sum(t.count + len(self.strays.get(name, ())) for name, t in self.topics.items()),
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
        """The messages are sorted by time, unless that would shuffle a simulation's episodes."""
        written: dict[str, array[float]] = defaultdict(lambda: array("d"))
        kinds = {}
        for channel, time, _ in self._records(None):
            written[channel.topic].append(time / 1e9)
            kinds[channel.topic] = channel.type
        self._as_written = False
        for name, times in written.items():
            if (count := leading_strays(np.array(times))) and times[0] > times[count]:
                self.strays[name], times[:count] = set(times[:count]), array("d")
            self._as_written |= has_episodes(np.array(times))
        if any(goes_back(np.array(times)) for times in written.values()):
            written.clear()
            for channel, moment, _ in self._placed(None):
                written[channel.topic].append(moment)
        kinds = {each.topic: each.type for file in self._files for each in file.channels} | kinds
        topics = {name: Topic(kinds[name]) for name in sorted(kinds)}
        for name, times in written.items():
            for moment in sorted(times):
                topics[name].note(moment)
        return topics

    def _placed(self, topics: Container[str] | None) -> Iterator[tuple[Channel, float, bytes]]:
        timeline = self.timeline = Timeline()
        for channel, time, data in self._records(topics):
            if time / 1e9 not in self.strays.get(channel.topic, ()):
                yield channel, timeline.place(channel.topic, time / 1e9), data

    def _records(self, topics: Container[str] | None) -> Iterator[Record]:
        for file in self._files:
            try:
                yield from file.records(topics, self._as_written)
            except Exception as error:  # Damage shows as many kinds of error.
                warning = f"{file.name} is truncated or damaged ({error!s:.80}); read up to there"
                self.warnings[warning] = None

    def messages(self, topics: Container[str]) -> Iterator[tuple[str, float, Any]]:
        """Topic, seconds of receipt on the `timeline`, and message, decoding only `topics`."""
        self.undecodable = 0
        for channel, time, data in self._placed(topics):
            try:
                message = decode(channel, data)
            except Exception:
                self.undecodable += 1
            else:
                yield channel.topic, time, message
