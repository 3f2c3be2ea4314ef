"""The simulator node: a plant that publishes its state and takes commands."""

import math
import time
from collections.abc import Sequence
from typing import ClassVar

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.duration import Duration
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from std_srvs.srv import Trigger
from trajectory_msgs.msg import JointTrajectory

from empowerment_ros.errors import InputError
from empowerment_ros.hardware.origin import SIMULATED
from empowerment_ros.nodes import topics
from empowerment_ros.nodes.base import WAIT_FOR_PEERS, ScenarioNode
from empowerment_ros.nodes.markers import Display
from empowerment_ros.nodes.messages import (
    BILLION,
    Codec,
    checked_effort,
    nanoseconds,
    steps_message,
    to_time,
)
from empowerment_ros.nodes.receipts import HANDING_OVER, Receipts, note_steps_sent
from empowerment_ros.runs.simulation import Command, Step, build_simulation
from empowerment_ros.settings.parameter import Parameter

RESEND_AFTER = 0.1  # s without an answer; states travel best-effort
OUT = Parameter(str, "The run's folder, in which to note the steps sent.")


class SimulatorNode(ScenarioNode):
    """In real time a timer ends each period, and a command acts from the moment that it arrives.

    In lockstep the stamped answer to a state ends its period, and acts for the whole of it.
    """

    role = "simulator"
    own_parameters: ClassVar = {"wait_for_peers": (False, WAIT_FOR_PEERS), "out": ("", OUT)}

    def __init__(self) -> None:
        super().__init__()
        self._simulation = build_simulation(self.settings)
        self._simulation.warm_up()
        self._codec = Codec(self._simulation.body)
        self._display = Display(self, self._simulation.body)
        self._span = round(self.settings.period * BILLION)
        self._has_peers = self.own["wait_for_peers"]
        self._stamp: int | None = None  # Of the present state, once it has been published.
        self._sent_at = 0.0
        self._commands: list[Command] = []
        self._latency = math.nan
        self._unannounced: tuple[int, Step] | None = None
        self._reset_wanted = False
        self._missed_deadlines = self._refused_commands = 0

        self._states = self.create_publisher(JointState, topics.JOINT_STATES, topics.EVERY)
        self._transitions = self.create_publisher(JointTrajectory, topics.TRANSITIONS, topics.EVERY)
        self._steps = self.create_publisher(DiagnosticArray, topics.STEPS, topics.EVERY)
        if self.settings.use_sim_time:
            self._plant_clock = self.create_publisher(Clock, topics.CLOCK, 10)
        if not self.settings.fast:
            self.create_subscription(Float64MultiArray, topics.COMMANDS, self._on_command, 10)
        self.create_subscription(JointState, topics.STAMPED_COMMANDS, self._on_answer, 10)
        self._receipts = Receipts(self, self._has_peers, self._step_if_due)
        self.create_service(Trigger, "reset", self._on_reset)
        self._ticker = self.every(self.settings.period, self._step)
        self._ticker.cancel()
        self.every(0.05, self._attend)
        self.every(1.0, self._diagnose)

    def _attend(self) -> None:
        """Start the run, repeat a state that went unanswered, and end the run."""
        waited = time.perf_counter() - self._sent_at
        if self._simulation.finished:
            self.finished = self._receipts.may_end(self._simulation.steps, waited)
        elif self._stamp is None:
            if not self._has_peers or self._peers_are_up():
                self._start()
        elif self._ticker.is_canceled() and not self._commands and waited > RESEND_AFTER:
            self._publish_state(self._stamp)

    def _peers_are_up(self) -> bool:
        learns = self.settings.learns_a_model or self.settings.agent == "rmax"
        return (
            self._receipts.recorder_is_up
            and self.publishers_on(topics.STAMPED_COMMANDS) > 0
            and self._transitions.get_subscription_count() > learns
        )

    def _start(self) -> None:
        self._publish_state(0 if self.settings.use_sim_time else time.time_ns())
        if not (self.settings.fast or self._has_peers):
            self._ticker.reset()

    def _publish_state(self, stamp: int) -> None:
        if self.settings.use_sim_time:
            self._plant_clock.publish(Clock(clock=to_time(stamp)))
        self._stamp, self._sent_at = stamp, time.perf_counter()
        self._states.publish(self._codec.state_message(stamp, self._simulation.reading, SIMULATED))

    def _on_command(self, message: Float64MultiArray) -> None:
        if self._stamp is None or self._simulation.finished:
            return
        if self._ticker.is_canceled():  # The first command starts the plant's time.
            self._accept(message.data, delay=0.0)
            self._ticker.reset()
        else:
            self._accept(message.data, delay=time.perf_counter() - self._sent_at)

    def _on_answer(self, message: JointState) -> None:
        if nanoseconds(message.header.stamp) != self._stamp or not math.isnan(self._latency):
            return
        self._latency = time.perf_counter() - self._sent_at
        self._announce()
        if self.settings.fast:
            self._accept(message.effort, delay=0.0)
            self._step_if_due()

    def _accept(self, effort: Sequence[float], delay: float) -> None:
        try:
            self._commands.append(Command(checked_effort(effort, self._simulation.body), delay))
        except InputError as error:
            self._refused_commands += 1
            self._latency = math.nan
            self.get_logger().warning(str(error), throttle_duration_sec=5.0)

    def _step_if_due(self) -> None:
        unrecorded = self._receipts.outstanding(self._simulation.steps)
        if self.settings.fast and self._commands and unrecorded < topics.MAX_UNRECORDED:
            self._step()

    def _step(self) -> None:
        assert self._stamp is not None
        stamp, latency = self._stamp, self._latency
        step = self._simulation.step(self._commands, self._reset_wanted)
        self._commands, self._latency = [], math.nan
        self._missed_deadlines += math.isnan(latency)
        self._reset_wanted = False
        self._announce()
        self._unannounced = stamp, step._replace(row={**step.row, "latency": latency})
        if self.settings.fast or self._simulation.finished:
            self._announce()
        if self._simulation.finished:
            self._ticker.cancel()
        else:
            self._publish_state(stamp + self._span)

    def _announce(self) -> None:
        """Publish the last period. In real time this waits for the answer, so as not to slow it."""
        if self._unannounced:
            (stamp, step), self._unannounced = self._unannounced, None
            transition = self._codec.transition_message(stamp, self._span, step.transition)
            self._transitions.publish(transition)
            self._steps.publish(steps_message(stamp, "simulator", step.row))
            self._display.show_plant(stamp + self._span, step.transition.next_state)

    def _on_reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._reset_wanted = True
        response.success, response.message = True, "the next period begins at the initial state"
        return response

    def close(self) -> None:
        self._announce()
        self._steps.wait_for_all_acked(Duration(seconds=HANDING_OVER))
        note_steps_sent(self, self.own["out"], self._simulation.steps)

    def _diagnose(self) -> None:
        waiting = self._ticker.is_canceled() and not self._simulation.steps
        values = {
            "time": self._simulation.time,
            "missed_deadlines": self._missed_deadlines,
            "refused_commands": self._refused_commands,
        }
        self.report("waiting for the first command" if waiting else None, values)
