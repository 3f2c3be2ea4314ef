"""Which columns of a table are joints' positions, and which their velocities."""

import itertools
from collections import Counter
from typing import NamedTuple

import numpy as np

from empowerment_ros.errors import InputError
from empowerment_ros.recordings.bags.reader import natural_order
from empowerment_ros.recordings.selection import Question, Selection
from empowerment_ros.recordings.tables import choice
from empowerment_ros.recordings.tables.columns import LENGTHS, Column
from empowerment_ros.recordings.tables.table import Table

AS_OFTEN = 0.9  # Another publisher's joints are read if they have this share of the rows.
_ANGLES = ("angle", "theta", "phi")


class JointColumns(NamedTuple):
    name: str
    position: Column
    velocity: Column | None
    slides: bool


def _of_kind(columns: list[Column], kind: str) -> list[Column]:
    return [column for column in columns if column.kind == kind and not column.unusable]


def _found_positions(table: Table, columns: list[Column]) -> list[Column]:
    """One for each joint. Two words for a position are two joints, unless the values are copies."""
    groups: dict[str, list[Column]] = {}
    for column in _of_kind(columns, "position"):
        rivals = [each[0] for each in groups.values() if each[0].joint == column.joint]
        same = (
            c
            for c in rivals
            if c.stem.lower() == column.stem.lower() or choice.are_copies(table, c, column)
        )
        first = next(same, column)
        groups.setdefault(
            first.joint if not rivals or first is rivals[0] else first.stem + first.joint, []
        ).append(column)
    return list(choice.best_of(groups, "position").values())


def _velocities(
    table: Table, columns: list[Column], positions: list[Column]
) -> dict[Column, Column]:
    """By name where that is clear, and else by which is the slope of which."""
    spare = [
        c for c in _of_kind(columns, "velocity") if c.index not in {p.index for p in positions}
    ]
    shared = Counter(position.joint for position in positions)
    groups = {
        position.label: [
            each
            for each in spare
            if each.joint == position.joint
            and (shared[each.joint] == 1 or each.stem.lower() == position.stem.lower() != "")
        ]
        for position in positions
    }
    for position in positions:  # Of several, one that alone is the slope needs no question.
        slopes = [
            c
            for c in groups[position.label]
            if len(groups[position.label]) > 1
            and choice.slope_match(table, position, c) > choice.SLOPE
        ]
        rest = [c._replace(rank=c.rank + 9) for c in groups[position.label] if c not in slopes]
        groups[position.label] = slopes + rest
    best = choice.best_of(groups, "velocity")
    found = {position: best[position.label] for position in positions if position.label in best}
    spare = [
        each for each in spare if not any(each.index == c.index for g in groups.values() for c in g)
    ]
    lacking = [position for position in positions if position not in found]
    return found | choice.slope_pairs(table, lacking, spare)


def _given_velocities(given: list[Column], positions: list[Column]) -> dict[Column, Column]:
    """In the order of the positions if their names match, and else as they were given."""
    if len(given) != len(positions):
        raise InputError(f"--velocity-columns needs one for each of {choice.listed(positions)}")
    keys = [position.joint for position in positions]
    if sorted(column.joint for column in given) == sorted(keys) and len(set(keys)) == len(keys):
        given = sorted(given, key=lambda column: keys.index(column.joint))
    return dict(zip(positions, given, strict=True))


def _slides(position: Column, positions: list[Column]) -> bool:
    """By its unit, or as the `x` or `position` of a cart beside a pole's angle."""
    if position.unit or position.named:
        return position.unit in LENGTHS
    if position.joint.lower() in ("x", "cart"):
        return len(positions) > 1
    beside = any(p.stem.lower() in _ANGLES and p.joint == position.joint for p in positions)
    return beside and position.stem.lower().startswith("pos")


def _name(position: Column, positions: list[Column]) -> str:
    key, alike = position.joint, sum(each.joint == position.joint for each in positions)
    if position.stem and (alike > 1 or (not key and len(positions) > 1)):
        return position.stem + key
    return key if position.named or (key and not key.isdecimal()) else f"joint{key}"


def _ask_for_positions(table: Table, columns: list[Column]) -> InputError:
    moving = choice.varying(table, [column for column in columns if not column.unusable])
    pairs = choice.slope_pairs(table, moving, moving)
    for earlier, later in itertools.combinations(list(pairs), 2):  # Estimates, beside readings.
        if choice.are_copies(table, earlier, later):
            pairs.pop(earlier, None)
    titles = ", ".join(column.title for column in columns)
    cause = (
        f"no position among the columns {titles:.300}" if table.has_header else "there is no header"
    )
    cause += "".join(
        f"; {c.label!r} is left out, as {c.unusable}"
        for c in columns[:50]
        if c.kind == "position" and c.unusable
    )[:300]
    if not pairs or any("cosine" in column.unusable for column in columns):
        return InputError(f"no joint states: {cause}; give --position-columns, by title or number")
    found = f"{choice.listed(list(pairs.values()))} is the slope of {choice.listed(list(pairs))}"
    return Question(
        f"{cause}, but {found}; say what the columns are, as with --position-columns",
        position_columns=[column.handle for column in pairs],
        velocity_columns=[column.handle for column in pairs.values()],
    )


def _unwanted(table: Table, joints: list[JointColumns]) -> dict[str, str]:
    """The joints that are read only if a flag names them, and why."""
    counts = {j.name: np.isfinite(table.values[:, j.position.index]).sum() for j in joints}
    return {
        joint.name: "another publisher gives it less often"
        for joint in joints
        if joint.position.named and counts[joint.name] < AS_OFTEN * max(counts.values())
    }


def find_joints(
    table: Table, columns: list[Column], selection: Selection
) -> tuple[list[JointColumns], list[JointColumns], dict[str, str]]:
    """The joints to read, all that the table has, and why the others are left out."""
    given = choice.by_flag(columns, selection.position_columns)
    positions = given or _found_positions(table, columns)
    if not positions:
        raise _ask_for_positions(table, columns)
    if not (given or positions[0].named):
        carts = [
            p
            for p in positions
            if _slides(p, positions)
            and not p.unit
            and p.joint.lower() != "cart"
            and len(positions) == 2
        ]
        positions = sorted(positions, key=lambda p: (p not in carts, natural_order(p.joint)))
    names = [_name(position, positions) for position in positions]
    called = {*selection.joints, *selection.driven} - set(names)  # A flag may use its title.
    names = [p.title if p.title in called else n for p, n in zip(positions, names, strict=True)]
    if given and len(selection.joints) == len(names):
        names = list(selection.joints)
    elif len(set(names)) < len(names):
        names = [f"joint{count}" for count in range(1, len(names) + 1)]
    wanted = [positions[names.index(name)] for name in selection.pick_joints(names)]
    if selection.velocity_columns:
        rates = choice.by_flag(columns, selection.velocity_columns)
        velocities = _given_velocities(rates, wanted if len(rates) == len(wanted) else positions)
    else:
        velocities = _velocities(table, columns, positions)
    everything = [
        JointColumns(name, position, velocities.get(position), _slides(position, positions))
        for name, position in zip(names, positions, strict=True)
    ]
    left_out = {} if given or selection.joints else _unwanted(table, everything)
    joints = [everything[positions.index(position)] for position in wanted]
    return [joint for joint in joints if joint.name not in left_out], everything, left_out
