"""Which columns of a table are efforts, and on which joints they act."""

import re
from typing import NamedTuple

from empowerment_ros.errors import InputError
from empowerment_ros.recordings.bags.reader import natural_order
from empowerment_ros.recordings.selection import Guess, Question, Selection
from empowerment_ros.recordings.tables import choice
from empowerment_ros.recordings.tables.columns import Column
from empowerment_ros.recordings.tables.joints import JointColumns
from empowerment_ros.recordings.tables.table import Table


class Efforts(NamedTuple):
    columns: dict[str, Column]  # By joint.
    presumed: bool = False  # Whether nothing says that these are their joints.


def _owner(effort: Column, joints: list[JointColumns]) -> str | None:
    """The joint that its title names. With no name it is the only joint's."""
    if not effort.joint and not effort.stem:
        return joints[0].name if len(joints) == 1 else None
    keys = effort.joint, effort.stem + effort.joint
    owners = [j.name for j in joints if j.name in keys]
    owners = owners or [j.name for j in joints if j.position.joint == effort.joint != ""]
    if match := re.fullmatch(r"(?i)j(?:oint)?_?(\d+)", effort.joint):  # As Franka's `tau_J_1`.
        owners = owners or [j.name for j in joints if j.position.joint == match[1]]
    return owners[0] if len(owners) == 1 else None


def _assigned(efforts: list[Column], joints: list[JointColumns], selection: Selection) -> Efforts:
    """Efforts whose titles do not say where they act."""
    source, names = f"{choice.listed(efforts)} (see --effort-columns)", [j.name for j in joints]
    driven = selection.assign_efforts(names, len(efforts), source)
    return Efforts(
        dict(zip(driven, efforts, strict=True)), selection.leaves_owners_open(len(efforts))
    )


def _ask(
    text: str, efforts: list[Column], joints: list[JointColumns], selection: Selection
) -> Question:
    count = len(selection.driven or joints)
    return (Guess if len(efforts) > (count if efforts[0].kind else 1) else Question)(
        f"{text}; say which are efforts with --effort-columns, and what they drive with --driven",
        effort_columns=[effort.handle for effort in efforts[:count]],
    )


def find_efforts(
    table: Table, spare: list[Column], joints: list[JointColumns], everything: list[JointColumns],
    selection: Selection,
) -> Efforts:  # fmt: skip
    """From the `spare` columns, for `joints`, which are some of `everything`."""
    names = [joint.name for joint in joints]
    if given := choice.by_flag(table.columns, selection.effort_columns):
        selection.refuse(["command_topic"], "--effort-columns names the efforts")
        owners = [_owner(effort, joints) for effort in given]
        by_title = len(set(owners) - {None}) == len(given)
        if by_title and not selection.driven:
            return Efforts(dict(zip(map(str, owners), given, strict=True)))
        return _assigned(given, joints, selection)

    found = [column for column in spare if column.kind == "effort" and not column.unusable]
    if selection.command_topic == "measured":
        found = [column for column in found if column.rank >= 0]
    groups = {name: [c for c in found if _owner(c, everything) == name] for name in names}
    loose = [column for column in found if _owner(column, everything) is None]
    commands = [column for column in loose if column.rank < 0]
    if any(groups.values()) and not commands:
        strays = [c for c in loose if c.joint.isdecimal() and c.rank <= 0]
        if strays and not selection.position_columns:
            numbered = sorted((c for c in found if c.joint.isdecimal()), key=lambda c: int(c.joint))
            text = f"the number of {choice.listed(strays)} is no joint's"
            raise _ask(text, numbered, joints, selection)
        owned = [name for name in names if groups[name]]
        driven = selection.pick_driven(owned, "the table (see --effort-columns)")
        return Efforts(choice.best_of({name: groups[name] for name in driven}, "effort"))

    loose = commands or loose
    keys = sorted({column.joint for column in loose}, key=natural_order)
    groups = {key: [column for column in loose if column.joint == key] for key in keys}
    efforts = list(choice.best_of(groups, "effort").values())
    if not efforts:
        titles = ", ".join(column.title for column in table.columns)
        cause = (
            f"no effort among the columns {titles:.300}"
            if table.has_header
            else "there is no header"
        )
        if moving := choice.varying(table, [c for c in spare if not (c.kind or c.unusable)]):
            raise _ask(
                f"{cause}, but {choice.listed(moving[:8])} could be one", moving, joints, selection
            )
        raise InputError(f"{cause}; name the effort with --effort-columns")
    ordered = all(key.lstrip("#").isdecimal() or not key for key in keys)
    plain = (
        ordered or len(efforts) == len(joints) == 1 or len(efforts) == len(selection.driven) == 1
    )
    if not plain or len(efforts) > len(joints):
        raise _ask(
            f"{choice.listed(efforts)} name(s) no joint of {', '.join(names)}",
            efforts,
            joints,
            selection,
        )
    return _assigned(efforts, joints, selection)
