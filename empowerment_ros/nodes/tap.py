"""Subscriptions that are read on demand, and that say who published each message."""

import contextlib
from collections.abc import Iterator
from typing import Any, NamedTuple

from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.subscription import Subscription

GID_LENGTH = 16  # Bytes that identify a publisher. Before Jazzy, padding follows them.


class Heard(NamedTuple):
    """`speaker` is None before Kilted, and `number`, the speaker's own count, on Humble."""

    message: Any
    speaker: bytes | None
    number: int | None
    sent_at: int  # ns on the speaker's clock
    received_at: int = 0  # ns on this machine's clock. Only Fast DDS notes it.


class MatchCounter:
    """Counts the publishers that a subscription has ever had, however briefly."""

    def __init__(self, subscription: Subscription) -> None:
        self._event: Any = None
        with contextlib.suppress(AttributeError, rclpy_implementation.UnsupportedEventTypeError):
            kind = rclpy_implementation.rcl_subscription_event_type_t.RCL_SUBSCRIPTION_MATCHED
            with subscription.handle:
                self._event = rclpy_implementation.EventHandle(subscription.handle, kind)
        self._total = 0

    def total(self) -> int | None:
        """None where the middleware does not count, as on Humble."""
        if self._event is None:
            return None
        with self._event:
            status = self._event.take_event()
        self._total = status.total_count if status else self._total
        return self._total


def _queued(subscription: Subscription, raw: bool) -> Iterator[Any]:
    """A flood is cut off at the queue's depth, to be read next time."""
    for _ in range(subscription.qos_profile.depth):
        with subscription.handle:
            taken = subscription.handle.take_message(subscription.msg_type, raw)
        if taken is None:
            return
        yield taken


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
    def take(subscription: Subscription, raw: bool = False) -> Iterator[Heard]:
        """What has queued up. If `raw`, each message stays serialised."""
        for message, info in _queued(subscription, raw):
            gid = info.get("publisher_gid")
            speaker = bytes(gid["data"][:GID_LENGTH]) if gid else None
            number = info.get("publication_sequence_number")
            yield Heard(
                message, speaker, number, info["source_timestamp"], info["received_timestamp"]
            )

    def close(self) -> None:
        self._node.destroy_node()
