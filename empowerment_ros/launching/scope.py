"""What an included launch file sees, sorted by whose it is."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from empowerment_ros.settings.schema import PARAMETERS

# Launch arguments that are options of `empowerment run`, not parameters.
OPTIONS = {
    "out": "Folder for the results; by default a new one under runs/.",
    "params_file": "ROS parameter file that overrides the scenario's own.",
}
NAMES = {*PARAMETERS, *OPTIONS} - {"scenario"}
GLOBAL_PARAMETERS = "global_params"  # Where SetParameter and SetParametersFromFile keep theirs.

Override = str | tuple[str, Any]  # A SetParametersFromFile's path, or a SetParameter's pair.


@dataclass(frozen=True)
class Scope:
    passed: Mapping[str, str] = field(default_factory=dict)  # By this file's own include.
    inherited: Mapping[str, str] = field(default_factory=dict)  # The enclosing files' arguments.
    overrides: Sequence[Override] = ()  # In the order in which they were set.
    foreign: Sequence[Override] = ()  # Another include's or group's, which launch left behind.
    untraced: Mapping[str, str] = field(default_factory=dict)  # Arguments that may be either.
    pushed: str = ""  # The namespace of PushRosNamespace.
    included: bool = True  # Whether a user's file made the include, and not `ros2 launch`.
