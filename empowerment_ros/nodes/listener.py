"""Listens to every topic that may hold a robot's readings. It publishes nothing."""

import os
import time
from collections import defaultdict, deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import rclpy
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rclpy.subscription import Subscription

from empowerment_ros.errors import InputError
from empowerment_ros.hardware.fields import FieldReader, readable_fields
from empowerment_ros.hardware.inclinometer import TILTS
from empowerment_ros.hardware.traces import Trace
from empowerment_ros.nodes import topics
from empowerment_ros.nodes.fields import message_class
from empowerment_ros.nodes.graph import published_topics, subscribed_topics
from empowerment_ros.nodes.messages import BILLION, stamp_of
from empowerment_ros.nodes.tap import Tap

LOOK = 0.3  # s between looks at the graph
MOST_FIELDS, TIMED = 32, 5000  # Of one topic: the numbers that are followed, and messages timed.
BULKY = ("Image", "PointCloud", "LaserScan", "Marker", "OccupancyGrid", "TFMessage", "String")


@dataclass
class Topic:
    """`flaw` says why it cannot be read, if it cannot. `pressed` is for a Bool."""

    type: str
    times: deque[float] = field(default_factory=lambda: deque(maxlen=TIMED))
    traces: dict[str, Trace] = field(default_factory=lambda: defaultdict(Trace))
    reader: FieldReader = field(default_factory=FieldReader)
    stamped: bool = False
    pressed: bool = False
    flaw: str = ""


class Listener:
    """`topics` are those that something publishes, and `takers` the types of those it takes."""

    def __init__(self, node: Node) -> None:
        self.topics: dict[str, Topic] = {}
        self.takers: dict[str, str] = {}
        self.has_clock = False
        self._node = node
        self._subscriptions: list[tuple[Topic, Subscription]] = []
        self._looked_at = -LOOK

    def resolve(self, topic: str) -> str:
        return str(self._node.resolve_topic_name(topic))

    def listen(self) -> None:
        """Take what has come. Call it at least every few hundredths of a second."""
        if time.monotonic() - self._looked_at > LOOK:
            self._looked_at = time.monotonic()
            self._look()
        for topic, subscription in self._subscriptions:
            for heard in Tap.take(subscription):
                _note(topic, heard.message, heard.sent_at / BILLION or time.time())

    def _look(self) -> None:
        self.takers = subscribed_topics(self._node)
        self.has_clock = bool(self._node.count_publishers(topics.CLOCK))
        for name, kind in published_topics(self._node).items():
            if name in self.topics:
                continue
            self.topics[name] = topic = Topic(kind)
            if any(word in kind for word in BULKY):
                continue
            try:
                qualities = [topics.STREAM] + [topics.LATCHED] * (kind == topics.BOOL)
                self._subscriptions += [
                    (
                        topic,
                        self._node.create_subscription(message_class(kind), name, _ignore, each),
                    )
                    for each in qualities
                ]
            except InputError as error:
                topic.flaw = str(error)


def _ignore(message: Any) -> None:
    """No executor spins this node."""


def _note(topic: Topic, message: Any, sent_at: float) -> None:
    stamp = stamp_of(message)
    if not topic.times or sent_at > topic.times[-1]:  # A latched message is heard twice.
        topic.times.append(sent_at)
    topic.stamped = bool(stamp)
    topic.pressed = topic.type == topics.BOOL and message.data
    fields = TILTS if topic.type.endswith("/Imu") else readable_fields(message)[:MOST_FIELDS]
    for name in fields:
        try:
            (reading,) = topic.reader.read(message, [name], stamp or sent_at)
        except InputError as error:
            topic.flaw = str(error)
        else:
            topic.traces[name].add(sent_at, *reading)


@contextmanager
def listening(namespace: str) -> Iterator[Listener]:
    rclpy.init(
        args=["--ros-args", "--disable-external-lib-logs"],
        signal_handler_options=SignalHandlerOptions.NO,
    )
    try:
        name = f"_check_{os.getpid()}"
        yield Listener(
            Node(name, namespace=namespace, start_parameter_services=False, enable_rosout=False)
        )
    finally:
        rclpy.try_shutdown()
