"""A robot's joint states, turned into samples, with the reason when there are none."""

import time
from collections.abc import Callable

from rclpy.subscription import Subscription
from sensor_msgs.msg import JointState

from empowerment_ros.hardware.readings import JointGatherer, Sample
from empowerment_ros.hardware.rivals import Rivals
from empowerment_ros.mechanics.body import Body
from empowerment_ros.nodes import topics
from empowerment_ros.nodes.base import ScenarioNode
from empowerment_ros.nodes.messages import BILLION, nanoseconds
from empowerment_ros.nodes.robot.tap import Tap

SILENCE = 1.0  # s after which the diagnostics explain it


class RobotInput:
    def __init__(
        self, node: ScenarioNode, body: Body, tap: Tap, on_sample: Callable[[Sample], None]
    ) -> None:
        settings = node.settings
        self._node = node
        self._on_sample = on_sample
        self._topic = node.resolve_topic_name(settings.state_topic)
        self._heard_at = self._sampled_at = -SILENCE
        self.gatherer = JointGatherer(body.joints)
        self._rivals = Rivals(body.joints)
        self._tap = tap
        self._tapped: Subscription | None = None
        node.create_subscription(JointState, settings.state_topic, self._on_message, topics.STREAM)

    def _on_message(self, message: JointState) -> None:
        self._heard_at = time.monotonic()
        stamp = nanoseconds(message.header.stamp) / BILLION
        if not stamp and self._node.settings.use_sim_time:
            stamp = self._node.get_clock().now().nanoseconds / BILLION
        arrays = message.name, message.position, message.velocity, message.effort
        if sample := self.gatherer.add(self._heard_at, stamp, *arrays):
            self._sampled_at = self._heard_at
            self._on_sample(sample)

    def rivalry(self) -> str | None:
        """Which joints two publishers both report, if any do. Ask often."""
        if self._node.count_publishers(self._topic) < 2:
            return None
        self._tapped = self._tapped or self._tap.subscribe(JointState, self._topic, topics.STREAM)
        now = time.monotonic()
        for message, speaker, *_ in Tap.take(self._tapped):
            self._rivals.note(now, message.name, nanoseconds(message.header.stamp), speaker)
        joints = ", ".join(self._rivals.contested(now))
        return f"two publishers on {self._topic} both report joint {joints}" if joints else None

    def problem(self) -> str | None:
        """Why no samples are coming, if none are."""
        if time.monotonic() - self._sampled_at < SILENCE:
            return None
        if not self._node.count_publishers(self._topic):
            return f"no publisher on {self._topic}"
        if time.monotonic() - self._heard_at > SILENCE:
            return f"{self._topic} has a publisher, but no JointState arrives"
        if unknown := self.gatherer.never_seen:
            return f"unknown joint {unknown}; {self._topic} has {sorted(self.gatherer.names_seen)}"
        return f"{self._topic} does not give a finite position for every joint"
