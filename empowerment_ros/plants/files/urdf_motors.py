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
        if limit < 0:
            raise ValueError(f"joint {name} has the effort limit {limit:g}")
    named = {name: most for name, most in _named(robot, notes).items() if name in limits}
    if not named:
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


def _named(robot: Element, notes: list[str]) -> dict[str, float]:
    """The joints that a transmission or a command interface drives, with the latter's limit."""
    named = {joint.get("name", ""): math.inf for joint in robot.findall("transmission/joint")}
    servos = []
    for joint in robot.findall("ros2_control/joint[command_interface]"):
        name, effort = joint.get("name", ""), joint.find("command_interface[@name='effort']")
        ends = {} if effort is None else {each.get("name"): each.text for each in effort}
        low, high = float(ends.get("min") or "-inf"), float(ends.get("max") or "inf")
        if not low < 0 < high:
            raise ValueError(f"the effort interface of {name} can push one way only, or not at all")
        named[name] = min(-low, high)
        servos += [name] * (effort is None)
    if servos:
        notes.append(
            f"{', '.join(servos)} is told a motion in the file, and here what `drive` says"
        )
    return named
