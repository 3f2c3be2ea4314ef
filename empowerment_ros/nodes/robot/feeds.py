"""One topic of a robot's readings, turned into samples, with the reason when there are none."""

import math
import time
from collections import Counter
from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.subscription import Subscription
from sensor_msgs.msg import JointState

from empowerment_ros.errors import InputError
from empowerment_ros.hardware.fields import FieldReader
from empowerment_ros.hardware.readings import JointGatherer, Sample
from empowerment_ros.hardware.rivals import Rivals
from empowerment_ros.nodes import topics
from empowerment_ros.nodes.fields import message_class, type_name
from empowerment_ros.nodes.graph import listed, published_topics
from empowerment_ros.nodes.messages import BILLION, stamp_of
from empowerment_ros.nodes.tap import Tap

SILENCE = 1.0  # s after which the diagnostics explain it


class Feed:
    """Passes on each sample of its `fields`, with the moment at which a lone publisher sent it.

    Only the tap tells that moment, and who spoke. So messages are taken from there, and the
    node's own subscription only says when. One call then serves all that have queued up.
    """

    def __init__(
        self,
        node: Node,
        tap: Tap,
        topic: str,
        fields: list[str],
        on_sample: Callable[[Sample, float], None],
    ) -> None:
        self._given, self.topic = topic, node.resolve_topic_name(topic)
        self.dropped: Counter[str] = Counter()
        self._node, self._tap, self._fields, self._on_sample = node, tap, fields, on_sample
        self._kind: Any = None
        self._heard_at = self._sampled_at = -SILENCE
        self._flaw: str | None = None
        self._rivals, self._reader = Rivals(fields), FieldReader()
        self._tapped: Subscription | None = None
        self._is_shared = False  # Whether it has several publishers.
        self._begin()

    def _begin(self) -> None:
        """Its type is not known until there is a publisher."""

    def survey(self) -> None:
        """Subscribe, once a publisher shows the topic's type. Ask often."""
        if self._kind:
            self._is_shared = self._node.count_publishers(self.topic) > 1
            self._take()  # One may have reached the tap after the node.
            return
        for each in self._tap.publishers(self.topic)[:1]:
            try:
                self._subscribe(message_class(each.topic_type))
            except InputError as error:
                self._flaw = str(error)

    def _subscribe(self, kind: Any) -> None:
        self._kind, self._flaw = kind, None
        self._tapped = self._tap.subscribe(kind, self.topic, topics.STREAM)
        self._node.create_subscription(
            kind, self._given, lambda _: self._take(), topics.NEWEST, raw=True
        )

    def _take(self) -> None:
        assert self._tapped
        for message, speaker, _, sent_at, _ in Tap.take(self._tapped):
            self._heard_at = time.monotonic()
            if self._is_shared:
                names = message.name if self._kind is JointState else self._fields
                self._rivals.note(
                    self._heard_at, names, round(stamp_of(message) * BILLION), speaker
                )
            if sample := self._read(message, sent_at / BILLION or time.time()):
                self._sampled_at = self._heard_at
                self._on_sample(sample, 0.0 if self._is_shared else sent_at / BILLION)

    def _read(self, message: Any, sent_at: float) -> Sample | None:
        try:
            read = self._reader.read(message, self._fields, stamp_of(message) or sent_at)
            values, rates = zip(*read, strict=True)
        except InputError as error:
            self._flaw = str(error)
            return None
        self._flaw = None
        if not all(map(math.isfinite, values)):
            self.dropped["no finite position"] += 1
            return None
        rates = tuple(rate if math.isfinite(rate) else math.nan for rate in rates)
        return Sample(0.0, stamp_of(message), values, rates, [math.nan] * len(values))

    def rivalry(self) -> str | None:
        """What two publishers both report, if anything."""
        contested = self._is_shared and ", ".join(self._rivals.contested(time.monotonic()))
        what = f"joint {contested}" if self._kind is JointState else contested
        return f"two publishers on {self.topic} both report {what}" if contested else None

    def problem(self) -> str | None:
        """Why no samples are coming, if none are."""
        if time.monotonic() - self._sampled_at < SILENCE:
            return None
        if not (kinds := {each.topic_type for each in self._tap.publishers(self.topic)}):
            there = listed(published_topics(self._node))
            return f"no publisher on {self.topic}; others are on {there}"
        if self._flaw:
            return f"{self.topic} cannot be read: {self._flaw}"
        if self._kind and time.monotonic() - self._heard_at > SILENCE:
            others = ", ".join(sorted(kinds - {type_name(self._kind)}))
            hint = f"; it has {others}, whose numbers `sources` can name" * bool(others)
            return f"{self.topic} has a publisher, but no {self._kind.__name__} arrives{hint}"
        return self._incomplete()

    def _incomplete(self) -> str:
        return f"{self.topic} does not give a finite position for every joint"


class JointFeed(Feed):
    """The state topic, whose joints may come in any order and from any number of publishers."""

    def _begin(self) -> None:
        self._gatherer = JointGatherer(self._fields)
        self.dropped = self._gatherer.dropped
        self._subscribe(JointState)

    def _read(self, message: Any, sent_at: float) -> Sample | None:
        arrays = message.name, message.position, message.velocity, message.effort
        return self._gatherer.add(0.0, stamp_of(message), *arrays)

    def _incomplete(self) -> str:
        if unknown := self._gatherer.never_seen:
            return f"unknown joint {unknown}; {self.topic} has {sorted(self._gatherer.names_seen)}"
        return super()._incomplete()
