"""ROS parameter files, and `name:=value` assignments."""

import re
from collections.abc import Container, Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from empowerment_ros.errors import InputError
from empowerment_ros.plants.files.names import MODEL_FILES
from empowerment_ros.recordings.text import read_text
from empowerment_ros.recordings.yaml_text import MAX_YAML_BYTES, parse_yaml
from empowerment_ros.settings.schema import PARAMETERS, Settings

FORMAT_VERSION = 2
_BOUNDS = ("position_min", "position_max")
_EXPECTED = "expected '/**:', then 'ros__parameters:', then 'name: value' lines"


class Block(NamedTuple):
    """The `ros__parameters` under one node's name, which may hold wildcards."""

    node: str
    values: dict[str, Any]


def _blocks(tree: Any, node: str = "") -> Iterator[Block]:
    """Nested keys join into one name, as in rcl."""
    if not isinstance(tree, dict):
        raise InputError(_EXPECTED)
    for key, value in tree.items():
        if key != "ros__parameters":
            yield from _blocks(value, f"{node.removesuffix('/')}/{key}" if node else str(key))
        elif isinstance(value, dict):
            yield Block(node or "/**", {str(name): each for name, each in value.items()})
        else:
            raise InputError(_EXPECTED)


def read_blocks(path: Path) -> list[Block]:
    text = read_text(path, MAX_YAML_BYTES)
    try:
        return list(_blocks(parse_yaml(text)))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def agreed(path: Path, sets: Iterable[dict[str, Any]]) -> dict[str, Any]:
    """Several nodes' values as one set. All nodes of a scenario share it, so they must agree."""
    values: dict[str, Any] = {}
    try:
        for name, value in (item for each in sets for item in each.items()):
            if name in values and values[name] != value:
                raise InputError(f"{name} is both {values[name]!r} and {value!r}")
            values[name] = value
        return without_version(values)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_parameter_file(path: Path) -> dict[str, Any]:
    """The values of every block, whichever node it names. A run takes only those for its own."""
    return agreed(path, (block.values for block in read_blocks(path)))


def without_version(values: dict[str, Any]) -> dict[str, Any]:
    """Check and drop `format_version`. Files without one are taken as the latest.

    In version 1 a plant ignored the bounds, and every run stored them. They would now free the
    joints of a model file.
    """
    version, dropped = values.get("format_version", FORMAT_VERSION), {"format_version"}
    if version not in (1, FORMAT_VERSION):
        raise InputError(f"format_version is {version!r}, and this release reads 1 and 2")
    if version == 1 and str(values.get("plant")).lower().endswith(MODEL_FILES):
        dropped.update(_BOUNDS)
    return {name: value for name, value in values.items() if name not in dropped}


def format_parameter_file(settings: Settings, only: Container[str] = PARAMETERS) -> str:
    values = {"format_version": FORMAT_VERSION}
    values |= {name: value for name, value in settings.as_values().items() if name in only}
    return dump_for_ros({"/**": {"ros__parameters": values}})


class _Dumper(yaml.SafeDumper):
    """Quotes the text that ROS would read as a boolean or a number, and PyYAML would not."""


_Dumper.add_implicit_resolver("tag:yaml.org,2002:bool", re.compile(r"[yYnN]$"), list("yYnN"))
_Dumper.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"[-+]?([\d.]|(inf|infinity|nan)$)", re.IGNORECASE), None
)


def dump_for_ros(tree: Any) -> str:
    return yaml.dump(
        tree,
        Dumper=_Dumper,
        sort_keys=False,
        default_flow_style=None,
        width=10**6,
        allow_unicode=True,
    )


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """Read `name:=value` texts, with values in YAML as on a ROS command line."""
    values = {}
    for assignment in assignments:
        name, separator, text = assignment.partition(":=")
        if not separator:
            raise InputError(f"expected name:=value, not {assignment!r}")
        parameter = PARAMETERS.get(name)
        verbatim = parameter and parameter.kind is str and text[:1] not in "['\""
        try:
            values[name] = text if verbatim else parse_yaml(text)
            if parameter and parameter.kind is str and isinstance(values[name], list):
                values[name] = yaml.load(text, yaml.BaseLoader)  # A joint may be named 1, or no.
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    return values
