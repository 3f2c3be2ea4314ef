"""Compile all kernels now, so that no later run waits for them."""

import argparse

from empowerment_ros.cli import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--workers", type=options.positive, metavar="N", help="processes (default: one a core)"
    )


def execute(arguments: argparse.Namespace) -> int:
    from empowerment_ros.studies.rehearsals import compile_all
    from empowerment_ros.studies.runner import Runner

    compile_all(Runner(arguments.workers))
    print("all kernels are cached")
    return 0
