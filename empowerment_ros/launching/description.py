"""A scenario as a launch description, which leaves a file that includes it undisturbed.

`ros2 launch` runs on the system's Python, which may lack numba and matplotlib. So checking the
settings and writing the report are left to the installed `empowerment` executable.
"""

import inspect
import subprocess
from pathlib import Path
from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    EmitEvent,
    GroupAction,
    IncludeLaunchDescription,
    OpaqueFunction,
    RegisterEventHandler,
    UnsetLaunchConfiguration,
)
from launch.event_handlers import OnProcessExit
from launch.events import matches_action
from launch.events.process import ShutdownProcess
from launch.logging import get_logger
from launch.utilities import normalize_to_list_of_substitutions, perform_substitutions
from launch_ros.actions import Node
from launch_ros.substitutions import ExecutableInPackage

from empowerment_ros.launching.arguments import OPTIONS, choose
from empowerment_ros.launching.ending import Ending
from empowerment_ros.launching.graph import NodeProcess, describe
from empowerment_ros.settings.scenarios import find_scenario
from empowerment_ros.settings.schema import PARAMETERS

PACKAGE = "empowerment_ros"
GLOBAL_PARAMETERS = "global_params"  # Where SetParameter and SetParametersFromFile keep theirs.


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
    names, included = _passed(context)
    configured = context.launch_configurations
    passed = {name: configured[name] for name in names}
    overrides = configured.get(GLOBAL_PARAMETERS, ())  # They would beat the checked settings.
    inherited = {each[0]: str(each[1]) for each in overrides if isinstance(each, tuple)}
    files = [str(each) for each in overrides if not isinstance(each, tuple)]
    chosen = choose(find_scenario(scenario), passed, inherited | dict(configured), included, files)
    for warning in chosen.warnings:
        get_logger(PACKAGE).warning(warning)
    command = "run", scenario, "--prepare", *chosen.options
    try:
        prepared = _empowerment(context, *command, *chosen.optional)
    except RuntimeError as error:
        if not chosen.optional:
            raise
        prepared = _empowerment(context, *command)
        get_logger(PACKAGE).warning(f"ignored the parent's {' '.join(chosen.optional)}: {error}")
    folder = Path(prepared.splitlines()[-1])
    nodes = describe(folder, configured.get("ros_namespace", ""))
    return _Run(folder, nodes, included).actions


def _passed(context: LaunchContext) -> tuple[list[str], bool]:
    """The names that this file's include passes, and whether a user's file made that include.

    Launch keeps no record of either. But it visits actions depth first, so the include is on the
    call stack. `ros2 launch` itself includes the file that it is given, in a bare description.
    """
    visiting = [
        call.frame.f_locals.get("entity")
        for call in inspect.stack(0)
        if call.function == "visit_all_entities_and_collect_futures"
    ]
    includes = [entity for entity in visiting if isinstance(entity, IncludeLaunchDescription)]
    if not includes:
        return [], True
    names = [
        perform_substitutions(context, normalize_to_list_of_substitutions(name))
        for name, _ in includes[0].launch_arguments
    ]
    outer = [*visiting, None][visiting.index(includes[0]) + 1]
    return names, getattr(outer, "entities", ()) != includes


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
