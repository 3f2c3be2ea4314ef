"""A scenario as a launch description.

`ros2 launch` runs on the system's Python, which may lack numba and matplotlib. So checking the
settings and writing the report are left to the installed `empowerment` executable.
"""

import subprocess
import sys
from pathlib import Path
from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, RegisterEventHandler, Shutdown
from launch.event_handlers import OnProcessExit
from launch.logging import get_logger
from launch_ros.actions import Node
from launch_ros.substitutions import ExecutableInPackage

from empowerment_ros.launching.graph import NodeProcess, describe
from empowerment_ros.settings.schema import PARAMETERS

PACKAGE = "empowerment_ros"
# Launch arguments that are options of `empowerment run`, not parameters.
OPTIONS = {
    "out": "Folder for the results; by default a new one under runs/.",
    "params_file": "ROS parameter file that overrides the scenario's own.",
}


def launch_description(scenario: str) -> LaunchDescription:
    helps = {name: parameter.help for name, parameter in PARAMETERS.items()} | OPTIONS
    arguments = [
        DeclareLaunchArgument(name, default_value="", description=text)
        for name, text in helps.items()
        if name != "scenario"
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=_start, args=[scenario])])


def _start(context: LaunchContext, scenario: str) -> list[Any]:
    prepared = _empowerment(context, "run", scenario, "--prepare", *_options(context, scenario))
    folder = Path(prepared.splitlines()[-1])
    return _Run(folder, describe(folder)).actions


def _options(context: LaunchContext, scenario: str) -> list[str]:
    """The launch arguments that were given, as options of `empowerment run`."""
    names = {*PARAMETERS, *OPTIONS} - {"scenario"}
    # Pass on unknown names too, to be refused, unless they may belong to an including file.
    if any(Path(word).name == f"{scenario}.launch.py" for word in sys.argv):
        typed = {word.partition(":=")[0] for word in context.argv}
        names |= typed - {"launch-prefix", "launch-prefix-filter"}
    options = []
    for name in sorted(names):
        if value := context.launch_configurations.get(name):
            flag = f"--{name.replace('_', '-')}=" if name in OPTIONS else f"--param={name}:="
            options.append(f"{flag}{value}")
    return options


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
    """Ends the launch when the run is complete or a node dies, then writes the report."""

    def __init__(self, folder: Path, nodes: list[NodeProcess]) -> None:
        self._folder = folder
        self._failure: str | None = None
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
        self.actions = [*handlers, *self._running]

    def _on_exit(self, event: Any, context: LaunchContext) -> list[Any]:
        node = self._running.pop(event.action)
        if not context.is_shutdown and (event.returncode or not node.leads):
            self._failure = f"the {node.name} node ended early, with status {event.returncode}"
        if not self._running:
            for line in _empowerment(context, "report", str(self._folder)).splitlines():
                get_logger(PACKAGE).info(line)
            if self._failure:
                raise RuntimeError(self._failure)
            return []
        goes_on = not self._failure and any(other.leads for other in self._running.values())
        if goes_on or context.is_shutdown:
            return []
        return [Shutdown(reason=self._failure or "the run is complete")]
