"""Where in a message the commands of a robot's driven joints are."""

import math
from collections.abc import Sequence
from typing import Any

from empowerment_ros.hardware.fields import holds_a_number, read_field
from empowerment_ros.hardware.sources import Wiring

TWISTS = ("twist", "twist_stamped")
TWIST = ("linear.x", "angular.z")  # What a wheeled base takes, for one driven joint and for two.


def usual_fields(command_type: str, drive: str, motors: int) -> list[str]:
    """A type that is named with its package has none."""
    if command_type in TWISTS:
        return ["twist." * (command_type == "twist_stamped") + each for each in TWIST[:motors]]
    if command_type == "joint_state":
        return ["effort" if drive == "acceleration" else drive]
    return [] if "/" in command_type else ["data"]


def commanded_names(
    wiring: Wiring, joints: Sequence[str], driven: Sequence[str]
) -> list[list[str]]:
    """For each driven joint, the names of its parts."""
    return [
        [joint if part.topic else part.field for part in wiring.parts[joints.index(joint)]]
        for joint in driven
    ]


def command_in(message: Any, fields: Sequence[str], parts: list[list[str]]) -> list[float]:
    """Each driven joint's, as the mean of its `parts`; NaN where the message does not give it.

    `fields` is one array, or a number for each joint, or a number for each part.
    """
    wanted = [name for names in parts for name in names]
    if len(fields) == 1 and not holds_a_number(message, array := fields[0]):
        is_named = type(message).__name__.rpartition("_")[2] == "JointState"
        names = list(message.name) if is_named else wanted
        fits = not holds_a_number(message, f"{array}.{len(names)}")
        fields = [f"{array}.{names.index(n)}" if fits and n in names else "" for n in wanted]
    if len(fields) not in (len(parts), len(wanted)):
        return [math.nan] * len(parts)
    values = (read_field(message, f)[0] if holds_a_number(message, f) else math.nan for f in fields)
    sizes = [len(names) if len(fields) == len(wanted) else 1 for names in parts]
    return [sum(next(values) for _ in range(size)) / size for size in sizes]
