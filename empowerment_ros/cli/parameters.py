"""List every parameter, as a Markdown table."""

import argparse
import json
import math
from dataclasses import MISSING, Field, fields
from typing import Any

from empowerment_ros.settings.schema import PARAMETERS, Settings

PREFACE = """\
# Parameters

Set them with `-p name:=value` or `--params-file F`, or as launch arguments (`name:=value`,
`params_file:=F`). A scenario's own values stand in `config/SCENARIO.yaml` and override the
defaults below. All nodes of a scenario share one set. `empowerment parameters` prints this page.

| Name | Type | Default | Range | Meaning |
|---|---|---|---|---|"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It takes none."""


def execute(arguments: argparse.Namespace) -> int:
    print(PREFACE, *map(_row, fields(Settings)), sep="\n")
    return 0


def _row(field: Field[Any]) -> str:
    parameter = PARAMETERS[field.name]
    kind = parameter.kind.__name__ + ("[]" if parameter.many else "")
    unset = field.default in (MISSING, (), "", math.inf)
    default = "" if unset else json.dumps(field.default).strip('"')
    allowed = f"{parameter.allowed} {parameter.unit}".strip()
    return f"| `{field.name}` | {kind} | {default} | {allowed} | {parameter.help} |"
