"""The emergency stop's topics."""

import time

from std_msgs.msg import Bool

from empowerment_ros.hardware.stops import StopSources
from empowerment_ros.nodes import topics
from empowerment_ros.nodes.base import ScenarioNode
from empowerment_ros.nodes.tap import GID_LENGTH, Heard, Tap


class StopTopics:
    def __init__(self, node: ScenarioNode, tap: Tap) -> None:
        self.sources = StopSources(time.monotonic(), node.settings.require_stop)
        self._node = node
        own = filter(None, (topics.EMERGENCY_STOP, node.settings.stop_topic))
        names = [f"/{topics.EMERGENCY_STOP}", *map(node.resolve_topic_name, own)]
        qualities = topics.EVERY, topics.STREAM, topics.LATCHED  # To match any publisher.
        self._subscriptions = {
            name: [tap.subscribe(Bool, name, quality) for quality in qualities]
            for name in dict.fromkeys(names)
        }
        self._numbers: dict[bytes, int] = {}
        self._mistyped: dict[str, set[str]] = {}

    def listen(self) -> None:
        """Pass on whatever has been said."""
        for name, subscriptions in self._subscriptions.items():
            if messages := [heard for each in subscriptions for heard in Tap.take(each)]:
                self._survey(name)
            for heard in filter(self._is_new, messages):
                self.sources.hear(time.monotonic(), name, heard.message.data, heard.speaker)

    def _is_new(self, heard: Heard) -> bool:
        """Up to three subscriptions hear each message, and one may lag behind another."""
        if heard.speaker is None or not heard.number:
            return True
        last = self._numbers.get(heard.speaker, 0)
        self._numbers[heard.speaker] = max(last, heard.number)
        return heard.number > last

    def survey(self) -> None:
        for name in self._subscriptions:
            self._survey(name)

    def _survey(self, name: str) -> None:
        found = self._node.get_publishers_info_by_topic(name, no_mangle=False)
        usable = [each for each in found if each.topic_type == "std_msgs/msg/Bool"]
        self._mistyped[name] = {each.topic_type for each in found if each not in usable}
        gids = [bytes(each.endpoint_gid[:GID_LENGTH]) for each in usable]
        self.sources.survey(time.monotonic(), name, gids)

    def problems(self) -> list[str]:
        problems = [
            f"{name} has a publisher of {kind}, and only std_msgs/msg/Bool is heard"
            for name, kinds in self._mistyped.items()
            for kind in kinds
        ]
        if not self.sources.known:
            names = " or ".join(self._subscriptions)
            problems.append(f"no stop source is known: nothing publishes {names}")
        return problems
