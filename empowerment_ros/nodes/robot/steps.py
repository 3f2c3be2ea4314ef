"""Shows a robot to the controller and the recorder just as a simulator shows its plant."""

import math
import time
from collections import deque

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.duration import Duration
from rclpy.node import Node
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectory

from empowerment_ros.arrays import Floats
from empowerment_ros.hardware.cutter import Cut
from empowerment_ros.mechanics.body import Body
from empowerment_ros.nodes import topics
from empowerment_ros.nodes.markers import Display
from empowerment_ros.nodes.messages import BILLION, Codec, nanoseconds, steps_message
from empowerment_ros.nodes.receipts import HANDING_OVER


class RobotSteps:
    """Stamps are this node's own, and always rise, whatever the robot's do.

    If `paced`, stamps that keep jumping cannot make the controller answer faster than its period.
    """

    def __init__(self, node: Node, body: Body, period: float, paced: bool) -> None:
        self._paced = paced
        self._body = body
        self._codec = Codec(body)
        self._span = round(period * BILLION)
        self._states = node.create_publisher(JointState, topics.SAMPLED_STATES, topics.EVERY)
        self._transitions = node.create_publisher(JointTrajectory, topics.TRANSITIONS, topics.EVERY)
        self._steps = node.create_publisher(DiagnosticArray, topics.STEPS, topics.EVERY)
        self._display = Display(node, body)
        self._origin = time.time_ns() - time.monotonic_ns()
        self._driven = body.driven
        self._issued: deque[tuple[int, float]] = deque(maxlen=10)  # With the robot's time.
        self._first_time: float | None = None
        self._open: tuple[int, Cut] | None = None  # The period under way, and its stamp.
        self._latency = math.nan
        self._clock_offset: float | None = None  # A row's time, less the robot's.
        self._reason: str | None = None  # That of the last stop shown, until it is cleared.
        self.count = self.transitions = self.missed_deadlines = 0

    @property
    def is_answered(self) -> bool:
        return not math.isnan(self._latency)

    def take_answer(self, message: JointState) -> float:
        """The robot's time of the state that `message` answers; or minus infinity."""
        stamp = nanoseconds(message.header.stamp)
        if stamp not in (issued := dict(self._issued)) or message.name != self._driven:
            return -math.inf
        if stamp == self._issued[-1][0]:
            self._latency = (self._origin + time.monotonic_ns() - stamp) / BILLION
        return issued[stamp]

    def begin(self, cut: Cut, now: float, effort: Floats, stopped: bool) -> None:
        """Begin a period at `cut`. `effort` is the command at the end of the one before."""
        stamp = self._origin + time.monotonic_ns()
        if (
            self._paced
            and cut.restarts
            and self._issued
            and stamp - self._issued[-1][0] < self._span
        ):
            return
        self._issued.append((stamp, now))
        self._states.publish(self._codec.state_message(stamp, cut.state, topics.STOPPED * stopped))
        if cut.transition and self._open:
            message = self._codec.transition_message(self._open[0], self._span, cut.transition)
            self._transitions.publish(message)
            self.transitions += 1
        self.end(effort, last=False)
        self._open, self._latency = (stamp, cut), math.nan
        self._first_time = cut.time if self._first_time is None else self._first_time
        self._clock_offset = cut.time - self._first_time - now
        self._display.show_plant(stamp, cut.state)

    def end(self, effort: Floats, last: bool) -> None:
        if self._open is None or self._first_time is None:
            return
        (stamp, cut), self._open = self._open, None
        row = {"time": round(cut.time - self._first_time, 9), "latency": self._latency}
        row.update(zip(self._body.state_names, cut.state.tolist(), strict=True))
        row.update(zip(self._body.effort_names, effort.tolist(), strict=True))
        self._steps.publish(steps_message(stamp, "robot", {**row, "last": int(last)}))
        self.count += 1
        self.missed_deadlines += math.isnan(self._latency)

    def show_stop(self, now: float, reason: str | None) -> None:
        """Publish a change of the interlock's latch at once, since no more states may come.

        A stop from before the first step is put at time zero.
        """
        if reason != self._reason:
            self._reason = reason
            moment = 0.0 if self._clock_offset is None else round(now + self._clock_offset, 9)
            stamp = self._origin + time.monotonic_ns()
            self._steps.publish(steps_message(stamp, topics.STOP, {"at": moment}, reason))

    def close(self) -> None:
        """At real-time priority this process could be gone before the recorder has had a turn."""
        self._steps.wait_for_all_acked(Duration(seconds=HANDING_OVER))
