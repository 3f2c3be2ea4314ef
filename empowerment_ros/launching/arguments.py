"""Which launch arguments a scenario takes.

An included launch file shares one scope with its parent, so it sees the parent's arguments beside
those that the include passes. The parent's may mean something else, and may never arm a motor.
"""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from empowerment_ros.errors import InputError
from empowerment_ros.settings.files import parse_assignments, read_parameter_file
from empowerment_ros.settings.scenarios import Scenario
from empowerment_ros.settings.schema import PARAMETERS, checked_values

# Launch arguments that are options of `empowerment run`, not parameters.
OPTIONS = {
    "out": "Folder for the results; by default a new one under runs/.",
    "params_file": "ROS parameter file that overrides the scenario's own.",
}
NAMES = {*PARAMETERS, *OPTIONS} - {"scenario"}
# Parents commonly declare these for purposes of their own.
NEVER_INHERITED = ("autostart", "model", "rate")
# Dropping one of these would loosen a limit or reach another robot, so a bad value is an error.
SAFEGUARDS = (
    *("max_effort", "max_slew", "max_velocity", "position_min", "position_max", "offsets"),
    *("signs", "stop_topic", "require_stop", "shadow"),
    *("joints", "namespace", "state_topic", "command_topic", "command_type", "duration"),
)
_LAUNCH_ITSELF = ("launch-prefix", "launch-prefix-filter")


class Chosen(NamedTuple):
    """Options for `empowerment run`. The `optional` ones are dropped if the run refuses them."""

    options: list[str]
    optional: list[str]
    warnings: list[str]


def choose(
    scenario: Scenario,
    passed: Mapping[str, str],
    inherited: Mapping[str, str],
    included: bool,
    inherited_files: Sequence[str] = (),
) -> Chosen:
    """`passed` wins over its parameter file, and that over whatever is safe to inherit."""
    taken = {name: value for name, value in passed.items() if value and name not in _LAUNCH_ITSELF}
    optional, warnings = [], []
    if included:  # On a command line an unknown name is passed on, to be refused.
        warnings += [f"ignored {name}: no such parameter" for name in taken if name not in NAMES]
        taken = {name: value for name, value in taken.items() if name in NAMES}
    own_file = taken.get("params_file")
    in_file = read_parameter_file(Path(own_file).expanduser()) if own_file else {}
    offered = {name: value for name, value in inherited.items() if value and name not in passed}
    for path in filter(None, [offered.pop("params_file", ""), *inherited_files]):
        values = _values_for_this_package(path)
        warnings += [f"ignored the parent's {path}, which is not for this package"] * (not values)
        offered = {name: value for name, value in values.items() if name not in passed} | offered
    for name, value in offered.items():
        if name not in NAMES:
            continue
        twice = name == "namespace" and inherited.get("ros_namespace", "/") != "/"  # Pushed too.
        if name in in_file or twice or not _inheritable(scenario, name, value):
            warnings.append(
                f"ignored the parent's {name}:={value}; pass it in the include to use it"
            )
        elif name in SAFEGUARDS and not scenario.confined:
            taken[name] = value
        else:
            optional.append(_option(name, value))
    return Chosen(
        [_option(name, value) for name, value in sorted(taken.items())], optional, warnings
    )


def _values_for_this_package(path: str) -> dict[str, str]:
    """A parameter file's values as launch arguments; none unless every name in it is known."""
    try:
        values = read_parameter_file(Path(path).expanduser())
    except InputError:
        return {}
    known = values.keys() <= PARAMETERS.keys()
    return {name: json.dumps(value) for name, value in values.items()} if known else {}


def _inheritable(scenario: Scenario, name: str, value: str) -> bool:
    if name in NEVER_INHERITED or name in scenario.inapplicable:
        return False
    if name in OPTIONS or (name in SAFEGUARDS and not scenario.confined):
        return True
    try:
        checked_values(parse_assignments([f"{name}:={value}"]))
    except InputError:
        return False
    return True


def _option(name: str, value: str) -> str:
    return f"--{name.replace('_', '-')}={value}" if name in OPTIONS else f"--param={name}:={value}"
