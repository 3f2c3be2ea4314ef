"""Options that several commands share."""

import argparse
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from empowerment_ros.settings.files import parse_assignments, read_parameter_file
from empowerment_ros.settings.scenarios import SCENARIOS, load_with_fixed_model
from empowerment_ros.settings.schema import Settings

if TYPE_CHECKING:
    from empowerment_ros.studies.runner import Runner


def _path(text: str) -> Path:
    """A shell leaves the ~ in `out:=~/runs` alone."""
    return Path(os.path.expanduser(text))


def add_scenario(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help=", ".join(SCENARIOS))
    add_parameters(parser)


def add_parameters(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--params-file", type=_path, action="append", default=[], metavar="F",
        help="ROS parameter file that overrides the scenario's own",
    )  # fmt: skip
    parser.add_argument(
        "-p", "--param", action="append", default=[], metavar="NAME:=VALUE",
        help="set a parameter; overrides any file",
    )  # fmt: skip


def add_out(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=_path, metavar="DIR", help="folder for the results (default: new, in runs/)"
    )


def add_runner(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--workers", type=positive, metavar="N", help="local processes (default: one a core)"
    )
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler instead")


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive integer")
    return int(text)


def runner(arguments: argparse.Namespace) -> "Runner":
    from empowerment_ros.studies.runner import Runner

    return Runner(arguments.workers, arguments.scheduler)


def overrides(arguments: argparse.Namespace) -> dict[str, Any]:
    """The parameters in files and `-p`, later ones winning, for a command that starts no node."""
    values: dict[str, Any] = {}
    for path in arguments.params_file:
        values |= read_parameter_file(path)
    return values | parse_assignments(arguments.param)


def with_fixed_model(arguments: argparse.Namespace) -> Settings:
    return load_with_fixed_model(arguments.scenario, overrides(arguments))
