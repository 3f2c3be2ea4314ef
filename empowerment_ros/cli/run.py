"""Run a scenario, and leave its trajectory, summary, bag and report."""

import argparse
import functools
import importlib.util
import math
import sys
import threading
from typing import TYPE_CHECKING

from empowerment_ros.cli import log_options, model_table, options
from empowerment_ros.cli.report import conclude
from empowerment_ros.nodes.signals import stop_on_signals
from empowerment_ros.settings.addressing import Address, read_for_run
from empowerment_ros.settings.files import parse_assignments
from empowerment_ros.settings.scenarios import find_scenario, load_settings
from empowerment_ros.settings.schema import Settings

if TYPE_CHECKING:
    from empowerment_ros.runs.folder import RunFolder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_scenario(parser)
    options.add_out(parser)
    parser.add_argument("--duration", metavar="S", help="plant time, in seconds")
    parser.add_argument("--seed", metavar="N", help="seed of every random draw")
    parser.add_argument("--fast", action="store_true", help="lockstep over DDS, not real time")
    parser.add_argument("--no-ros", action="store_true", help="lockstep in one process")
    # For the launch files: check the settings, claim the folder, print its path, start nothing.
    parser.add_argument("--prepare", action="store_true", help=argparse.SUPPRESS)
    # Also theirs: the namespace that a parent has pushed.
    parser.add_argument("--pushed", default="", help=argparse.SUPPRESS)


def execute(arguments: argparse.Namespace) -> int:
    ros_is_missing = importlib.util.find_spec("rclpy") is None
    in_process = (arguments.no_ros or ros_is_missing) and not arguments.prepare
    settings = _settings(arguments, fast=arguments.fast or in_process)

    from empowerment_ros.cli.status import status_line
    from empowerment_ros.runs.assembly import check_runnable
    from empowerment_ros.runs.folder import RunFolder

    check_runnable(settings)
    model_table.announce(settings)
    folder = RunFolder.create(settings, arguments.out)
    if arguments.prepare:
        print(folder.path)
        return 0
    if in_process and not arguments.no_ros:
        print(
            "ROS 2 is not available (source it, or on Linux x86-64 install the `ros` extra), "
            "so this runs in one process and records no bag.",
            file=sys.stderr,
        )

    parts = list(folder.parts().values()) or [folder]
    stop = threading.Event() if in_process else stop_on_signals()
    try:
        with status_line([part.trajectory for part in parts]):
            if in_process:
                _run_in_process(parts, stop)
            else:
                _run_over_ros(settings, folder, stop)
        return int(stop.is_set() and math.isfinite(settings.total_steps))
    finally:
        conclude(folder.path)


def _settings(arguments: argparse.Namespace, fast: bool) -> Settings:
    flags = {"duration": arguments.duration, "seed": arguments.seed, "fast": fast or None}
    given = {name: value for name, value in flags.items() if value is not None}
    scenario, assigned = find_scenario(arguments.scenario), parse_assignments(arguments.param)
    in_files, warnings = read_for_run(
        arguments.params_file, Address(scenario, arguments.pushed), assigned.get("namespace")
    )
    log_options.warn(warnings)
    given = in_files | assigned | given
    if scenario.source != "bag":
        return load_settings(arguments.scenario, given)

    from empowerment_ros.analysis.replay import replay_settings

    settings, warnings = replay_settings(given)
    log_options.warn(warnings)
    return settings


def _run_in_process(parts: list["RunFolder"], stop: threading.Event) -> None:
    from empowerment_ros.runs.lockstep import record_run

    # Until the first step there is nothing to save, so Ctrl-C need not wait for the kernels.
    signalled = functools.cache(stop_on_signals)
    for part in parts:
        record_run(part, lambda: signalled().is_set())
    if signalled().is_set():
        stop.set()


def _run_over_ros(settings: Settings, folder: "RunFolder", stop: threading.Event) -> None:
    from empowerment_ros.launching.graph import describe
    from empowerment_ros.launching.supervisor import supervise

    nodes = describe(folder.path)
    namespaces = ", ".join(dict.fromkeys("/" + node.namespace.lstrip("/") for node in nodes))
    print(f"Topics are under {namespaces}; results go to {folder.path}", file=sys.stderr)
    supervise(folder.path, nodes, stop)
