"""The plant and its reachable outcomes, for RViz and Foxglove."""

import math
import time
from collections.abc import Callable

import numpy as np
from geometry_msgs.msg import Point, Vector3
from rclpy.node import Node
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.body import Body
from empowerment_ros.nodes import topics
from empowerment_ros.nodes.messages import to_time
from empowerment_ros.reports.drawings import draw_in_space

FRAME = "map"
SHORTEST_INTERVAL = 0.04  # s of wall time, so that drawing does not slow a lockstep run
MAX_POINTS = 125
_BLUE = ColorRGBA(r=0.15, g=0.39, b=0.66, a=1.0)
_ORANGE = ColorRGBA(r=0.85, g=0.45, b=0.05, a=0.7)


class Display:
    """Publishes markers in the frame `map`, while anything listens."""

    def __init__(self, node: Node, body: Body) -> None:
        self._publisher = node.create_publisher(MarkerArray, topics.MARKERS, 10)
        self._body = body
        self._shown_at = -math.inf
        points = np.hstack(draw_in_space(body, np.zeros((1, len(body.variables)))))
        self._width = 0.04 * float(np.ptp(points, axis=1).max()) if body.skeleton else 0.04

    def show_plant(self, stamp: int, state: Floats) -> None:
        if self._due():
            strokes = [stroke[0] for stroke in draw_in_space(self._body, state[None])]
            self._publish(stamp, "plant", Marker.LINE_STRIP, _BLUE, strokes)

    def show_outcomes(self, stamp: int, outcomes: Callable[[], Floats]) -> None:
        """Mark where the plant's tip is in each outcome, computing them only if they are shown."""
        if self._due() and len(states := outcomes()):
            tips = draw_in_space(self._body, states[:: math.ceil(len(states) / MAX_POINTS)])[0][
                :, -1
            ]
            self._publish(stamp, "outcomes", Marker.SPHERE_LIST, _ORANGE, [tips])

    def _due(self) -> bool:
        now = time.monotonic()
        if now - self._shown_at < SHORTEST_INTERVAL or not self._publisher.get_subscription_count():
            return False
        self._shown_at = now
        return True

    def _publish(
        self, stamp: int, name: str, shape: int, colour: ColorRGBA, groups: list[Floats]
    ) -> None:
        markers = []
        for index, points in enumerate(groups):
            marker = Marker(ns=name, id=index, type=shape, color=colour)
            marker.header.frame_id, marker.header.stamp = FRAME, to_time(stamp)
            marker.scale = Vector3(x=self._width, y=self._width, z=self._width)
            marker.points = [Point(x=x, y=y, z=z) for x, y, z in points.tolist()]
            markers.append(marker)
        self._publisher.publish(MarkerArray(markers=markers))
