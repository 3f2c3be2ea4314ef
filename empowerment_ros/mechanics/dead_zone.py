"""A drive that is told volts or PWM often ignores the first part of each command."""

import numpy as np

from empowerment_ros.arrays import Floats


def effort_of(commands: Floats, dead_zone: Floats | float) -> Floats:
    """What is left of `commands` (…, K) beyond a `dead_zone` (K,) either side of zero."""
    return commands - np.minimum(np.maximum(commands, -dead_zone), dead_zone)


def command_for(efforts: Floats, dead_zone: Floats | float) -> Floats:
    """The inverse. No effort is no command."""
    return efforts + np.sign(efforts) * dead_zone
