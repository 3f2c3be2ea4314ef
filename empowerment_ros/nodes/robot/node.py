"""The robot node: the only thing between the controller and a real motor.

It is a process of its own and does no planning, so nothing that the controller does can stall it.
It decides nothing either: the interlock hears every event, and says what to send.
"""

import math
import time
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from rclpy.lifecycle import LifecycleNodeMixin, TransitionCallbackReturn
from sensor_msgs.msg import JointState
from std_srvs.srv import Trigger

from empowerment_ros.errors import InputError
from empowerment_ros.hardware.interlock import RELEASE_INTERVAL, Phase, Survey
from empowerment_ros.hardware.link import Link
from empowerment_ros.hardware.readings import Sample
from empowerment_ros.hardware.stops import LISTENING
from empowerment_ros.nodes import topics
from empowerment_ros.nodes.base import WAIT_FOR_PEERS, ScenarioNode
from empowerment_ros.nodes.priority import ask_for_priority
from empowerment_ros.nodes.receipts import Receipts, note_steps_sent
from empowerment_ros.nodes.robot.input import RobotInput
from empowerment_ros.nodes.robot.lifecycle import refuse_invalid_transitions
from empowerment_ros.nodes.robot.output import CommandTopic
from empowerment_ros.nodes.robot.steps import RobotSteps
from empowerment_ros.nodes.robot.stops import StopTopics
from empowerment_ros.nodes.tap import Tap
from empowerment_ros.runs.bodies import build_body, per_joint, wiring_of
from empowerment_ros.runs.files import RunFiles
from empowerment_ros.settings.parameter import Parameter

CHECKS_A_PERIOD = 4
LONGEST_CHECK_INTERVAL = 0.02  # s
NAP = 0.8  # The share of that for which readings may be left to gather.
LAST_WORDS = 0.3  # s for any listener to hear the final step
OUT = Parameter(str, "The run's folder, in which to note the steps sent, and any failure.")


class RobotNode(LifecycleNodeMixin, ScenarioNode):
    role = "robot"
    default_scenario = "hardware"
    own_parameters: ClassVar = {"wait_for_peers": (False, WAIT_FOR_PEERS), "out": ("", OUT)}
    confined = False

    def __init__(self) -> None:
        ScenarioNode.__init__(self)
        LifecycleNodeMixin.__init__(self)
        settings, body = self.settings, build_body(self.settings)
        refuse_invalid_transitions(self)
        self._tap = Tap(self)
        self._stops = StopTopics(self, self._tap)
        self._link = Link(
            body,
            settings.period,
            settings.command_delay,
            self._stops.sources,
            settings.shadow,
            roughly_timed=any(wiring_of(settings).fields),
            rearm=settings.rearm,
        )
        self._interlock, self._cutter = self._link.interlock, self._link.cutter
        self._steps = RobotSteps(self, body, settings.period, paced=not settings.shadow)
        try:
            self._commands = CommandTopic(self, body)
        except InputError as error:  # Only here are the message types known.
            self._fail(str(error))
            raise
        self._started_at = math.inf
        self._ended_at = math.inf  # On the steady clock.
        self._was_active = False
        self._idleness: str | None = None  # Why it has not driven, as last diagnosed.
        self._duration = math.inf if settings.plays_a_bag else settings.duration
        self._announced_fault: str | None = None

        if settings.shadow:
            self._commands.listen(lambda command: self._link.hear(self._now(), command))
        else:
            self._commands.open()
            self._warn_of_unbounded_speeds()
        self._input = RobotInput(self, body, self._tap, self._on_sample, self._on_reset)
        self._now = self._input.now
        self.create_subscription(JointState, topics.STAMPED_COMMANDS, self._on_answer, 1)
        self._receipts = Receipts(self, self.own["wait_for_peers"])
        self.create_service(Trigger, topics.EMERGENCY_STOP, self._on_stop)
        self.create_service(Trigger, "clear_stop", self._on_clear)
        self._check_interval = min(settings.period / CHECKS_A_PERIOD, LONGEST_CHECK_INTERVAL)
        self.every(self._check_interval, self._watch)
        self.every(0.5, self._diagnose)
        # rclpy's first line of log takes it over 50 ms, which must not fall in the control loop.
        self.get_logger().info(f"reading {', '.join(self._input.topics)}")
        self._real_time = not settings.shadow and ask_for_priority(self.role)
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
            self._was_active = True
            self._interlock.activate(self._now())
        return TransitionCallbackReturn.SUCCESS

    def on_deactivate(self, state: Any) -> TransitionCallbackReturn:
        try:
            self._interlock.deactivate(self._now())
            self._send()
        except Exception as error:  # rclpy would swallow it.
            self.get_logger().error(f"could not stop the motors: {error!r}")
            return TransitionCallbackReturn.ERROR
        return TransitionCallbackReturn.SUCCESS

    on_shutdown = on_error = on_deactivate

    def suspend(self) -> None:
        now = self._now()
        if self._interlock.phase is not Phase.IDLE:
            self._interlock.stop(now, "the robot node was suspended")
        self._finish_releasing()
        self._show_stop(now)

    def close(self) -> None:
        effort, now = self._link.effort, self._now()
        self._interlock.deactivate(now)
        self._finish_releasing()
        self._show_stop(now)
        self._steps.end(effort, last=math.isinf(self._duration) and not self.launcher.gone)
        self._steps.close()
        self._note_failure()
        note_steps_sent(self, self.own["out"], self._steps.count)
        self._tap.close()

    def _note_failure(self) -> None:
        """A node that was only started and stopped, by hand or while inactive, has not failed."""
        meant_to = self.finished or (self._was_active and self.own["wait_for_peers"])
        if meant_to and not (self._interlock.has_driven or self.settings.shadow):
            self._fail(f"the robot was never driven: {self._idleness or 'it ended too soon'}")

    def _fail(self, cause: str) -> None:
        self.failure = cause
        if self.own["out"]:
            RunFiles(Path(self.own["out"])).failure.write_text(f"{cause}\n", "utf-8")

    def _finish_releasing(self) -> None:
        """It relies on as little as it can, since an exception may be what led here."""
        self._interlock.drive.disbelieve()
        with self._input.clock.freed():
            while self._interlock.releasing(now := self._input.clock.read(time.monotonic())):
                stop = self._link.for_the_driver(self._interlock.due(now))
                if stop is not None and not self.settings.shadow:
                    self._commands.send(stop)
                time.sleep(RELEASE_INTERVAL / 2)

    # States in, commands out.

    def _on_sample(self, sample: Sample) -> None:
        cuts = self._link.read(sample)
        self._send()
        for cut in cuts if self._under_way() else ():
            self._steps.begin(cut, sample.received, self._link.effort, bool(self._interlock.fault))

    def _on_reset(self) -> None:
        self._link.rewind(self._input.clock.now)

    def _on_answer(self, message: JointState) -> None:
        self._stops.listen()
        now = self._now()
        age = now - self._steps.take_answer(message)
        frame = message.header.frame_id
        objection = frame.removeprefix(topics.FAULT) if frame.startswith(topics.FAULT) else ""
        self._interlock.answer(now, message.effort, age, objection)
        self._send()

    def _send(self) -> None:
        if (command := self._link.command(self._now())) is not None:
            self._commands.send(command)

    # Stopping.

    def _on_stop(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._interlock.stop(self._now(), "emergency stop")
        self._send()
        if self.settings.shadow:
            response.message = "no stop was sent: in shadow mode another controller drives"
        elif not self._commands.has_listener:
            response.message = f"latched, but nothing on {self._commands.name} hears the stop"
        response.success = not response.message
        return response

    def _on_clear(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._survey()
        obstacle = self._interlock.clear(self._now())
        response.success, response.message = obstacle is None, obstacle or ""
        return response

    def _survey(self) -> None:
        self._stops.survey()
        self._stops.listen()
        rivalry = self._input.survey()
        survey = Survey(
            controllers=self.publishers_on(topics.STAMPED_COMMANDS),
            commands_heard=self.settings.shadow or self._commands.has_listener,
            hazard=self.launcher.problem() or rivalry,
            paused=self._input.clock.paused,
            behind=self._input.clock.behind,
        )
        self._interlock.survey(self._now(), survey)

    # The run.

    def _under_way(self) -> bool:
        return 0 <= self._input.clock.now - self._started_at < self._duration

    def _awaited(self) -> str | None:
        """What the run has yet to begin with."""
        if not self._receipts.recorder_is_up:
            return "waiting for the controller and the recorder"
        if not self.publishers_on(topics.STAMPED_COMMANDS):
            return "waiting for the controller"
        return LISTENING if self._stops.sources.listening else None

    def _watch(self) -> None:
        self._survey()
        now = self._now()
        if math.isinf(self._started_at):
            # The wait for a stop is no part of the run's duration.
            self._started_at = math.inf if self._awaited() else now
        elif now - self._started_at >= self._duration:
            self._ended_at = min(self._ended_at, time.monotonic())
            over = time.monotonic() - self._ended_at
            self._steps.end(self._link.effort, last=True)
            self._interlock.deactivate(now)
            self.finished = over >= LAST_WORDS and self._receipts.may_end(self._steps.count, over)
        self._send()
        self._show_stop(now)
        if self._interlock.fault != self._announced_fault:
            self._announced_fault = self._interlock.fault
            self.get_logger().warning(self._stop_notice() or "the stop is cleared")
        self._let_readings_gather()

    def _let_readings_gather(self) -> None:
        """From an answer until the next state is due, they can wait for the next check.

        Each turn of Humble's executor costs several times what a reading does.
        """
        cutter, nap = self._cutter, NAP * self._check_interval
        if cutter.interval < nap and self._steps.is_answered and not self.settings.shadow:
            left = cutter.next_cut_at - cutter.interval - self._now()
            time.sleep(0.0 if self._input.clock.follows else min(max(left, 0.0), nap))

    def _show_stop(self, now: float) -> None:
        if self._receipts.recorder_is_up:  # Else it would be published with no one to keep it.
            self._steps.show_stop(now, self._interlock.fault)

    def _stop_notice(self) -> str | None:
        fault = self._interlock.fault
        way_on = self._interlock.way_on or "call clear_stop"
        return fault and f"stopped: {fault}; {way_on} to go on"

    def _diagnose(self) -> None:
        dropped = self._input.dropped + self._link.dropped
        values = {
            "driving": self._interlock.phase is Phase.DRIVING,
            "under_way": self._under_way(),
            "real_time_priority": self._real_time,
            "interlock": self._interlock.phase.value,
            "state_rate": f"{1 / self._cutter.interval:.1f}",
            "steps": self._steps.count,
            "transitions": self._steps.transitions,
            "missed_deadlines": self._steps.missed_deadlines,
            **{f"dropped_{reason.replace(' ', '_')}": count for reason, count in dropped.items()},
        }
        problems = list(filter(None, self._problems()))
        if problems and math.isinf(self._ended_at):
            self._idleness = "; ".join(problems)
        notices = self._link.notices + ([] if self.settings.shadow else self._stops.problems())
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
            problems.append(self._awaited())
        if self.settings.shadow:
            problems.append(self._input.rivalry())
            if np.isnan(self._link.effort).any():
                problems.append(f"no usable effort on {self._commands.name} or in the states")
            return problems
        if not self._commands.has_listener:
            problems.append(self._commands.why_unheard())
        if self._interlock.phase is Phase.IDLE:
            problems.append("not active: configure and activate this node, or set autostart:=true")
        elif self._interlock.phase is Phase.WAITING and not any(problems):
            problems.append(self._interlock.obstacle(self._now()))
        return problems
