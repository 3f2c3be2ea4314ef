"""A robot's command topic: written to when driving, and listened to in shadow mode."""

import math
import re
from collections.abc import Callable, Sequence
from typing import Any

from rclpy.qos import DurabilityPolicy
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.body import Body
from empowerment_ros.nodes import topics
from empowerment_ros.nodes.base import ScenarioNode

COMMAND_TYPES: dict[str, Any] = {"array": Float64MultiArray, "joint_state": JointState}
ONLOOKERS = re.compile(r"recorder|rosbag2_recorder|_ros2cli_\d+|foxglove_bridge|plotjuggler|rqt_.*")


class CommandTopic:
    """Commands are those of the actuated joints, in order, with the robot's own signs."""

    def __init__(self, node: ScenarioNode, body: Body) -> None:
        self._topic = node.settings.command_topic
        self.name = node.resolve_topic_name(self._topic)
        self._node = node
        self._type = COMMAND_TYPES[node.settings.command_type]
        self._joints = body.driven
        self._publisher: Any = None

    def open(self) -> None:
        # Not a lifecycle publisher, which would silently drop a zero sent while inactive.
        self._publisher = self._node.create_publisher(self._type, self._topic, topics.COMMAND)

    @property
    def has_listener(self) -> bool:
        """Whether anything takes the commands, other than to record or show them."""
        return bool(self._publisher.get_subscription_count()) and any(
            each.topic_type.endswith(f"/{self._type.__name__}")
            and each.qos_profile.durability != DurabilityPolicy.TRANSIENT_LOCAL  # Cannot match.
            and not ONLOOKERS.fullmatch(each.node_name)
            for each in self._node.get_subscriptions_info_by_topic(self._topic)
        )

    def send(self, command: Floats) -> None:
        values = command.tolist()
        if self._type is JointState:
            message = JointState(name=self._joints, effort=values)
            message.header.stamp = self._node.get_clock().now().to_msg()
            self._publisher.publish(message)
        else:
            self._publisher.publish(Float64MultiArray(data=values))

    def listen(self, on_command: Callable[[Sequence[float]], None]) -> None:
        """Pass on another controller's efforts, as NaN where a message does not give them."""

        def on_message(message: Any) -> None:
            values: Sequence[float]
            if self._type is JointState:
                named = dict(zip(message.name, message.effort, strict=False))
                values = [named.get(joint, math.nan) for joint in self._joints]
            else:
                values = message.data if len(message.data) == len(self._joints) else [math.nan]
            on_command(values)

        self._node.create_subscription(self._type, self._topic, on_message, topics.STREAM)
