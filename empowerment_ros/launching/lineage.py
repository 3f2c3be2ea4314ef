"""Where the action that is running stands in the user's launch files.

Launch keeps no record of that. But it visits actions depth first, so those that enclose this one
are on the call stack, back to the start of the launch or to a timer or event handler.
"""

import inspect
from collections.abc import Sequence
from typing import Any, NamedTuple

from launch import Action, LaunchDescription
from launch.actions import (
    IncludeLaunchDescription,
    RegisterEventHandler,
    SetLaunchConfiguration,
    TimerAction,
)


class Level(NamedTuple):
    """An enclosing entity, and those of its children that have run beside the enclosed one."""

    entity: Any
    before: Sequence[Any]
    after: Sequence[Any] = ()  # They have run if a timer or an event handler lies between.


class Lineage(NamedTuple):
    waiting: list[Level]  # Down to the timer or event handler, if there is one. Outermost first.
    running: list[Level]  # From there on.
    whole: bool  # If not, a function made that timer or handler, in a file that is not known.


def children(entity: Any) -> list[Any]:
    """What an entity runs at once, as far as that can be seen without running it."""
    passed = entity.launch_arguments if isinstance(entity, IncludeLaunchDescription) else ()
    assignments = [SetLaunchConfiguration(name, value) for name, value in passed]
    own = (
        entity.get_sub_entities() if isinstance(entity, Action) else entity.describe_sub_entities()
    )
    return [*assignments, *own]


def delayed_children(entity: Any) -> list[Any]:
    """What a timer or an event handler runs later."""
    if not isinstance(entity, TimerAction | RegisterEventHandler):
        return []
    return [each for _, some in entity.describe_conditional_sub_entities() for each in some]


def trace() -> Lineage:
    running, roots = [], []
    for call in reversed(inspect.stack(0)):
        local = call.frame.f_locals
        if call.function == "visit_all_entities_and_collect_futures":
            siblings = local.get("sub_entities")
            siblings = list(siblings) if isinstance(siblings, Sequence) else []
            current = local.get("sub_entity")
            before = siblings[: siblings.index(current)] if current in siblings else []
            running.append(Level(local["entity"], before))
        elif not running:  # Whoever started the launch still holds its description.
            roots += [each for each in local.values() if isinstance(each, LaunchDescription)]
    if any(level.entity in roots for level in running):
        return Lineage([], running, whole=True)
    for level in running:
        for root in roots:
            if (waiting := _path(root, level.entity)) is not None:
                return Lineage(waiting, running, whole=True)
    return Lineage(_outermost_file(roots[-1]) if roots else [], running, whole=False)


def _path(entity: Any, target: Any) -> list[Level] | None:
    if entity is target:
        return []
    within = [*children(entity), *delayed_children(entity)]
    for index, child in enumerate(within):
        if (path := _path(child, target)) is not None:
            # A group ends by undoing its own settings, so only a file's later actions count.
            after = within[index + 1 :] if isinstance(entity, LaunchDescription) else []
            return [Level(entity, within[:index], after), *path]
    return None


def _outermost_file(root: Any) -> list[Level]:
    """`ros2 launch` includes the file that it is given, in a bare description."""
    within = children(root)
    bare = len(within) == 1 and isinstance(within[0], IncludeLaunchDescription)
    return [Level(within[0], children(within[0]))] if bare else [Level(root, within)]
