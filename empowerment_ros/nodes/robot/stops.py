"""The emergency stop's topics."""

import time
from collections import deque

from rclpy.qos import DurabilityPolicy, ReliabilityPolicy
from rclpy.utilities import get_rmw_implementation_identifier
from std_msgs.msg import Bool

from empowerment_ros.hardware.discovery import NO_MIDDLEWARE, timing_of
from empowerment_ros.hardware.stops import StopSources, Word
from empowerment_ros.nodes import topics
from empowerment_ros.nodes.base import ScenarioNode
from empowerment_ros.nodes.tap import GID_LENGTH, Heard, MatchCounter, Tap

# To match any publisher, and to get its latched message if it has one. The first matches them all.
QUALITIES = topics.STREAM, topics.EVERY, topics.LATCHED
REMEMBERED = 100  # Presses among which a copy is noticed.


class StopTopics:
    def __init__(self, node: ScenarioNode, tap: Tap) -> None:
        settings, shared = node.settings, f"/{topics.EMERGENCY_STOP}"
        chosen = [node.resolve_topic_name(settings.stop_topic)] if settings.stop_topic else []
        names = [shared, *map(node.resolve_topic_name, (shared, topics.EMERGENCY_STOP)), *chosen]
        names = [] if settings.bag else names  # A recording has no motor.
        self._chosen = chosen
        self._tap = tap
        self._subscriptions = {
            name: [tap.subscribe(Bool, name, quality) for quality in QUALITIES]
            for name in dict.fromkeys(names)
        }
        self._matches = {name: MatchCounter(each[0]) for name, each in self._subscriptions.items()}
        middleware = get_rmw_implementation_identifier()
        timing = NO_MIDDLEWARE if settings.shadow else timing_of(middleware)  # It never drives.
        required = (chosen or names) * settings.require_stop
        self.sources = StopSources(time.monotonic(), required, timing)
        self._presses: deque[tuple[object, ...]] = deque(maxlen=REMEMBERED)
        self._lossy: dict[str, list[bytes]] = {}  # Publishers that latch, and are best-effort.
        self._mistyped: dict[str, set[str]] = {}

    def listen(self) -> None:
        """Pass on whatever has been said."""
        for name, subscriptions in self._subscriptions.items():
            if messages := [heard for each in subscriptions for heard in Tap.take(each)]:
                self._survey(name)
            for heard in sorted(messages, key=lambda heard: heard.sent_at):
                if not self._is_a_copy_of_a_press(name, heard):
                    # A count is its speaker's own, so unknown speakers are ordered by their clocks.
                    order = (heard.speaker and heard.number) or heard.sent_at or time.time_ns()
                    word = Word(heard.message.data, heard.speaker, order)
                    self.sources.hear(time.monotonic(), name, word)

    def _is_a_copy_of_a_press(self, name: str, heard: Heard) -> bool:
        """Several subscriptions hear each message, and one may lag behind another."""
        key = name, heard.speaker, heard.number, heard.sent_at
        if heard.message.data and heard.sent_at and key in self._presses:
            return True
        self._presses.extend([key] * heard.message.data)
        return False

    def survey(self) -> None:
        for name in self._subscriptions:
            self._survey(name)
        # Whoever has relayed another type's stop to a `stop_topic` still has the original about.
        relayed = self._chosen and self.sources.is_published(self._chosen[0])
        unreadable = self._unreadable(self._chosen if relayed else list(self._subscriptions))
        unreadable += [
            f"{name} has a best-effort publisher whose latched message cannot be relied on; it "
            "must say false again, or be made reliable"
            for name, gids in self._lossy.items()
            if any(self.sources.is_unheard(name, gid) for gid in gids)
        ]
        self.sources.unreadable = unreadable[0] if unreadable else None

    def _survey(self, name: str) -> None:
        matches = self._matches[
            name
        ].total()  # First, since a publisher is listed before it matches.
        found = self._tap.publishers(name)
        usable = [each for each in found if each.topic_type == topics.BOOL]
        self._mistyped[name] = {each.topic_type for each in found if each not in usable}
        gids = {bytes(each.endpoint_gid[:GID_LENGTH]): each.qos_profile for each in usable}
        self._lossy[name] = [
            gid
            for gid, quality in gids.items()
            if quality.durability == DurabilityPolicy.TRANSIENT_LOCAL
            and quality.reliability == ReliabilityPolicy.BEST_EFFORT
        ]
        self.sources.survey(time.monotonic(), name, gids, matches)

    def _unreadable(self, names: list[str]) -> list[str]:
        return [
            f"{name} has a publisher of {kind}, and only std_msgs/msg/Bool is heard; relay it as "
            "that to a stop_topic of its own"
            for name in names
            for kind in sorted(self._mistyped.get(name, ()))
        ]

    def problems(self) -> list[str]:
        names = list(self._subscriptions)
        problems = [each for each in self._unreadable(names) if each != self.sources.unreadable]
        if not any(map(self.sources.is_published, names)):
            problems.append(f"no stop source is known: nothing publishes {' or '.join(names)}")
        return problems
