"""The robot node: the only thing between the controller and a real motor.

It is a process of its own and does no planning, so nothing that the controller does can stall it.
It decides nothing either: the interlock hears every event, and says what to send.
"""

import math
import time
from typing import Any, ClassVar

import numpy as np
from rclpy.lifecycle import LifecycleNodeMixin, TransitionCallbackReturn
from sensor_msgs.msg import JointState
from std_srvs.srv import Trigger

from empowerment_ros.arrays import Floats
from empowerment_ros.hardware.cutter import Cutter
from empowerment_ros.hardware.interlock import RELEASE_INTERVAL, Interlock, Phase, Survey
from empowerment_ros.hardware.readings import Sample
from empowerment_ros.nodes import topics
from empowerment_ros.nodes.base import WAIT_FOR_PEERS, ScenarioNode
from empowerment_ros.nodes.receipts import Receipts
from empowerment_ros.nodes.robot.input import RobotInput
from empowerment_ros.nodes.robot.output import CommandTopic
from empowerment_ros.nodes.robot.steps import RobotSteps
from empowerment_ros.nodes.robot.stops import StopTopics
from empowerment_ros.nodes.robot.tap import Tap
from empowerment_ros.runs.bodies import build_body, per_joint, slew_of

CHECKS_A_PERIOD = 4
LONGEST_CHECK_INTERVAL = 0.02  # s
LAST_WORDS = 0.3  # s for any listener to hear the final step


class RobotNode(LifecycleNodeMixin, ScenarioNode):
    role = "robot"
    default_scenario = "hardware"
    own_parameters: ClassVar = {"wait_for_peers": (False, WAIT_FOR_PEERS)}
    confined = False

    def __init__(self) -> None:
        ScenarioNode.__init__(self)
        LifecycleNodeMixin.__init__(self)
        settings, body = self.settings, build_body(self.settings)
        self._driven = [body.joints.index(joint) for joint in body.driven]
        self._tap = Tap(self)
        self._stops = StopTopics(self, self._tap)
        self._interlock = Interlock(
            body, settings.period, slew_of(settings, body), self._stops.sources
        )
        self._cutter = Cutter(body, settings.period, settings.command_delay)
        self._steps = RobotSteps(self, body, settings.period, paced=not settings.shadow)
        self._commands = CommandTopic(self, body)
        self._effort = self._unknown = np.full(len(self._driven), np.nan)  # Last sent or heard.
        self._estimates = [math.nan] * len(body.joints)
        self._started_at = math.inf
        self._duration = math.inf if settings.plays_a_bag else settings.duration
        self._hears_commands = False
        self._announced_fault: str | None = None

        if settings.shadow:
            self._commands.listen(self._on_others_command)
        else:
            self._commands.open()
            self._warn_of_unbounded_speeds()
        self._input = RobotInput(self, body, self._tap, self._on_sample)
        self.create_subscription(JointState, topics.STAMPED_COMMANDS, self._on_answer, 1)
        self._receipts = Receipts(self, self.own["wait_for_peers"])
        self.create_service(Trigger, topics.EMERGENCY_STOP, self._on_stop)
        self.create_service(Trigger, "clear_stop", self._on_clear)
        self.every(min(settings.period / CHECKS_A_PERIOD, LONGEST_CHECK_INTERVAL), self._watch)
        self.every(0.5, self._diagnose)
        if settings.autostart:
            self.trigger_configure()
            self.trigger_activate()

    def _warn_of_unbounded_speeds(self) -> None:
        limits = per_joint(self.settings, "max_velocity")
        for joint, limit in zip(self.settings.joints, limits, strict=True):
            if not limit:
                self.get_logger().warning(
                    f"joint {joint} has no max_velocity, and may be spun as fast as it will go"
                )

    # Lifecycle.

    def on_activate(self, state: Any) -> TransitionCallbackReturn:
        if not self.settings.shadow:
            self._interlock.activate(time.monotonic())
        return TransitionCallbackReturn.SUCCESS

    def on_deactivate(self, state: Any) -> TransitionCallbackReturn:
        try:
            self._interlock.deactivate(time.monotonic())
            self._send()
        except Exception as error:  # rclpy would swallow it.
            self.get_logger().error(f"could not send zero: {error!r}")
            return TransitionCallbackReturn.ERROR
        return TransitionCallbackReturn.SUCCESS

    on_shutdown = on_error = on_deactivate

    def suspend(self) -> None:
        if self._interlock.phase is not Phase.IDLE:
            self._interlock.stop(time.monotonic(), "the robot node was suspended")
        self._finish_releasing()

    def close(self) -> None:
        effort = self._effort
        self._interlock.deactivate(time.monotonic())
        self._finish_releasing()
        self._steps.end(effort, last=math.isinf(self._duration) and not self.launcher.gone)
        self._tap.close()

    def _finish_releasing(self) -> None:
        """It relies on as little as it can, since an exception may be what led here."""
        while self._interlock.releasing(now := time.monotonic()):
            if (effort := self._interlock.due(now)) is not None:
                self._commands.send(effort)
            time.sleep(RELEASE_INTERVAL / 2)

    # States in, commands out.

    def _on_sample(self, sample: Sample) -> None:
        self._check_bounds(sample)
        if self.settings.shadow and not self._hears_commands:
            # A measured effort already acts, so the delay that the cutter adds is taken off.
            self._effort = np.take(sample.efforts, self._driven)
            self._cutter.efforts.add(sample.received - self.settings.command_delay, self._effort)
        self._send()
        for cut in self._cutter.add(sample):
            self._estimates = cut.state[len(sample.positions) :].tolist()
            self._check_bounds(sample)
            if self._under_way():
                self._steps.begin(cut, self._effort)

    def _check_bounds(self, sample: Sample) -> None:
        """Where a velocity is not measured, its bound applies to the latest estimate."""
        pairs = zip(sample.velocities, self._estimates, strict=True)
        velocities = [
            estimate if math.isnan(measured) else measured for measured, estimate in pairs
        ]
        self._interlock.see(time.monotonic(), [*sample.positions, *velocities])

    def _on_answer(self, message: JointState) -> None:
        self._stops.listen()
        self._interlock.answer(time.monotonic(), message.effort, self._steps.take_answer(message))
        self._send()

    def _on_others_command(self, effort: Floats) -> None:
        self._hears_commands, self._effort = True, effort
        self._cutter.efforts.add(time.monotonic(), effort)

    def _send(self) -> None:
        """Send what is due, and keep the cutter from learning what the robot may not have got."""
        now, interlock, shadow = time.monotonic(), self._interlock, self.settings.shadow
        if (effort := interlock.due(now)) is not None and not shadow:
            self._commands.send(effort)
            self._effort = effort
            self._cutter.efforts.add(now, effort)
        if interlock.fault or not (shadow or interlock.commanding(now)):
            self._cutter.efforts.clear()
        if interlock.phase is Phase.IDLE and not (shadow or interlock.releasing(now)):
            self._effort = self._unknown

    # Stopping.

    def _on_stop(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._interlock.stop(time.monotonic(), "emergency stop")
        self._send()
        if self.settings.shadow:
            response.message = "no zero was sent: in shadow mode another controller drives"
        elif not self._commands.has_listener:
            response.message = f"latched, but nothing on {self._commands.name} hears the zero"
        response.success = not response.message
        return response

    def _on_clear(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._survey()
        obstacle = self._interlock.clear(time.monotonic())
        response.success, response.message = obstacle is None, obstacle or ""
        return response

    def _survey(self) -> None:
        self._stops.survey()
        self._stops.listen()
        survey = Survey(
            controllers=self.publishers_on(topics.STAMPED_COMMANDS),
            commands_heard=self.settings.shadow or self._commands.has_listener,
            hazard=self.launcher.problem() or self._input.rivalry(),
        )
        self._interlock.survey(time.monotonic(), survey)

    # The run.

    def _under_way(self) -> bool:
        return 0 <= time.monotonic() - self._started_at < self._duration

    def _watch(self) -> None:
        self._survey()
        now = time.monotonic()
        if math.isinf(self._started_at):
            if self._receipts.recorder_is_up and self.publishers_on(topics.STAMPED_COMMANDS):
                self._started_at = now
        elif (over := now - self._started_at - self._duration) >= 0:
            self._steps.end(self._effort, last=True)
            self._interlock.deactivate(now)
            self.finished = over >= LAST_WORDS and self._receipts.may_end(self._steps.count, over)
        self._send()
        if self._interlock.fault != self._announced_fault:
            self._announced_fault = self._interlock.fault
            self.get_logger().warning(self._stop_notice() or "the stop is cleared")

    def _stop_notice(self) -> str | None:
        fault = self._interlock.fault
        return fault and f"stopped: {fault}; call clear_stop to go on"

    def _diagnose(self) -> None:
        dropped = self._input.gatherer.dropped + self._cutter.dropped
        values = {
            "driving": self._interlock.phase is Phase.DRIVING,
            "under_way": self._under_way(),
            "interlock": self._interlock.phase.value,
            "state_rate": f"{1 / self._cutter.interval:.1f}",
            "steps": self._steps.count,
            "transitions": self._steps.transitions,
            "missed_deadlines": self._steps.missed_deadlines,
            **{f"dropped_{reason.replace(' ', '_')}": count for reason, count in dropped.items()},
        }
        problems = list(filter(None, self._problems()))
        notices = self._input.notices + ([] if self.settings.shadow else self._stops.problems())
        self.report("; ".join(problems + notices), values, error=bool(self._interlock.fault))
        if self._under_way() and not self.settings.plays_a_bag:
            if problems:
                self.get_logger().warning("; ".join(problems), throttle_duration_sec=5.0)
            if notices:
                self.get_logger().warning("; ".join(notices), once=True)

    def _problems(self) -> list[str | None]:
        problems, period = [self._stop_notice(), self._input.problem()], self.settings.period
        if self._cutter.interval > 1.1 * period and not self._input.rivalry():
            rates = (
                f"{1 / self._cutter.interval:.1f} Hz, and period {period:g} needs {1 / period:g}"
            )
            problems.append(f"the state rate is too low: {rates}")
        if math.isinf(self._started_at):
            awaited = (
                "controller" if self._receipts.recorder_is_up else "controller and the recorder"
            )
            problems.append(f"waiting for the {awaited}")
        if self.settings.shadow:
            problems.append(self._input.rivalry())
            if np.isnan(self._effort).any():
                problems.append(f"no usable effort on {self._commands.name} or in the states")
            return problems
        if not self._commands.has_listener:
            problems.append(f"no subscriber on {self._commands.name}")
        if self._interlock.phase is Phase.IDLE:
            problems.append("not active: configure and activate this node, or set autostart:=true")
        elif self._interlock.phase is Phase.WAITING and not any(problems):
            problems.append(self._interlock.obstacle(time.monotonic()))
        return problems
