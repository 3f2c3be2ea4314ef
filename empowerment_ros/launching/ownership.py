"""Tells a parent's launch arguments from those that other includes have left in its scope.

An include opens no scope, so what it is passed stays, and replaces the parent's own. Here the
assignments that led to an include are made again in a spare context, where includes do have scopes.
An argument is the parent's only if that gives it to the parent.
"""

import contextlib
import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    GroupAction,
    IncludeLaunchDescription,
    PopLaunchConfigurations,
    PushLaunchConfigurations,
    ResetLaunchConfigurations,
    SetLaunchConfiguration,
    UnsetLaunchConfiguration,
)
from launch.substitutions import LaunchConfiguration, TextSubstitution
from launch.utilities import normalize_to_list_of_substitutions, perform_substitutions
from launch_ros.actions import SetParameter, SetParametersFromFile

from empowerment_ros.launching.lineage import Level, children, delayed_children, trace
from empowerment_ros.launching.scope import GLOBAL_PARAMETERS, NAMES, Override, Scope

TAKEN_BACK = "empowerment_ros.taken_back"  # What earlier includes of this package were passed.
_ASSIGNMENTS = (DeclareLaunchArgument, SetLaunchConfiguration, UnsetLaunchConfiguration)
_PARAMETERS = (SetParameter, SetParametersFromFile)
_SCOPING = (PushLaunchConfigurations, PopLaunchConfigurations, ResetLaunchConfigurations)


class _Replay:
    """Runs launch's own assignments, and nothing that starts anything."""

    def __init__(self, actual: dict[str, Any]) -> None:
        self.others: list[tuple[str, str]] = []  # Every argument that another include has set.
        self.overrides: list[Override] = []  # Every one that was set, in whatever group.
        self._context = LaunchContext()
        self._context.launch_configurations.update(
            {name: actual[name] for name in actual.keys() - NAMES - {GLOBAL_PARAMETERS}}
        )

    @property
    def values(self) -> dict[str, Any]:
        return dict(self._context.launch_configurations)

    def enter(self, level: Level) -> None:
        if isinstance(level.entity, IncludeLaunchDescription):
            self._open(level.entity)
        # A timer may reset the scope to a copy of the actual one, with all that was left in it.
        skipped = () if isinstance(level.entity, GroupAction) else ResetLaunchConfigurations
        self.run(each for each in level.before if not isinstance(each, skipped))

    def run(self, entities: Iterable[Any], foreign: bool = False) -> None:
        for entity in entities:
            # A substitution may raise anything here. Its argument then stays untraced.
            with contextlib.suppress(Exception):
                condition = getattr(entity, "condition", None)
                if condition is None or condition.evaluate(self._context):
                    self._run(entity, foreign)

    def _run(self, entity: Any, foreign: bool) -> None:
        if isinstance(entity, _ASSIGNMENTS):
            self._assign(entity, foreign)
        elif isinstance(entity, _PARAMETERS):
            self._override(entity)
        elif isinstance(entity, _SCOPING):
            entity.execute(self._context)
        elif isinstance(entity, IncludeLaunchDescription):
            place = dict(self._context.get_locals_as_dict())
            self._open(entity)
            if _only_declares(entity):
                self.run(children(entity), foreign)
            else:
                self._aside(children(entity), foreign=True, keep=[GLOBAL_PARAMETERS])
            self._context.extend_locals(place)
        elif delayed := delayed_children(entity):  # They may have run by now, or not.
            known = list(self.overrides)
            self._aside(delayed, foreign, keep=[])
            self.overrides = known
        else:
            self.run(children(entity), foreign)

    def _open(self, include: Any) -> None:
        """Set what ThisLaunchFile and ThisLaunchFileDir read."""
        path = Path(os.path.normpath(Path(include.launch_description_source.location).absolute()))
        self._context.extend_locals(
            {
                "current_launch_file_path": str(path),
                "current_launch_file_directory": str(path.parent),
            }
        )

    def _aside(self, entities: list[Any], foreign: bool, keep: list[str]) -> None:
        earlier = self.values
        self.run(entities, foreign)
        kept = {name: value for name, value in self.values.items() if name in keep}
        self._context.launch_configurations.clear()
        self._context.launch_configurations.update(earlier | kept)

    def _assign(self, action: Any, foreign: bool) -> None:
        name = _name(self._context, action.name)
        plain = isinstance(action, SetLaunchConfiguration) and all(
            isinstance(each, TextSubstitution | LaunchConfiguration) for each in action.value
        )
        if name in NAMES or plain:  # Another's may run a command, such as xacro.
            action.execute(self._context)
        if foreign and name in NAMES and name in self.values:
            self.others.append((name, self.values[name]))

    def _override(self, action: Any) -> None:
        if isinstance(action, SetParameter) and _name(self._context, action.name) not in NAMES:
            return
        configured = self._context.launch_configurations
        # launch_ros adds to the list in place, which outlasts the group that it was meant for.
        configured[GLOBAL_PARAMETERS] = list(configured.get(GLOBAL_PARAMETERS, ()))
        action.execute(self._context)
        self.overrides.append(configured[GLOBAL_PARAMETERS][-1])


def _name(context: LaunchContext, name: Any) -> str:
    return str(perform_substitutions(context, normalize_to_list_of_substitutions(name)))


def _only_declares(include: Any) -> bool:
    """A file that is passed nothing and starts nothing can only be there for its parent's sake."""
    return all(
        isinstance(file, LaunchDescription)
        and all(isinstance(each, _ASSIGNMENTS + _PARAMETERS) for each in file.entities)
        for file in children(include)
    )


class Ownership:
    """The `scope` of the include that is running."""

    def __init__(self, context: LaunchContext) -> None:
        self._actual = dict(context.launch_configurations)
        self._replay = replay = _Replay(self._actual)
        lineage = trace()
        self._whole = lineage.whole
        for level in lineage.waiting:
            replay.enter(level)
        for level in reversed(lineage.waiting):
            replay.run(level.after)
        self._earlier: dict[str, Any] = {}  # The parent's values, before this include's.
        names: list[str] = []
        for level in lineage.running:
            if isinstance(level.entity, IncludeLaunchDescription):
                names = [_name(context, name) for name, _ in level.entity.launch_arguments]
                self._earlier = replay.values
            replay.enter(level)
        self.scope = self._sorted(names, _by_a_user(lineage.running))

    def _sorted(self, names: list[str], included: bool) -> Scope:
        actual, own, others = self._actual, self._replay.values, self._replay.others
        passed = {name: actual[name] for name in names}
        inherited: dict[str, str] = {}
        untraced: dict[str, str] = {}
        foreign: list[Override] = [
            (name, value) for name, value in self._taken_back if name not in names
        ]
        for name in sorted(NAMES):
            value: Any = actual.get(name)
            left = value != own.get(name) and self._whole and (name, value) in others
            if name in names:
                if left and name in own:  # The include forwards an argument that was overwritten.
                    passed[name] = own[name]
                    foreign.append((name, value))
            elif left or value == own.get(name):
                inherited |= {name: own[name]} if name in own else {}
                foreign += [(name, value)] * left
            else:
                untraced[name] = value or own.get(name, "")
        overrides, strays = self._overrides()
        pushed = actual.get("ros_namespace", "")
        return Scope(passed, inherited, overrides, foreign + strays, untraced, pushed, included)

    def _overrides(self) -> tuple[list[Override], list[Override]]:
        """Those that were set for this scope, and those of a group that has finished."""
        actual = [
            each if isinstance(each, tuple) else str(each)
            for each in self._actual.get(GLOBAL_PARAMETERS, ())
            if not isinstance(each, tuple) or each[0] in NAMES
        ]
        own, known = self._replay.values.get(GLOBAL_PARAMETERS, []), self._replay.overrides
        strays = [each for each in actual if each in known and each not in own]
        kept = [each for each in actual if each not in strays]
        lapsed = [each for each in own if each not in kept]  # A timer has outlived their group.
        complete = not lapsed and all(each in own for each in kept)
        return (own if complete else kept, strays + lapsed) if self._whole else (actual, [])

    @property
    def _taken_back(self) -> list[list[str]]:
        return list(json.loads(self._actual.get(TAKEN_BACK, "[]")))

    def take_back(self, context: LaunchContext) -> None:
        """Give the parent its own arguments again, in place of those that the include passed."""
        if not self.scope.included:
            return
        configured, own, taken = context.launch_configurations, self._replay.values, []
        for name, value in self.scope.passed.items():
            # If the replay differs, the include has forwarded a value that the parent still needs.
            if name in NAMES and own.get(name) == value:
                taken.append([name, value])
                del configured[name]
                configured.update({name: self._earlier[name]} if name in self._earlier else {})
        configured[TAKEN_BACK] = json.dumps(self._taken_back + taken)


def _by_a_user(running: list[Level]) -> bool:
    """Whether a user's file made the include. `ros2 launch` makes one in a bare description."""
    entities = [level.entity for level in running]
    includes = [each for each in entities if isinstance(each, IncludeLaunchDescription)]
    if len(includes) != 1:
        return True
    outer = [None, *entities][entities.index(includes[0])]
    return bool(getattr(outer, "entities", ()) != includes)
