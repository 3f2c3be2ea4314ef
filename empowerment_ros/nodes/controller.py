"""The controller node: an agent that answers each state with a command."""

import math
import statistics
import time
from collections import deque
from typing import ClassVar

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.duration import Duration
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory

from empowerment_ros.arrays import Floats
from empowerment_ros.errors import InputError
from empowerment_ros.hardware.origin import SIMULATED, Origin
from empowerment_ros.hardware.transit import KEPT, Transit
from empowerment_ros.nodes import topics
from empowerment_ros.nodes.agent_outputs import AgentOutputs
from empowerment_ros.nodes.base import ScenarioNode
from empowerment_ros.nodes.learning import OUT, Learning
from empowerment_ros.nodes.messages import BILLION, Codec, nanoseconds, read_figures
from empowerment_ros.nodes.priority import ask_for_priority
from empowerment_ros.runs.assembly import build_warm_agent
from empowerment_ros.runs.bodies import build_body

COURTESY = 0.002  # s without work after a command, so that its receiver gets a core at once


class ControllerNode(ScenarioNode):
    role = "controller"
    own_parameters: ClassVar = {"out": ("", OUT)}

    def __init__(self) -> None:
        super().__init__()
        # Kernels are compiled before the subscription exists, so no state waits on them.
        self._agent = build_warm_agent(self.settings)
        self._codec = Codec(self._agent.body)
        self._outputs = AgentOutputs(
            self, self._agent, build_body(self.settings), self.settings.period
        )
        # On a robot there is no way round the robot node, which holds the safety layer.
        self._commands, states = None, topics.SAMPLED_STATES
        if self.settings.simulated:
            self._commands = self.create_publisher(
                Float64MultiArray, topics.COMMANDS, topics.COMMAND
            )
            states = topics.JOINT_STATES
        self._origin = Origin(self.resolve_topic_name(states) == f"/{topics.JOINT_STATES}")
        self._stamped = self.create_publisher(JointState, topics.STAMPED_COMMANDS, topics.EVERY)
        self._rest = np.zeros(len(self._agent.body.actuators))
        self._effort = self._rest
        self._answered: tuple[int, list[float]] | None = None
        self._problem: str | None = "no state has arrived"
        self._unusable_states = 0
        self._transit = Transit()
        self._latency = self._transit.seconds
        self._intervals = deque([self.settings.period], KEPT)  # s from state to state
        self._learning = Learning(self, self._agent)
        self._early_state: JointState | None = None
        # Humble's executor serves what is ready in this order, and a state must not wait.
        self.create_subscription(JointState, states, self._on_state, topics.NEWEST)
        if self._agent.learns:
            self.create_subscription(
                JointTrajectory, topics.TRANSITIONS, self._on_transition, topics.EVERY
            )
        if self._times_its_commands:
            self.create_subscription(DiagnosticArray, topics.STEPS, self._on_steps, topics.STREAM)
        self.every(1.0, self._diagnose)
        self._greeter = self.every(0.05, self._greet)
        if not (self.settings.simulated or self.settings.shadow):
            ask_for_priority(self.role)

    @property
    def _times_its_commands(self) -> bool:
        """Whether it plans for the moment at which a command arrives, so must measure that."""
        settings = self.settings
        return bool(settings.reaction_time) or (settings.agent == "summit" and not settings.fast)

    def _greet(self) -> None:
        self._greeter.cancel() if self._answered else self._outputs.greet()

    def _on_transition(self, message: JointTrajectory) -> None:
        self._learning.take(message)
        if self._early_state:
            state, self._early_state = self._early_state, None
            self._on_state(state)

    def _on_steps(self, message: DiagnosticArray) -> None:
        for status in message.status:
            latency = read_figures(status).get("latency", math.nan)
            self._transit.timed(nanoseconds(message.header.stamp), latency)

    def _is_early(self, stamp: int) -> bool:
        """Topics overtake each other. In lockstep a state waits for the transition into it."""
        if not (self.settings.fast and self._agent.learns and self._answered):
            return False
        return self._answered[0] < stamp and (self._learning.reached or 0) < stamp

    def _on_state(self, message: JointState) -> None:
        started = time.perf_counter()
        stamp = nanoseconds(message.header.stamp)
        if self._is_early(stamp):
            self._early_state = message
            return
        try:
            self._check_origin(message)
            state = self._codec.read_state(message)
        except InputError as error:
            self._unusable_states += 1
            self._problem = str(error)
            self.get_logger().warning(self._problem, throttle_duration_sec=5.0)
            return
        self._problem = None
        if self._answered == (stamp, state.tolist()):  # The simulator missed the answer.
            self._send(stamp, self._effort)
            return
        if message.header.frame_id == topics.STOPPED:
            self._agent.resume()  # The interlock's latch holds the robot from here on.
        # A long search is planned for, and sent at, a known time, so that its delay does no harm.
        delay = self.settings.reaction_time
        ahead = 0.0 if self.settings.shadow else delay + self.settings.command_delay
        then = self._agent.anticipate(state, self._effort, ahead) if ahead else state
        decision = self._agent.decide(then)
        seconds = time.perf_counter() - started
        if (early := delay - self._transit.seconds - seconds) > 0:
            time.sleep(early)
        self._transit.answered(stamp, time.perf_counter() - started)
        self._send(stamp, decision.effort)
        if self._answered and self.settings.use_sim_time and not self.settings.simulated:
            self._intervals.append((stamp - self._answered[0]) / BILLION)
        self._answered, self._effort = (stamp, state.tolist()), decision.effort
        if not self.settings.fast:
            self._latency += 0.1 * (seconds + self._transit.seconds - self._latency)
            # A simulation that runs slowly moves less meanwhile.
            pace = self.settings.period / max(statistics.median(self._intervals), 1e-6)
            self._agent.set_latency(self._latency * pace)
            time.sleep(COURTESY)
        self._outputs.publish(stamp, state, decision, seconds)

    def _check_origin(self, message: JointState) -> None:
        """Refuse a state that would have a simulation's commands sent to a robot."""
        if not self._commands:
            return
        frame, has_effort = message.header.frame_id, bool(message.effort)
        if objection := self._origin.objection(time.monotonic(), frame, has_effort):
            if self._answered:
                self._commands.publish(Float64MultiArray(data=self._rest.tolist()))
            raise InputError(
                f"{objection}, so none is answered; drive a robot with scenario:=hardware, and "
                f"give a simulation its own namespace and its states the frame_id {SIMULATED!r}"
            )

    def _send(self, stamp: int, effort: Floats) -> None:
        if self._commands:
            self._commands.publish(Float64MultiArray(data=effort.tolist()))
        frame = topics.FAULT + fault if (fault := self._agent.fault()) else ""
        self._stamped.publish(self._codec.command_message(stamp, effort, frame))

    def _diagnose(self) -> None:
        values: dict[str, object] = {**self._outputs.diagnostics(), **self._learning.diagnostics()}
        values["unusable_states"] = self._unusable_states
        if self._times_its_commands:
            values["transit_ms"] = round(1e3 * self._transit.seconds, 3)
        problem = self._agent.problem()
        self.report(problem or self._problem or self._agent.concern(), values, error=bool(problem))
        self._learning.keeper.attend()

    def close(self) -> None:
        if self._commands and self._answered:
            self._commands.publish(Float64MultiArray(data=self._rest.tolist()))
            self._commands.wait_for_all_acked(Duration(seconds=0.3))
        self._learning.close()
