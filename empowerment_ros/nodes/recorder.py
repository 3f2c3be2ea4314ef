"""The recorder node: every message to the bag, and every step to the tables."""

import math
import os
import time
from collections import deque
from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.qos import QoSProfile
from rclpy.serialization import deserialize_message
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
from empowerment_ros.nodes.intake import Intake
from empowerment_ros.nodes.messages import nanoseconds, read_figures
from empowerment_ros.nodes.tap import Tap
from empowerment_ros.recordings.bags.writer import BagWriter
from empowerment_ros.recordings.rows import RowJoiner
from empowerment_ros.runs.bodies import build_body, settings_to_record, wiring_of
from empowerment_ros.runs.folder import RunFolder, RunWriter
from empowerment_ros.runs.losses import describe_losses, write_lost_messages
from empowerment_ros.runs.stops import AGENT, INTERLOCK, StopWriter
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
BATCH = 0.05  # s between batches, and the most that one may take, so that a signal is heeded
QUIET = 0.05  # s without a step, after which no more are taken to be on their way
SLOW = 0.5  # The same while the last step is yet to come; a busy machine holds this process up.
GREETING = 1.0  # s that it waits for a controller's greeting. A user's own sends none.
LONGEST_ENDING = 3.5  # s. Launchers allow five, and what is left over must still be counted.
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
        self._rows = RowJoiner(self._write_row)
        self._folder, self._stops = folder, StopWriter(folder.stops)
        self._problems: deque[tuple[int, str]] = deque()  # The agent's at each stamp, or "".
        self._steps_topic = self.resolve_topic_name(topics.STEPS)
        self._losses_noted = 0
        self._last_step = 0.0
        self._greeted = False
        self._tap, self._intake = Tap(self), Intake(self._keep)
        self._connected_at = math.inf
        settings, self._awaited = self.settings, dict(RECORDED_TOPICS)
        if settings.simulated:
            self._awaited |= {topics.JOINT_STATES: JointState, topics.COMMANDS: Float64MultiArray}
        else:
            self._awaited |= {topics.SAMPLED_STATES: JointState}
            if "" in wiring_of(settings).fields:
                self._record(settings.state_topic, JointState, topics.LONG_STREAM)
            if name := COMMAND_TYPES.get(settings.command_type):
                # The interlock ignores this node, but would take its tap for a motor's driver.
                kind = message_class(name)
                self._record(settings.command_topic, kind, topics.LONG_STREAM, tapped=False)
        for topic, kind in self._awaited.items():
            self._record(topic, kind, topics.EVERY)
        if settings.use_sim_time:
            self._record(topics.CLOCK, Clock, topics.LONG_STREAM)
        self._progress = self.create_publisher(UInt64, topics.RECORDED, 1)
        self.every(BATCH, self._confirm)

    def _record(self, topic: str, kind: Any, quality: QoSProfile, tapped: bool = True) -> None:
        """Read `topic` in batches, if it may be `tapped` and the middleware notes each arrival.

        That spares this node hundreds of wakings a second, and shows each message's number.
        """
        name = self.resolve_topic_name(topic)
        self._bag.add_topic(name, type_name(kind))
        tapped &= timing_of(get_rmw_implementation_identifier()) is FAST_DDS
        if tapped:
            queue = self._tap.subscribe(kind, name, quality)
        else:
            queue = self.create_subscription(
                kind, topic, lambda data: self._keep(name, time.time_ns(), data), quality, raw=True
            )
        self._intake.add(name, queue, shared=not tapped)

    def _keep(self, topic: str, arrival: int, data: bytes) -> None:
        if topic != self._steps_topic:
            self._bag.write(topic, arrival, data)
            return
        message = deserialize_message(data, DiagnosticArray)
        if message.status:
            self._bag.write(topic, arrival, data)
            self._last_step = time.monotonic()
        self._greeted = True
        for status in message.status:
            self._take_status(nanoseconds(message.header.stamp), status)

    def _take_status(self, stamp: int, status: DiagnosticStatus) -> None:
        figures = read_figures(status)
        if status.name == topics.STOP:
            if math.isfinite(moment := figures.get("at", math.nan)):
                self._stops.note(INTERLOCK, moment, status.message)
            return
        if "decision_time" in figures:
            self._problems.append((stamp, status.message))
        self._rows.add(stamp, figures | {"stamp": stamp})

    def _write_row(self, row: Mapping[str, float]) -> None:
        """The agent knows a step by its stamp alone, so its problems wait for the row's time."""
        self._tables.write(row)
        while self._problems and self._problems[0][0] <= row["stamp"]:
            self._stops.note(AGENT, row["time"], self._problems.popleft()[1])

    def _note_losses(self) -> None:
        """They go to disk as they happen, since a recorder that is behind may yet be killed."""
        lost = self._intake.lost
        if lost.total() > self._losses_noted:
            self._losses_noted = lost.total()
            write_lost_messages(self._folder, lost)
            warning = f"messages were lost: {describe_losses(0, lost)}"
            self.get_logger().warning(warning, throttle_duration_sec=5.0)

    def _confirm(self) -> None:
        """Tell the simulator how many steps are on disk. The first count lets the run begin."""
        self._intake.take(time.monotonic() + BATCH)
        self._bag.commit()
        self._note_losses()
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
        finally:
            self._rows.flush()
            self._tables.close()
            self._bag.close()
            self._tap.close()

    def _drain(self) -> None:
        """Hear the other nodes out, however they and this one were told to stop."""
        assert self.executor is not None
        started = time.monotonic()
        deadline = started + LONGEST_ENDING
        while self.publishers_on(topics.STEPS) and time.monotonic() < started + OUTLAST:
            self.executor.spin_once(timeout_sec=QUIET)
        self._last_step = time.monotonic()
        while True:
            now = time.monotonic()
            if not self._intake.take(deadline):
                self._intake.abandon()
                break
            is_quiet = now - self._last_step > (QUIET if self._rows.ended else SLOW)
            if is_quiet or time.monotonic() + SLOW > deadline:
                break
            time.sleep(QUIET / 2)
        self._note_losses()
