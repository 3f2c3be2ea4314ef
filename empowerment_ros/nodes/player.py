"""The player node: a recording's joint states, on `/clock`. It publishes no command."""

import math
import time

from diagnostic_msgs.msg import DiagnosticArray
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import UInt64

from empowerment_ros.analysis.replay import played, read_replayed
from empowerment_ros.hardware.readings import Sample
from empowerment_ros.nodes import topics
from empowerment_ros.nodes.base import ScenarioNode
from empowerment_ros.nodes.messages import BILLION, to_time

TICK = 0.002  # s
MOST_A_TICK = 20  # A player that has fallen behind slows down, and floods no one.
SETTLE = 0.5  # s for the other nodes, before the first sample and after the last
PATIENCE = 5.0  # s that it waits for a robot node to be under way; there may be none.


class PlayerNode(ScenarioNode):
    role = "player"
    default_scenario = "replay"

    def __init__(self) -> None:
        super().__init__()
        self._recording = read_replayed(self.settings)
        self._samples = played(self._recording, self.settings.period)
        self._next = next(self._samples, None)
        self._played = 0.0  # s of the recording so far
        self._due: float | None = None  # When the next sample is, on the steady clock.
        self._recorder_heard_at = math.inf
        self._robot_is_ready = False
        self._clock_topic = self.create_publisher(Clock, topics.CLOCK, 10)
        self._states = self.create_publisher(JointState, topics.JOINT_STATES, topics.EVERY)
        self.create_subscription(UInt64, topics.RECORDED, self._on_recorded, 1)
        self.create_subscription(DiagnosticArray, topics.DIAGNOSTICS, self._on_diagnostics, 10)
        self.every(TICK, self._tick)

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        """The robot node may find its peers later than this one, and skips states until then."""
        for status in message.status:
            if status.name == f"{self.get_namespace().rstrip('/')}/robot":
                values = {item.key: item.value for item in status.values}
                self._robot_is_ready = values.get("under_way") == "True"

    def _on_recorded(self, _: UInt64) -> None:
        now = time.monotonic()
        self._recorder_heard_at = min(self._recorder_heard_at, now)
        ready = self._robot_is_ready or now - self._recorder_heard_at > PATIENCE
        if self._due is None and ready and self._states.get_subscription_count():
            self._due = now + SETTLE

    def _tick(self) -> None:
        for _ in range(MOST_A_TICK):
            if self._due is None or time.monotonic() < self._due:
                return
            if self._next is None or self._played >= self.settings.duration:
                self.finished = time.monotonic() > self._due + SETTLE
                return
            self._due += self._play(self._next) / self.settings.rate

    def _play(self, sample: Sample) -> float:
        """Publish `sample`, and return the recording's time until the next."""
        self._clock_topic.publish(Clock(clock=to_time(round(sample.received * BILLION))))
        message = JointState(name=self._recording.joints, position=sample.positions)
        message.velocity, message.effort = sample.velocities, sample.efforts
        message.header.stamp = to_time(round(max(sample.stamp, 0) * BILLION))
        self._states.publish(message)
        self._next = next(self._samples, None)
        if self._next is None and self.settings.loop:
            self._samples = played(self._recording, self.settings.period)
            self._next = next(self._samples)
        gap = max(0.0, self._next.received - sample.received) if self._next else 0.0
        self._played += gap
        return gap
