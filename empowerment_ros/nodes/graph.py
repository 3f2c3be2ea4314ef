"""What other nodes publish and take, for finding a robot's topics and for naming them in errors."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from rclpy.node import Node

ONLOOKERS = re.compile(r"recorder|rosbag2_recorder|_ros2cli_\d+|foxglove_bridge|plotjuggler|rqt_.*")
# This package's nodes.
_OWN = re.compile(r"robot|controller|recorder|_(robot|recorder)_\w+|_check_\d+")
_HOUSEKEEPING = re.compile(r"/(rosout|parameter_events|clock|diagnostics)|.*/transition_event")
MOST_LISTED = 12


def takers_of(node: Node, topic: str) -> list[Any]:
    """Its subscriptions, other than those that record or show it."""
    found = node.get_subscriptions_info_by_topic(topic)
    return [each for each in found if not ONLOOKERS.fullmatch(each.node_name)]


def _topics(node: Node, ends_of: Callable[[str], list[Any]]) -> dict[str, str]:
    names = sorted(name for name, _ in node.get_topic_names_and_types())
    return {
        name: end.topic_type
        for name in names
        if not _HOUSEKEEPING.fullmatch(name)
        for end in ends_of(name)
        if not _OWN.fullmatch(end.node_name)
    }


def published_topics(node: Node) -> dict[str, str]:
    """Each with its type."""
    return _topics(node, node.get_publishers_info_by_topic)


def subscribed_topics(node: Node) -> dict[str, str]:
    return _topics(node, lambda name: takers_of(node, name))


def listed(topics: Mapping[str, str]) -> str:
    names = [f"{name} ({kind})" for name, kind in topics.items()]
    return ", ".join(names[:MOST_LISTED] + ["…"] * (len(names) > MOST_LISTED)) or "no topic"
