"""A scenario as a launch description, which leaves a file that includes it undisturbed.

`ros2 launch` runs on the system's Python, which may lack numba and matplotlib. So checking the
settings and writing the report are left to the installed `empowerment` executable.
"""

import subprocess
from pathlib import Path
from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    EmitEvent,
    GroupAction,
    OpaqueFunction,
    RegisterEventHandler,
    UnsetLaunchConfiguration,
)
from launch.event_handlers import OnProcessExit
from launch.events import matches_action
from launch.events.process import ShutdownProcess
from launch.logging import get_logger
from launch_ros.actions import Node
from launch_ros.substitutions import ExecutableInPackage

from empowerment_ros.launching.arguments import choose
from empowerment_ros.launching.ending import Ending
from empowerment_ros.launching.graph import NodeProcess, describe
from empowerment_ros.launching.ownership import Ownership
from empowerment_ros.launching.scope import GLOBAL_PARAMETERS, OPTIONS
from empowerment_ros.settings.scenarios import find_scenario
from empowerment_ros.settings.schema import PARAMETERS

PACKAGE = "empowerment_ros"


class _ShownArgument(DeclareLaunchArgument):
    """Listed by `--show-args`. It sets no default, which would become the parent's too."""

    def execute(self, context: LaunchContext) -> None:
        return None


def launch_description(scenario: str) -> LaunchDescription:
    helps = {name: parameter.help for name, parameter in PARAMETERS.items()} | OPTIONS
    arguments = [
        _ShownArgument(name, default_value="", description=text)
        for name, text in helps.items()
        if name != "scenario"
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=_start, args=[scenario])])


def _start(context: LaunchContext, scenario: str) -> list[Any]:
    ownership = Ownership(context)
    scope = ownership.scope
    chosen = choose(find_scenario(scenario), scope)
    for warning in chosen.warnings:
        get_logger(PACKAGE).warning(warning)
    command = "run", scenario, "--prepare", f"--pushed={scope.pushed}", *chosen.options
    try:
        prepared = _empowerment(context, *command, *chosen.optional)
    except RuntimeError as error:
        if not chosen.optional:
            raise
        prepared = _empowerment(context, *command)
        get_logger(PACKAGE).warning(f"ignored the parent's {' '.join(chosen.optional)}: {error}")
    folder = Path(prepared.splitlines()[-1])
    run = _Run(folder, describe(folder, scope.pushed), scope.included)
    return [*run.actions, OpaqueFunction(function=ownership.take_back)]


def _empowerment(context: LaunchContext, *arguments: str) -> str:
    executable = ExecutableInPackage("empowerment", PACKAGE).perform(context)
    done = subprocess.run(
        [executable, *arguments], capture_output=True, text=True, start_new_session=True
    )
    if done.returncode:
        raise RuntimeError(done.stderr.strip())
    for line in done.stderr.splitlines():
        get_logger(PACKAGE).warning(line)
    return done.stdout


class _Run:
    """Stops its own nodes and no others, then writes the report. A launch ends when idle."""

    def __init__(self, folder: Path, nodes: list[NodeProcess], included: bool) -> None:
        self._folder = folder
        self._included = included
        self._ending = Ending(folder, nodes)
        self._running = {
            Node(
                package=PACKAGE,
                executable=f"empowerment_{node.name}",
                namespace=node.namespace or None,
                ros_arguments=node.ros_arguments,
                additional_env=node.environment,
                output="screen",
            ): node
            for node in nodes
        }
        handlers = [
            RegisterEventHandler(OnProcessExit(target_action=action, on_exit=self._on_exit))
            for action in self._running
        ]
        # The parent's parameters would beat the checked settings.
        scoped = GroupAction([UnsetLaunchConfiguration(GLOBAL_PARAMETERS), *self._running])
        self.actions = [*handlers, scoped]

    def _on_exit(self, event: Any, context: LaunchContext) -> list[Any]:
        ending = self._ending
        told = ending.stopping = ending.stopping or context.is_shutdown
        ending.note_exit(self._running.pop(event.action), event.returncode)
        if not self._running:
            self._conclude(context)
        if told or not ending.stopping:
            return []
        return [
            EmitEvent(event=ShutdownProcess(process_matcher=matches_action(action)))
            for action in self._running
        ]

    def _conclude(self, context: LaunchContext) -> None:
        try:
            for line in _empowerment(context, "report", str(self._folder)).splitlines():
                get_logger(PACKAGE).info(line)
            if self._ending.failure:
                raise RuntimeError(self._ending.failure)
        except RuntimeError as error:
            if not self._included:  # It sets the exit status, but would end a parent's nodes.
                raise
            get_logger(PACKAGE).error(str(error))
