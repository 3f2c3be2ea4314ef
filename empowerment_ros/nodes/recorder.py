"""The recorder node: every message to the bag, and every step to the tables."""

import math
import os
import time
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.qos import QoSProfile
from rclpy.serialization import deserialize_message
from rclpy.subscription import Subscription
from rclpy.utilities import get_rmw_implementation_identifier
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64, Float64MultiArray, UInt64
from trajectory_msgs.msg import JointTrajectory
from visualization_msgs.msg import MarkerArray

from empowerment_ros.errors import InputError
from empowerment_ros.hardware.discovery import FAST_DDS, timing_of
from empowerment_ros.nodes import topics
from empowerment_ros.nodes.base import ScenarioNode
from empowerment_ros.nodes.fields import message_class, type_name
from empowerment_ros.nodes.messages import nanoseconds, read_figures
from empowerment_ros.nodes.tap import Tap
from empowerment_ros.recordings.bags.writer import BagWriter
from empowerment_ros.recordings.rows import RowJoiner
from empowerment_ros.runs.bodies import build_body, settings_to_record, wiring_of
from empowerment_ros.runs.folder import RunFolder, RunWriter
from empowerment_ros.settings.parameter import Parameter
from empowerment_ros.settings.schema import COMMAND_TYPES

OUT = Parameter(str, "Folder to record into.")
RECORDED_TOPICS = {
    topics.STAMPED_COMMANDS: JointState,
    topics.TRANSITIONS: JointTrajectory,
    topics.EMPOWERMENT: Float64,
    topics.ACTION_SCORES: Float64MultiArray,
    topics.MARKERS: MarkerArray,
    topics.STEPS: DiagnosticArray,
    topics.DIAGNOSTICS: DiagnosticArray,
}
QUIET = 0.05  # s without a step, after which the queues are taken to be empty
SLOW = 0.5  # The same while the last step is yet to come; a busy machine holds this process up.
GREETING = 1.0  # s that it waits for a controller's greeting. A user's own sends none.
LONGEST_ENDING = 4.0  # s. Launchers allow five.
OUTLAST = 2.0  # s that it waits for the other nodes to end. DDS is slow to miss a killed one.


class RecorderNode(ScenarioNode):
    role = "recorder"
    own_parameters: ClassVar = {"out": (".", OUT)}
    niceness = 5  # The control loop comes first. Any nicer, and a busy machine starves it.

    def __init__(self) -> None:
        super().__init__()
        folder, body = RunFolder(Path()), build_body(self.settings)
        try:
            os.chdir(self.own["out"])  # rosbags misreads a path that holds #, ? or %.
            self._tables = RunWriter(folder, self.settings, body)
        except OSError as error:
            raise InputError(f"cannot record to {error.filename}: {error.strerror}") from None
        self._bag = BagWriter(folder.bag, settings_to_record(self.settings, body))
        self._rows = RowJoiner(self._tables.write)
        self._last_step = 0.0
        self._greeted = False
        self._tap, self._tapped = Tap(self), dict[str, Subscription]()
        self._connected_at = math.inf
        settings, self._awaited = self.settings, dict(RECORDED_TOPICS)
        if settings.simulated:
            self._awaited |= {topics.JOINT_STATES: JointState, topics.COMMANDS: Float64MultiArray}
        else:
            self._awaited |= {topics.SAMPLED_STATES: JointState}
            if "" in wiring_of(settings).fields:
                self._record_in_batches(settings.state_topic, JointState)
            if name := COMMAND_TYPES.get(settings.command_type):
                self._record(settings.command_topic, message_class(name), topics.STREAM)
        for topic, kind in self._awaited.items():
            self._record(topic, kind, topics.EVERY)
        if settings.use_sim_time:
            self._record(topics.CLOCK, Clock, topics.STREAM)
        self._progress = self.create_publisher(UInt64, topics.RECORDED, 1)
        self.every(0.05, self._confirm)

    def _record(self, topic: str, kind: Any, quality: QoSProfile) -> None:
        name = self.resolve_topic_name(topic)
        self._bag.add_topic(name, type_name(kind))
        callback = partial(self._on_steps if topic == topics.STEPS else self._on_message, name)
        self.create_subscription(kind, topic, callback, quality, raw=True)

    def _record_in_batches(self, topic: str, kind: Any) -> None:
        """A driver's stream would else wake this node hundreds of times a second."""
        if timing_of(get_rmw_implementation_identifier()) is not FAST_DDS:
            self._record(topic, kind, topics.STREAM)
            return
        name = self.resolve_topic_name(topic)
        self._bag.add_topic(name, type_name(kind))
        self._tapped[name] = self._tap.subscribe(kind, name, topics.LONG_STREAM)

    def _take_batches(self) -> None:
        for topic, subscription in self._tapped.items():
            for received, data in Tap.take_bytes(subscription):
                self._bag.write(topic, received or time.time_ns(), data)

    def _on_message(self, topic: str, data: bytes) -> None:
        self._bag.write(topic, time.time_ns(), data)

    def _on_steps(self, topic: str, data: bytes) -> None:
        message = deserialize_message(data, DiagnosticArray)
        if message.status:
            self._on_message(topic, data)
            self._last_step = time.monotonic()
        self._greeted = True
        for status in message.status:
            self._rows.add(nanoseconds(message.header.stamp), read_figures(status))

    def _confirm(self) -> None:
        """Tell the simulator how many steps are on disk. The first count lets the run begin."""
        self._take_batches()
        self._bag.commit()
        now = time.monotonic()
        if math.isinf(self._connected_at):
            found = (
                all(map(self.publishers_on, self._awaited)) and self.publishers_on(topics.STEPS) > 1
            )
            self._connected_at = now if found else math.inf
        # That this end has found a publisher does not show that the publisher has found this end.
        if now - self._connected_at >= (0.0 if self._greeted else GREETING):
            self._progress.publish(UInt64(data=self._rows.written))

    def close(self) -> None:
        try:
            self._drain()
            self._take_batches()
        finally:
            self._rows.flush()
            self._tables.close()
            self._bag.close()
            self._tap.close()

    def _drain(self) -> None:
        """Hear the other nodes out, however they and this one were told to stop."""
        assert self.executor is not None
        started = time.monotonic()
        while self.publishers_on(topics.STEPS) and time.monotonic() < started + OUTLAST:
            self.executor.spin_once(timeout_sec=QUIET)
        self._last_step = time.monotonic()
        while (now := time.monotonic()) < started + LONGEST_ENDING:
            if now - self._last_step > (QUIET if self._rows.ended else SLOW):
                break
            self.executor.spin_once(timeout_sec=QUIET)
