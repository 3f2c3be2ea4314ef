"""Subscriptions that are read on demand, and that say who published each message."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.subscription import Subscription

GID_LENGTH = 16  # Bytes that identify a publisher. Before Jazzy, padding follows them.


class Heard(NamedTuple):
    """`speaker` is None before Kilted, and `number`, the speaker's own count, on Humble."""

    message: Any
    speaker: bytes | None
    number: int | None


class Tap:
    """A hidden node that no executor spins, since the fast executor drops a message's origin.

    It takes no remapping, so its topic names are final.
    """

    def __init__(self, owner: Node) -> None:
        self._node = Node(
            f"_{owner.get_name()}_tap",
            namespace=owner.get_namespace(),
            use_global_arguments=False,
            start_parameter_services=False,
            enable_rosout=False,
        )

    def subscribe(self, kind: Any, topic: str, quality: QoSProfile) -> Subscription:
        return self._node.create_subscription(kind, topic, lambda _: None, quality)

    def publishers(self, topic: str) -> list[Any]:
        return list(self._node.get_publishers_info_by_topic(topic))

    @staticmethod
    def take(subscription: Subscription) -> Iterator[Heard]:
        """What has queued up. A flood is cut off at the queue's depth, to be read next time."""
        for _ in range(subscription.qos_profile.depth):
            with subscription.handle:
                taken = subscription.handle.take_message(subscription.msg_type, False)
            if taken is None:
                return
            message, info = taken
            gid = info.get("publisher_gid")
            speaker = bytes(gid["data"][:GID_LENGTH]) if gid else None
            yield Heard(message, speaker, info.get("publication_sequence_number"))

    def close(self) -> None:
        self._node.destroy_node()
