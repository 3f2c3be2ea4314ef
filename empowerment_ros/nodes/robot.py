"""The robot node: the only thing between the controller and a real motor.

It is a process of its own and does no planning, so nothing that the controller does can stall it.
"""

import math
import time
from typing import Any, ClassVar

import numpy as np
from rclpy.lifecycle import LifecycleNodeMixin, TransitionCallbackReturn
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool, UInt64
from std_srvs.srv import Trigger

from empowerment_ros.arrays import Floats
from empowerment_ros.hardware.cutter import Cutter
from empowerment_ros.hardware.readings import Sample
from empowerment_ros.hardware.safety import COMMAND_TIMEOUT, Guard
from empowerment_ros.nodes import topics
from empowerment_ros.nodes.base import WAIT_FOR_PEERS, ScenarioNode
from empowerment_ros.nodes.robot_input import RobotInput
from empowerment_ros.nodes.robot_output import CommandTopic
from empowerment_ros.nodes.robot_steps import RobotSteps
from empowerment_ros.runs.bodies import build_body, per_joint

CHECKS_A_PERIOD = 8
LAST_WORDS = 0.3  # s for the recorder to hear the final step


class RobotNode(LifecycleNodeMixin, ScenarioNode):
    role = "robot"
    default_scenario = "hardware"
    own_parameters: ClassVar = {"wait_for_peers": (False, WAIT_FOR_PEERS)}
    confined = False

    def __init__(self) -> None:
        ScenarioNode.__init__(self)
        LifecycleNodeMixin.__init__(self)
        settings, body = self.settings, build_body(self.settings)
        self._driven = [body.joints.index(actuator.joint) for actuator in body.actuators]
        slew = np.array(per_joint(settings, "max_slew"))[self._driven]
        self._guard = Guard(body, settings.period, np.where(slew > 0, slew, np.inf))
        self._cutter = Cutter(body, settings.period, settings.command_delay)
        self._steps = RobotSteps(self, body, settings.period)
        self._commands = CommandTopic(self, body)
        self._effort = np.full(len(self._driven), np.nan)  # On the robot, as far as is known.
        self._estimates = [math.nan] * len(body.joints)
        self._sent_at = -math.inf
        self._started_at = math.inf
        self._duration = math.inf if settings.plays_a_bag else settings.duration
        self._recorder_is_up = not self.own["wait_for_peers"]
        self._driving = self._pressed = self._hears_commands = False
        self._announced_fault: str | None = None

        if settings.shadow:
            self._commands.listen(self._on_others_command)
        else:
            self._commands.open()
        self._input = RobotInput(self, body, self._on_sample)
        self.create_subscription(JointState, topics.STAMPED_COMMANDS, self._on_answer, 1)
        self.create_subscription(UInt64, topics.RECORDED, self._on_recorded, 1)
        for quality in (topics.EVERY, topics.STREAM, topics.LATCHED):  # To match any publisher.
            self.create_subscription(Bool, "emergency_stop", self._on_stop_topic, quality)
        self.create_service(Trigger, "emergency_stop", self._on_stop_service)
        self.create_service(Trigger, "clear_stop", self._on_clear)
        self.every(settings.period / CHECKS_A_PERIOD, self._watch)
        self.every(0.5, self._diagnose)
        if settings.autostart:
            self.trigger_configure()
            self.trigger_activate()

    # Lifecycle.

    def on_activate(self, state: Any) -> TransitionCallbackReturn:
        self._driving = not self.settings.shadow
        return TransitionCallbackReturn.SUCCESS

    def on_deactivate(self, state: Any) -> TransitionCallbackReturn:
        try:
            self._release()
        except Exception as error:  # rclpy would swallow it.
            self.get_logger().error(f"could not send zero: {error!r}")
            return TransitionCallbackReturn.ERROR
        return TransitionCallbackReturn.SUCCESS

    on_shutdown = on_error = on_deactivate

    def close(self) -> None:
        effort = self._effort
        self._release()
        self._steps.end(effort, last=math.isinf(self._duration))

    def _release(self) -> None:
        """Leave the robot with zero effort. One that was never driven is not sent even that."""
        if self._driving:
            self._driving = False
            self._guard.rest()
            self._send()
            self._commands.flush()
            self._note_effort(self._effort * np.nan)

    # States in, commands out.

    def _on_sample(self, sample: Sample) -> None:
        self._check_bounds(sample)
        if self.settings.shadow and not self._hears_commands:
            # A measured effort already acts, so the delay that the cutter adds is taken off.
            measured = np.take(sample.efforts, self._driven)
            self._note_effort(measured, sample.received - self.settings.command_delay)
        for cut in self._cutter.add(sample):
            self._estimates = cut.state[len(sample.positions) :].tolist()
            self._check_bounds(sample)
            if self._under_way():
                # Nothing is learned from a robot that is being held stopped.
                trusted = cut._replace(transition=None) if self._guard.fault else cut
                self._steps.begin(trusted, self._effort)
        self._enforce()

    def _check_bounds(self, sample: Sample) -> None:
        """Where a velocity is not measured, its bound applies to the latest estimate."""
        pairs = zip(sample.velocities, self._estimates, strict=True)
        velocities = [
            estimate if math.isnan(measured) else measured for measured, estimate in pairs
        ]
        self._guard.see(time.monotonic(), [*sample.positions, *velocities])

    def _on_answer(self, message: JointState) -> None:
        if self.count_publishers(topics.STAMPED_COMMANDS) > 1:
            self._guard.stop("two controllers share this namespace; give one run its own")
        if (
            self._steps.take_answer(message) < COMMAND_TIMEOUT * self.settings.period
            and self._driving
        ):
            self._guard.admit(time.monotonic(), message.effort)
            self._send()

    def _on_others_command(self, effort: Floats) -> None:
        self._hears_commands = True
        self._note_effort(effort)

    def _send(self) -> None:
        self._commands.send(self._guard.effort)
        self._sent_at = time.monotonic()
        self._note_effort(self._guard.effort)

    def _note_effort(self, effort: Floats, when: float | None = None) -> None:
        self._effort = effort
        self._cutter.efforts.add(time.monotonic() if when is None else when, effort.tolist())

    # Stopping.

    def _enforce(self) -> None:
        """Send the guard's zero at once, and again every period while it is latched."""
        if self._driving:
            now, guard = time.monotonic(), self._guard
            if self._sent_at > -math.inf:  # A hiccup before the first command endangers nothing.
                guard.watch(now)
            dropped = not guard.effort.any() and np.nan_to_num(self._effort).any()
            if dropped or (guard.fault and now - self._sent_at > self.settings.period):
                self._send()
        if self._guard.fault != self._announced_fault:
            self._announced_fault = self._guard.fault
            self.get_logger().warning(self._stop_notice() or "the stop is cleared")

    def _stop_notice(self) -> str | None:
        return self._guard.fault and f"stopped: {self._guard.fault}; call clear_stop to go on"

    def _on_stop_topic(self, message: Bool) -> None:
        self._pressed = message.data
        if message.data:
            self._guard.stop("emergency stop")
            self._enforce()

    def _on_stop_service(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._guard.stop("emergency stop")
        self._enforce()
        response.success = True
        return response

    def _on_clear(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        pressed = "emergency_stop is still true" if self._pressed else None
        obstacle = pressed or self._guard.clear(time.monotonic())
        response.success, response.message = obstacle is None, obstacle or ""
        return response

    # The run.

    def _on_recorded(self, _: UInt64) -> None:
        self._recorder_is_up = True

    def _under_way(self) -> bool:
        return 0 <= time.monotonic() - self._started_at < self._duration

    def _watch(self) -> None:
        self._enforce()
        now = time.monotonic()
        if math.isinf(self._started_at):
            if self._recorder_is_up and self.count_publishers(topics.STAMPED_COMMANDS):
                self._started_at = now
        elif now - self._started_at >= self._duration:
            self._steps.end(self._effort, last=True)
            self._release()
            self.finished = now - self._started_at >= self._duration + LAST_WORDS

    def _diagnose(self) -> None:
        dropped = self._input.gatherer.dropped + self._cutter.dropped
        values = {
            "driving": self._driving,
            "state_rate": f"{1 / self._cutter.interval:.1f}",
            "steps": self._steps.count,
            "transitions": self._steps.transitions,
            "missed_deadlines": self._steps.missed_deadlines,
            **{f"dropped_{reason.replace(' ', '_')}": count for reason, count in dropped.items()},
        }
        problem = "; ".join(filter(None, self._problems()))
        self.report(problem, values, error=bool(self._guard.fault))
        if problem and self._under_way() and not self.settings.plays_a_bag:
            self.get_logger().warning(problem, throttle_duration_sec=5.0)

    def _problems(self) -> list[str | None]:
        problems, period = [self._stop_notice(), self._input.problem()], self.settings.period
        if self._cutter.interval > 1.1 * period:
            rates = (
                f"{1 / self._cutter.interval:.1f} Hz, and period {period:g} needs {1 / period:g}"
            )
            problems.append(f"the state rate is too low: {rates}")
        if math.isinf(self._started_at):
            problems.append("waiting for the controller")
        if self.settings.shadow:
            if np.isnan(self._effort).any():
                problems.append(f"no usable effort on {self._commands.name} or in the states")
            return problems
        if not self._commands.has_listener:
            problems.append(f"no subscriber on {self._commands.name}")
        if not self._driving:
            problems.append("not active: configure and activate this node, or set autostart:=true")
        return problems
