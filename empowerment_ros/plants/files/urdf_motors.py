"""Which joints of a URDF have motors, and how strong they are."""

import math
from xml.etree.ElementTree import Element

from empowerment_ros.plants.files.description import Choices


def number(element: Element | None, name: str) -> float:
    """An attribute, or zero if there is none."""
    text = "0" if element is None else element.get(name, "0")
    try:
        if not math.isnan(value := float(text)):
            return value
    except ValueError:
        pass
    raise ValueError(f"{name} is {text!r}, which is no number")


def motors_of(robot: Element, choices: Choices, notes: list[str]) -> dict[str, float]:
    """Each motor's limit by its joint's name; infinite if it has none.

    Exporters write an effort limit on every joint, so tags that name the motors come first.
    """
    moving = [joint for joint in robot.findall("joint") if joint.get("type") != "fixed"]
    limits = {joint.get("name", ""): number(joint.find("limit"), "effort") for joint in moving}
    for name, limit in limits.items():
        if limit < 0 and not choices.max_effort:
            raise ValueError(f"joint {name} has the effort limit {limit:g}; give max_effort")
    limits = {name: limit if limit >= 0 else math.inf for name, limit in limits.items()}
    named = _named(robot, choices, notes)
    strangers = sorted(named.keys() - {joint.get("name", "") for joint in robot.findall("joint")})
    named = {name: most for name, most in named.items() if name in limits}
    if strangers and not (named or choices.driven or len(limits) == 1):
        raise ValueError(
            f"its motors are on {', '.join(strangers)}, and it has no such joint; say which of "
            f"{', '.join(limits)} have motors with `driven`"
        )
    notes += [f"the motor on {name} is left out, as there is no such joint" for name in strangers]
    if not named:
        for name in limits.keys() & _only_read(robot) - set(choices.driven):
            notes += [f"the file only reads {name}, so it is passive"] * bool(limits.pop(name))
        if passive := [name for name, limit in limits.items() if not limit]:
            notes.append(f"{', '.join(passive)} has no effort limit, so is taken to be passive")
        return limits
    named = {name: math.inf for name in choices.driven if limits.get(name)} | named
    if passive := [name for name, limit in limits.items() if limit and name not in named]:
        notes.append(f"no transmission or ros2_control tag gives {', '.join(passive)} a motor")
    motors = {name: min(most, limits[name] or math.inf) for name, most in named.items()}
    unlimited = [name for name, limit in motors.items() if math.isinf(limit)]
    if 0 < len(unlimited) < len(motors) and not choices.max_effort:
        notes.append(f"the motor of {', '.join(unlimited)} has no limit, so it is left out")
        return {name: limit for name, limit in motors.items() if name not in unlimited}
    return motors


def _only_read(robot: Element) -> set[str]:
    joints = robot.findall("ros2_control/joint") + robot.findall("transmission/joint")
    return {joint.get("name", "") for joint in joints}


def _named(robot: Element, choices: Choices, notes: list[str]) -> dict[str, float]:
    """The joints that a transmission or a command interface drives, with the latter's limit."""
    named, servos = dict[str, float](), list[str]()
    for transmission in robot.findall("transmission"):
        kinds = [each.text or "" for each in transmission.iter("hardwareInterface")]
        if kinds and all("State" in kind for kind in kinds):  # It is there for an encoder.
            continue
        names = [joint.get("name", "") for joint in transmission.findall("joint")]
        named |= dict.fromkeys(names, math.inf)
        servos += names * (bool(kinds) and not any("Effort" in kind for kind in kinds))
    for joint in robot.findall("ros2_control/joint[command_interface]"):
        name, effort = joint.get("name", ""), joint.find("command_interface[@name='effort']")
        ends = {} if effort is None else {each.get("name"): each.text for each in effort}
        low, high = float(ends.get("min") or "-inf"), float(ends.get("max") or "inf")
        if not (low < 0 < high or choices.max_effort):
            raise ValueError(
                f"the effort interface of {name} can push one way only, or not at all; give "
                "max_effort to put a plain motor there"
            )
        named[name] = min(-low, high) if low < 0 < high else math.inf
        servos += [name] * (effort is None)
    moving = {j.get("name") for j in robot.findall("joint") if j.get("type") != "fixed"}
    if servos := [name for name in dict.fromkeys(servos) if name in moving]:
        notes.append(
            f"{', '.join(servos)} is told a motion in the file, and here what `drive` says"
        )
    return named
