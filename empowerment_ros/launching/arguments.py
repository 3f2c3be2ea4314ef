"""Which launch arguments a scenario takes.

An included launch file sees its parent's arguments and parameters beside those that the include
passes. The parent's may mean something else, and may never arm a motor.
"""

import contextlib
import json
import re
from collections.abc import Container, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from empowerment_ros.errors import InputError
from empowerment_ros.launching.scope import NAMES, OPTIONS, Override, Scope
from empowerment_ros.recordings.text import read_text
from empowerment_ros.recordings.yaml_text import MAX_YAML_BYTES
from empowerment_ros.settings.addressing import Address, ParameterFile
from empowerment_ros.settings.files import parse_assignments
from empowerment_ros.settings.scenarios import Scenario
from empowerment_ros.settings.schema import PARAMETERS, checked_values

# Parents commonly declare these for purposes of their own, or they would arm a motor.
NEVER_INHERITED = ("autostart", "rearm", "model", "rate")
# Dropping one of these would loosen a limit or reach another robot, so a bad value is an error.
SAFEGUARDS = (
    *("max_effort", "rated_effort", "max_slew", "max_velocity", "position_min", "position_max"),
    *("max_acceleration", "scales", "sources", "velocity_sources", "command_field"),
    *("offsets", "signs", "stop_topic", "require_stop", "shadow"),
    *("joints", "namespace", "state_topic", "command_topic", "command_type", "duration"),
)
_LAUNCH_ITSELF = ("launch-prefix", "launch-prefix-filter")


class Chosen(NamedTuple):
    """Options for `empowerment run`. The `optional` ones are dropped if the run refuses them."""

    options: list[str]
    optional: list[str]
    warnings: list[str]


def choose(scenario: Scenario, scope: Scope) -> Chosen:
    """What is passed wins over its parameter file, and that over whatever is safe to inherit."""
    passed = scope.passed
    taken = {name: value for name, value in passed.items() if value and name not in _LAUNCH_ITSELF}
    optional, warnings = [], []
    if scope.included:  # On a command line an unknown name is passed on, to be refused.
        warnings += [f"ignored {name}: no such parameter" for name in taken if name not in NAMES]
        taken = {name: value for name, value in taken.items() if name in NAMES}
    own = taken.get("params_file")
    own_file = ParameterFile(Path(own).expanduser(), handed=True) if own else None
    address = _address(scenario, scope, own_file)
    in_file = own_file.values(address) if own_file else {}
    parent = _Parent(address, settled={*passed, *in_file})
    for layer in _layers(scope):
        parent.add(layer)
    parent.doubt(scope.untraced)
    warnings += parent.warnings
    for name, value in parent.offered.items():
        if name not in NAMES or name in passed or not value:
            continue
        elsewhere = name == "namespace" and _namespace(value) != address.namespace
        if name in in_file or elsewhere or not _inheritable(scenario, name, value):
            warnings.append(
                f"ignored the parent's {name}:={value}; pass it in the include to use it"
            )
        elif name in SAFEGUARDS and not scenario.confined:
            taken[name] = value
        else:
            optional.append(_option(name, value))
    warnings += _left_behind(scope, in_file)
    options = [_option(name, value) for name, value in sorted(taken.items())]
    return Chosen(options, optional, warnings)


def _layers(scope: Scope) -> list[Override]:
    """The parent's settings, weakest first. ROS puts a node's own after those of its scope."""
    arguments = {name: value for name, value in scope.inherited.items() if value}
    file = arguments.pop("params_file", "")
    files = [file] if file and "params_file" not in scope.passed else []
    return [*scope.overrides, *files, *arguments.items()]


def _address(scenario: Scenario, scope: Scope, own_file: ParameterFile | None) -> Address:
    """Where the run will be. It decides which blocks apply, so it is settled first."""
    start = Address(scenario, scope.pushed)
    if scope.passed.get("namespace"):
        return start.moved(_namespace(scope.passed["namespace"]))
    if own_file and (namespace := own_file.namespace(start)) is not None:
        return start.moved(namespace)
    if "namespace" in scope.passed or scope.pushed.strip("/"):  # The parent's would apply twice.
        return start
    for layer in reversed(_layers(scope)):
        if isinstance(layer, tuple):
            namespace = _namespace(_text(layer[1])) if layer[0] == "namespace" else None
        else:
            namespace = _namespace_in(Path(layer).expanduser(), start)
        if namespace is not None:
            try:
                return start.moved(namespace)
            except InputError:
                if scenario.confined:
                    return start
                raise
    return start


def _namespace(text: str) -> Any:
    return parse_assignments([f"namespace:={text}"])["namespace"]


def _namespace_in(path: Path, start: Address) -> Any:
    with contextlib.suppress(InputError):  # It is reported when the file's values are read.
        file = ParameterFile(path, handed=False)
        namespace = file.namespace(start)
        if file.values(start.moved(namespace or "")).keys() <= PARAMETERS.keys():
            return namespace
    return None


class _Parent:
    """Piles up the parent's settings. Where a robot's safeguard is in doubt, it refuses."""

    def __init__(self, address: Address, settled: Container[str]) -> None:
        self.offered: dict[str, str] = {}
        self.warnings: list[str] = []
        self._address = address
        self._settled = settled  # The names that the include itself gives.

    def add(self, layer: Override) -> None:
        values = dict([layer]) if isinstance(layer, tuple) else self._read(Path(layer).expanduser())
        self.offered |= {name: _text(value) for name, value in values.items()}

    def doubt(self, untraced: Mapping[str, str]) -> None:
        for name, value in untraced.items():
            if name in self._settled or not value:
                continue
            names = _mentioned(Path(value).expanduser()) if name == "params_file" else [name]
            problem = f"cannot tell whether {name}:={value} is the parent's or another include's"
            self._refuse(names, f"{problem}; pass {name} in the include, empty if it is not wanted")
            self.warnings.append(f"{problem}, so it is ignored; pass it in the include to use it")

    def _read(self, path: Path) -> dict[str, Any]:
        """The file's values for this run; none unless every name among them is known."""
        address = self._address
        try:
            file = ParameterFile(path, handed=False)
        except InputError as error:
            return self._ignore(path, _mentioned(path), str(error).removeprefix(f"{path}: "))
        for block in file.unplaced(address):
            if block.values.keys() - {"format_version"} <= PARAMETERS.keys():
                self._refuse(
                    block.values,
                    f"{path}: ROS gives the block {block.node} to no node but /{block.node}; "
                    f"name it /**/{block.node} for this run too, or /{block.node} if not",
                )
        self.warnings += file.warnings(address)
        names = [name for block in file.applying(address) for name in block.values]
        if not names:
            return self._ignore(path, [], f"it sets nothing for {', '.join(address.nodes)}")
        if unknown := [name for name in names if name not in (*PARAMETERS, "format_version")]:
            return self._ignore(path, names, f"{unknown[0]} is not for this package")
        try:
            return file.values(address)
        except InputError as error:
            self._refuse(names, str(error))
            return self._ignore(path, names, str(error).removeprefix(f"{path}: "))

    def _ignore(self, path: Path, names: Iterable[str], cause: str) -> dict[str, Any]:
        lost = [name for name in SAFEGUARDS if name in names]
        what = f"the parent's {path}" + (f", which sets {', '.join(lost)}" if lost else "")
        # An earlier value, which the file was to replace, would go out instead.
        self._refuse(self.offered.keys() & lost, f"cannot use {what}: {cause}")
        self.warnings.append(f"ignored {what}: {cause}")
        return {}

    def _refuse(self, names: Iterable[str], problem: str) -> None:
        at_stake = any(name in SAFEGUARDS and name not in self._settled for name in names)
        if at_stake and not self._address.scenario.confined:
            raise InputError(problem)


def _mentioned(path: Path) -> list[str]:
    """The keys in a file, which need not be valid YAML."""
    try:
        return re.findall(r"(\w+)['\"]?\s*:", read_text(path, MAX_YAML_BYTES))
    except InputError:
        return []


def _left_behind(scope: Scope, in_file: Container[str]) -> Iterator[str]:
    """A user may count on a safeguard that was set for something else, so say that it is not."""
    for each in dict.fromkeys(
        each if isinstance(each, str) else (each[0], _text(each[1])) for each in scope.foreign
    ):
        if isinstance(each, str):
            yield f"ignored {each}, which belongs to an ended group"
            continue
        name, value = each
        guards = name in (*SAFEGUARDS, "params_file") and name not in in_file
        if value and guards and value != scope.passed.get(name, scope.inherited.get(name)):
            yield f"ignored {name}:={value}, which belongs to another include or an ended group"


def _text(value: Any) -> str:
    """A value as a launch argument."""
    return value if isinstance(value, str) else json.dumps(value, default=str)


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
