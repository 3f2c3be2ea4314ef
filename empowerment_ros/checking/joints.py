"""Which of the numbers that moved are joints, and in what units."""

import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from empowerment_ros.checking.asking import ask
from empowerment_ros.errors import InputError
from empowerment_ros.hardware.sources import Channel, Wiring
from empowerment_ros.hardware.traces import Motion
from empowerment_ros.nodes.listener import Listener
from empowerment_ros.recordings.bags.decoding import JOINT_STATE
from empowerment_ros.runs.bodies import per_joint
from empowerment_ros.settings.schema import Settings

LENGTHS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "rad": 1.0, "deg": math.pi / 180}
USUAL_SCALES = (*LENGTHS.values(), math.tau)
ROUGHLY = 0.06  # The share by which a length that was judged by hand may miss.
INSIDE = 0.92  # The share of the travel that lies within the bounds. The rest is room to stop in.
AGREEING = 0.25  # The share by which a velocity may differ from the slope, behind its filter.
ANSWERS = "`turn`, `2400 counts` a turn, its travel as in `0.5 m` or `270 deg`, `si`, or `skip`"


class Frame(NamedTuple):
    """A joint's values of the parameters with these names."""

    scales: float = 1.0
    offsets: float = 0.0
    position_min: float = 0.0
    position_max: float = 0.0


class Joints:
    """`values` are the parameters that describe them, and `findings` what is wrong or assumed."""

    def __init__(self, heard: Listener, settings: Settings, given: Mapping[str, Any]) -> None:
        self.findings: list[str] = []
        self._heard, self._settings, self._given = heard, settings, given
        self._state_topic = self._find_state_topic()
        self._motions = {
            self._channel(name, field): motion
            for name, topic in heard.topics.items()
            for field, trace in topic.traces.items()
            if (motion := trace.motion())
        }
        parts = self._named() or self._found()
        frames = {joint: self._frame(joint, each) for joint, each in parts.items()}
        if not (kept := {joint: frame for joint, frame in frames.items() if frame}):
            raise InputError("every joint was skipped")
        self.topics = {part.topic or self._state_topic for j in kept for part in parts[j]}
        sources = ["+".join(self._source(joint, part) for part in parts[joint]) for joint in kept]
        self.values: dict[str, Any] = {"joints": list(kept)}
        self.values |= {"sources": sources} if sources != list(kept) else {}
        if self._state_topic in self.topics - {heard.resolve(settings.state_topic)}:
            self.values["state_topic"] = self._state_topic
        for name, *column in zip(Frame._fields, *kept.values(), strict=True):
            if name in given or set(column) != {Frame._field_defaults[name]}:
                self.values[name] = [float(f"{value:.8g}") for value in column]
        self._check_velocity_sources(list(kept), parts)

    def _find_state_topic(self) -> str:
        """The one that was given, unless only another has joints."""
        own = self._heard.resolve(self._settings.state_topic)
        there = [name for name, topic in self._heard.topics.items() if topic.type == JOINT_STATE]
        if own not in there and "state_topic" in self._given:
            self.findings.append(f"Nothing publishes a JointState on state_topic {own}.")
        return own if own in there or not there else there[0]

    def _channel(self, topic: str, field: str) -> Channel:
        return Channel("" if topic == self._state_topic and "." not in field else topic, field)

    def _named(self) -> dict[str, list[Channel]]:
        """The joints that were given, if all of them can be read."""
        settings, topics = self._settings, self._heard.topics
        wiring = Wiring(settings.joints, settings.sources, settings.velocity_sources)
        there = [self._channel(name, f) for name, topic in topics.items() for f in topic.traces]
        parts = [[self._as_heard(part) for part in each] for each in wiring.parts]
        if absent := [part for each in parts for part in each if part not in there]:
            self.findings.append(
                f"Nothing gives {', '.join(map(str, absent))}; there are "
                f"{', '.join(map(str, there)) or 'no numbers'}. "
                "The joints are taken from what moved."
            )
            return {}
        return dict(zip(settings.joints, parts, strict=True))

    def _as_heard(self, part: Channel) -> Channel:
        """A JointState's joints are followed by name, though a source may index them."""
        topic, (kind, _, index) = self._heard.topics.get(part.topic), part.field.partition(".")
        if topic and topic.type == JOINT_STATE and kind == "position" and index.isdecimal():
            part = part._replace(
                field=[*topic.traces, part.field][min(int(index), len(topic.traces))]
            )
        return self._channel(*part) if part.topic else part

    def _found(self) -> dict[str, list[Channel]]:
        """All that moved, but for rates and copies. Named joints come first."""
        motions, found = self._motions, list[Channel]()
        for channel in sorted(motions, key=lambda each: bool(each.topic)):
            own = motions[channel]
            others = [each for each in motions.values() if each is not own]
            is_rate = any(each.rate_factor(own.times, own.path) for each in others)
            if not (is_rate or any(own.is_copy_of(motions[each]) for each in found)):
                found.append(channel)
        if not found:
            raise InputError(
                "no number moved as a joint does; move each by hand while this listens"
            )
        names = [
            re.sub(r"\W+", "_", str(each)).strip("_") if each.topic else each.field
            for each in found
        ]
        return {name: [channel] for name, channel in zip(names, found, strict=True)}

    def _frame(self, joint: str, parts: list[Channel]) -> Frame | None:
        settings, motion = self._settings, self._motions.get(parts[0])
        known = joint in settings.joints
        index = settings.joints.index(joint) if known else 0
        own = (
            Frame(*(per_joint(settings, name)[index] for name in Frame._fields))
            if known
            else Frame()
        )
        sign = per_joint(settings, "signs")[index] if known else 1.0
        if motion is None:
            self.findings.append(f"{joint} did not move, so its units and bounds are unchecked.")
            return own
        turn = motion.turn()
        if known and not (doubt := _doubt(own, sign, motion, turn, "scales" in self._given)):
            return own
        if known:
            self.findings.append(f"{joint} {doubt}.")
        question = (
            f"{'+'.join(map(str, parts))} covered {motion.travel:.5g}, and ended {motion.net:.5g} "
            f"from where it began{f', as in a turn of {turn[0]:g} {turn[1]}' if turn else ''}. "
            f"What did it do? Answer {ANSWERS}."
        )
        # Any length of rail may happen to be a usual number of counts.
        usual = "turn" if turn and (motion.wrap or turn[1] in ("rad", "degrees")) else ""
        instead = "joints, sources, scales, position_min and position_max"
        return ask(question, instead, lambda text: self._parse(joint, text, motion), usual)

    def _parse(self, joint: str, text: str, motion: Motion) -> Frame | None:
        match = re.fullmatch(r"(\d*\.?\d+)?\s*([a-z]+)", text.lower())
        amount, unit = (float(match[1] or 1), match[2]) if match else (0.0, "")
        if unit == "skip":
            return None
        if amount and unit == "counts":
            return Frame(math.tau / amount)
        if amount and unit in ("turn", "turns"):
            if turn := motion.turn(amount):
                if turn[1] == "counts":
                    self.findings.append(f"{joint} is taken to have {turn[0]:g} counts a turn.")
                return Frame(math.tau / turn[0])
            raise InputError(
                "it was still swinging, or is no usual encoder; give its counts a turn"
            )
        if unit != "si" and not (amount and match and match[1] and unit in LENGTHS):
            raise InputError(f"answer {ANSWERS}")
        scale = 1.0 if unit == "si" else amount * LENGTHS[unit] / motion.travel
        scale = next((each for each in USUAL_SCALES if abs(scale / each - 1) < ROUGHLY), scale)
        if motion.wrap and abs(motion.wrap * scale / math.tau - 1) > ROUGHLY:
            self.findings.append(f"{joint} wraps at {motion.wrap:.5g}; its driver must count on.")
        reach = float(f"{INSIDE * scale * motion.travel / 2:.3g}")
        return Frame(
            float(f"{scale:.8g}"),
            float(f"{motion.path.min() + motion.travel / 2:.6g}"),
            -reach,
            reach,
        )

    def _source(self, joint: str, part: Channel) -> str:
        """Without the velocity that comes with it, if that disagrees with its position."""
        motion, name = self._motions.get(part), part.topic or self._state_topic
        if motion is None or np.isnan(motion.rates).any():
            return str(part)
        if (factor := motion.rate_factor(motion.times, motion.rates)) and abs(
            factor - 1
        ) < AGREEING:
            return str(part)
        self.findings.append(f"The velocity of {joint} {_misfit(factor)}.")
        if (topic := self._heard.topics[name]).type != JOINT_STATE:
            return str(part)
        self.findings[-1] += " Its position is read alone, by its place in the message."
        return f"{name}.position.{list(topic.traces).index(part.field)}"

    def _check_velocity_sources(self, joints: list[str], parts: dict[str, list[Channel]]) -> None:
        settings = self._settings
        if not settings.velocity_sources:
            return
        kept = self.values["velocity_sources"] = []
        for joint in joints:
            source = dict(zip(settings.joints, settings.velocity_sources, strict=True)).get(
                joint, ""
            )
            position, rate = self._motions.get(parts[joint][0]), None
            if source and "+" not in source:
                rate = self._motions.get(Wiring([joint], [source]).channels[0])
            if position and source.startswith("/") and "+" not in source:
                values = rate and (rate.path if np.isnan(rate.rates).any() else rate.rates)
                factor = rate and position.rate_factor(rate.times, np.asarray(values))
                if not factor or abs(factor - 1) > AGREEING:
                    self.findings.append(f"{source} {_misfit(factor or None)}, so it is left out.")
                    source = ""
            kept.append(source)


def _misfit(factor: float | None) -> str:
    if factor is None:
        return "does not follow the position"
    if abs(factor + 1) < AGREEING:
        return "has the wrong sign"
    return f"is {factor:.3g} times the position's slope"


def _doubt(
    frame: Frame, sign: float, motion: Motion, turn: tuple[float, str] | None, scaled: bool
) -> str | None:
    """What speaks against the frame that a joint was given."""
    width = frame.position_max - frame.position_min
    positions = sign * frame.scales * (motion.path - frame.offsets)
    if width and not 0.3 < np.ptp(positions) / width < 3:
        return (
            f"covered {np.ptp(positions):.3g}, and its bounds are {width:.3g} apart; check `scales`"
        )
    if width and not (positions.min() < frame.position_min + width / 2 < positions.max()):
        return "never came to the middle of its bounds; check `offsets` and `signs`"
    beyond = max(positions.min() - frame.position_min, frame.position_max - positions.max())
    if width and beyond > ROUGHLY * width:
        return (
            f"went from {positions.min():.3g} to {positions.max():.3g} only, so a bound may lie "
            "beyond its hard stop"
        )
    if width:
        return None
    if turn and abs(turn[0] * frame.scales / math.tau - 1) > 1e-3:
        return f"seems to read {turn[0]:g} {turn[1]} a turn, which `scales` does not turn into 2π"
    return None if turn or scaled else "has no bounds, and was not seen to make a whole turn"
