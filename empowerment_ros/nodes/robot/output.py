"""The topic that commands go out on, or in shadow mode are heard on."""

from collections.abc import Callable, Sequence
from typing import Any

from rclpy.qos import DurabilityPolicy

from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.body import Body
from empowerment_ros.nodes import topics
from empowerment_ros.nodes.base import ScenarioNode
from empowerment_ros.nodes.fields import type_name
from empowerment_ros.nodes.graph import listed, subscribed_topics, takers_of
from empowerment_ros.nodes.robot.commands import CommandFormat


class CommandTopic:
    """Commands are in the robot's own units and signs."""

    def __init__(self, node: ScenarioNode, body: Body) -> None:
        self._topic = node.settings.command_topic
        self.name = node.resolve_topic_name(self._topic)
        self._node = node
        self._format = CommandFormat(node.settings, body)
        self._type = type_name(self._format.kind)
        self._publisher: Any = None

    def open(self) -> None:
        # Not a lifecycle publisher, which would silently drop a stop sent while inactive.
        self._publisher = self._node.create_publisher(
            self._format.kind, self._topic, topics.COMMAND
        )

    @property
    def has_listener(self) -> bool:
        """Whether anything takes the commands, other than to record or show them."""
        return bool(self._publisher.get_subscription_count()) and any(
            each.topic_type == self._type
            and each.qos_profile.durability != DurabilityPolicy.TRANSIENT_LOCAL  # Cannot match.
            for each in takers_of(self._node, self.name)
        )

    def why_unheard(self) -> str:
        if others := {each.topic_type for each in takers_of(self._node, self.name)} - {self._type}:
            return (
                f"no subscriber on {self.name} takes {self._type}, but one takes "
                f"{', '.join(sorted(others))}; set command_type"
            )
        return (
            f"no subscriber on {self.name}; others are on {listed(subscribed_topics(self._node))}"
        )

    def send(self, command: Floats) -> None:
        message = self._format.message(command)
        if hasattr(getattr(message, "header", None), "stamp"):
            message.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(message)

    def listen(self, on_command: Callable[[Sequence[float]], None]) -> None:
        def on_message(message: Any) -> None:
            on_command(self._format.command_in(message))

        self._node.create_subscription(self._format.kind, self._topic, on_message, topics.STREAM)
