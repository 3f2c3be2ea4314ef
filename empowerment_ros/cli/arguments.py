"""The command line. Each command imports its work only when it runs, so that starting is quick."""

import argparse
import sys
from collections.abc import Sequence
from typing import NoReturn

from empowerment_ros import __version__
from empowerment_ros.cli import (
    analyze,
    animate,
    check,
    compile,
    inspect,
    landscape,
    parameters,
    report,
    reproduce,
    run,
    sweep,
    tune,
)
from empowerment_ros.errors import InputError

COMMANDS = {
    "run": run,
    "report": report,
    "animate": animate,
    "reproduce": reproduce,
    "landscape": landscape,
    "sweep": sweep,
    "tune": tune,
    "check": check,
    "inspect": inspect,
    "analyze": analyze,
    "parameters": parameters,
    "compile": compile,
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = _Parser(prog="empowerment", description="Reward-free control by empowerment.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, module in COMMANDS.items():
        # An abbreviation that works today would break when a later option shares its start.
        command = commands.add_parser(
            name, help=module.__doc__, description=module.__doc__, allow_abbrev=False
        )
        module.add_arguments(command)
        command.set_defaults(execute=module.execute)
    words = list(sys.argv[1:] if argv is None else argv)
    return parser.parse_args(words, argparse.Namespace(command=[parser.prog, *words]))
