"""The rest of a bench: its motor, the rate of its readings, its stop and its clock."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from empowerment_ros.checking.asking import ask, choose
from empowerment_ros.errors import InputError, unknown_name
from empowerment_ros.hardware.cutter import LONGEST_GAP
from empowerment_ros.nodes import topics
from empowerment_ros.nodes.fields import message_class, writable_fields
from empowerment_ros.nodes.graph import listed
from empowerment_ros.nodes.listener import Listener, Topic
from empowerment_ros.nodes.topics import BOOL
from empowerment_ros.settings.schema import COMMAND_TYPES, DRIVES, PARAMETERS, Settings

ENOUGH = 1.05  # The longest interval of a topic that serves, in periods.


def timing(topic: Topic) -> tuple[float, float, float] | None:
    """The seconds between its messages: their mean, their standard deviation, and the most."""
    if len(intervals := np.diff(topic.times)) < 2:
        return None
    return float(intervals.mean()), float(intervals.std()), float(intervals.max())


class Bench:
    """As `Joints`, for the `joints` that were found on the topics that are `read`."""

    def __init__(
        self,
        heard: Listener,
        settings: Settings,
        given: Mapping[str, Any],
        joints: Sequence[str],
        read: set[str],
    ) -> None:
        self.values: dict[str, Any] = {}
        self.findings: list[str] = []
        self._heard, self._settings, self._given = heard, settings, given
        self._find_the_motor(joints, self._find_the_commands())
        if not self._is_simulated():
            self._check_rates(read)
        self._check_the_stop()
        if not any(settings.max_velocity):
            self.findings.append("No joint has a max_velocity; add one, in rad/s or m/s.")

    def _find_the_commands(self) -> str:
        heard, settings = self._heard, self._settings
        takers = {name: kind for name, kind in heard.takers.items() if kind != BOOL}
        topic = heard.resolve(settings.command_topic)
        if topic not in takers:
            if "command_topic" in self._given or not takers:
                self.findings.append(
                    f"Nothing takes commands on {topic}; there are subscribers on {listed(takers)}."
                )
            if not takers:
                self.findings[-1] += " Start the driver, or the robot will not be driven."
                return topic
            # What another node already publishes is more likely a sensor's than a motor's.
            unfed = [name for name in takers if name not in heard.topics] or [*takers]
            usual = unfed[0] if len(unfed) == 1 else ""
            topic = choose("Which topic takes the commands?", "command_topic", [*takers], usual)
            self.values["command_topic"] = topic
        if topic in heard.topics:
            self.findings.append(f"Something else publishes on {topic}; stop it first.")
        kind = takers[topic]
        name = next((name for name, each in COMMAND_TYPES.items() if each == kind), kind)
        if COMMAND_TYPES.get(settings.command_type, settings.command_type) != kind:
            if "command_type" in self._given:
                self.findings.append(f"{topic} takes {kind}, and not {settings.command_type}.")
            self.values["command_type"] = name
        if name not in COMMAND_TYPES and not settings.command_field:
            fields = writable_fields(message_class(kind)())
            usual = fields[0] if len(fields) == 1 else ""
            self.values["command_field"] = [choose("Which field?", "command_field", fields, usual)]
        return topic

    def _find_the_motor(self, joints: Sequence[str], topic: str) -> None:
        settings, drive = self._settings, self._settings.drive
        if not ({"drive", "max_effort"} & self._given.keys()):
            usual = next((each for each in DRIVES if each in topic), "")
            drive = choose(
                "What is the motor told? Volts and PWM are an effort.", "drive", DRIVES, usual
            )
            self.values |= {"drive": drive} if drive != "effort" else {}
        name = "max_effort" if drive == "effort" else "max_acceleration"
        if getattr(settings, name) and list(settings.joints) in ([], list(joints)):
            return

        def parse(text: str) -> list[str]:
            for each in (driven := text.replace(",", " ").split()) or [""]:
                if each not in joints:
                    raise unknown_name("joint", each, joints)
            return driven

        question = f"Which of {', '.join(joints)} have a motor?"
        driven = joints if len(joints) == 1 else ask(question, name, parse)
        unit = "the command's own unit" if drive == "effort" else "m/s² or rad/s²"
        self.values[name] = [
            ask(f"What is the most {name[4:]} for {joint}, in {unit}?", name, _limit)
            if joint in driven
            else 0.0
            for joint in joints
        ]

    def _is_simulated(self) -> bool:
        """A simulation may run at any pace, so its rates say nothing of its own time."""
        simulated = self._heard.has_clock and self._settings.use_sim_time
        if self._heard.has_clock and "use_sim_time" not in self._given:
            question = "Something publishes /clock. Is this robot that simulation?"
            simulated = choose(question, "use_sim_time", ("yes", "no")) == "yes"
        elif self._settings.use_sim_time and not simulated:
            self.findings.append("Nothing publishes /clock, so use_sim_time is turned off.")
        if simulated != self._settings.use_sim_time:
            self.values["use_sim_time"] = simulated
        return simulated

    def _check_rates(self, read: set[str]) -> None:
        period = self._settings.period
        for name in sorted(read):
            mean, _, longest = timing(self._heard.topics[name]) or (0.0, 0.0, 0.0)
            if mean > ENOUGH * period:
                self.values["period"] = period = float(f"{ENOUGH * mean:.2g}")
                self.findings.append(
                    f"{name} comes at {1 / mean:.3g} Hz, so the period must be {period:g} s. A "
                    "small rig needs 50 Hz or more."
                )
            elif longest > LONGEST_GAP * period:
                self.findings.append(f"{name} paused for {longest:.3f} s, which may stop a run.")

    def _check_the_stop(self) -> None:
        heard, own = self._heard, self._settings.stop_topic
        names = {f"/{topics.EMERGENCY_STOP}", heard.resolve(topics.EMERGENCY_STOP)}
        stops = {
            n: heard.topics[n] for n in [*names, own and heard.resolve(own)] if n in heard.topics
        }
        for name, topic in stops.items():
            if topic.type != BOOL:
                self.findings.append(f"{name} is a {topic.type}, and a stop must be a {BOOL}.")
            elif topic.pressed:
                self.findings.append(f"The stop on {name} is pressed; release it.")
        if not stops or (own and heard.resolve(own) not in stops):
            others = {name: each.type for name, each in heard.topics.items() if each.type == BOOL}
            self.findings.append(
                f"Nothing publishes an emergency stop on {own or ' or '.join(sorted(names))}."
                + f" stop_topic could name {listed(others)}." * bool(others)
            )


def _limit(text: str) -> float:
    if not (limit := PARAMETERS["max_effort"].check("the limit", text)[0]):
        raise InputError("the limit must be above zero")
    return float(limit)
