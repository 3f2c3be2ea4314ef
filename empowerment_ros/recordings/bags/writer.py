"""Writes serialised messages to a ROS 2 bag, with no need of rosbag2."""

import json
import sqlite3
from pathlib import Path
from types import MappingProxyType
from typing import Any, cast

from rosbags.interfaces import Connection
from rosbags.rosbag2 import CompressionMode, StoragePlugin, Writer
from rosbags.rosbag2.storage_sqlite3 import Sqlite3Writer
from rosbags.typesys import Stores, get_typestore

FORMAT_VERSION = 1
SETTINGS_KEY = "empowerment_ros_settings"


class _NumberedStorage(Sqlite3Writer):
    """Names its file as rosbag2 does, `bag_0.db3`. `ros2 bag reindex` finds no other."""

    def __init__(self, path: Path, compression: CompressionMode) -> None:
        super().__init__(path, compression)
        self.conn.close()
        self.path = self.path.rename(self.path.with_stem(f"{path.name}_0"))
        self.conn = sqlite3.connect(self.path)
        self.cursor = self.conn.cursor()


class _Writer(Writer):
    STORAGE_PLUGINS = MappingProxyType({StoragePlugin.SQLITE3: _NumberedStorage})


class BagWriter:
    """An sqlite3 bag in rosbag2's version 8, the older of the two that rosbags writes."""

    def __init__(self, path: Path, settings: dict[str, Any]) -> None:
        self._types = get_typestore(Stores.ROS2_JAZZY)
        self._writer = _Writer(path, version=8)
        self._writer.set_custom_data("empowerment_ros_format_version", str(FORMAT_VERSION))
        self._writer.set_custom_data(SETTINGS_KEY, json.dumps(settings))
        self._writer.open()
        self._database = cast(Sqlite3Writer, self._writer.storage).conn
        # A commit then survives a killed process without waiting for the disk.
        self._database.execute("PRAGMA synchronous = OFF")
        self._connections: dict[str, Connection] = {}

    def add_topic(self, topic: str, message_type: str) -> None:
        self._connections[topic] = self._writer.add_connection(
            topic, message_type, typestore=self._types
        )

    def write(self, topic: str, nanoseconds: int, data: bytes) -> None:
        self._writer.write(self._connections[topic], nanoseconds, data)

    def commit(self) -> None:
        """Make all that was written readable from the storage file, even if `close` never runs."""
        self._database.commit()

    def close(self) -> None:
        self._writer.close()
