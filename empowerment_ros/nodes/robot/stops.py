"""The emergency stop's topics."""

import time

from std_msgs.msg import Bool

from empowerment_ros.hardware.stops import StopSources
from empowerment_ros.nodes import topics
from empowerment_ros.nodes.base import ScenarioNode
from empowerment_ros.nodes.robot.tap import GID_LENGTH, Heard, Tap


class StopTopics:
    def __init__(self, node: ScenarioNode, tap: Tap) -> None:
        settings, shared = node.settings, f"/{topics.EMERGENCY_STOP}"
        chosen = [node.resolve_topic_name(settings.stop_topic)] if settings.stop_topic else []
        names = [shared, *map(node.resolve_topic_name, (shared, topics.EMERGENCY_STOP)), *chosen]
        names = [] if settings.bag else names  # A recording has no motor.
        self.sources = StopSources(time.monotonic(), (chosen or names) * settings.require_stop)
        self._tap = tap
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
        found = self._tap.publishers(name)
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
