"""What the columns of a CSV log mean, judged by their names."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from empowerment_ros.errors import InputError, unknown_name
from empowerment_ros.recordings.bag_reader import natural_order
from empowerment_ros.recordings.recording import Selection, check_joint_count, driven_joints

_KINDS = {
    "time": "time t timestamp stamp datetime seconds elapsed",
    "velocity": "vel velocity omega dq qd qdot dtheta thetadot dot rate speed",
    "effort": "tau torque effort force u",
    "position": "pos position angle theta q phi",
}
_KIND_OF = {word: kind for kind, words in _KINDS.items() for word in words.split()}
# The lowest rank wins: a raw reading over a filtered one, and a command over a measured effort.
_RANKS = {
    **dict.fromkeys(["con", "cmd", "command", "commands", "commanded"], -1),
    **dict.fromkeys(["meas", "measured", "actual", "raw", "angular"], 0),
    **dict.fromkeys(["filt", "filtered", "header"], 1),
}
_UNUSABLE = {
    *("des", "desired", "ref", "target", "goal", "setpoint", "error", "fric", "friction"),
    *("ddot", "acc", "accel", "acceleration"),
}

TIME_UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
ANGLE_UNITS = {"rad": 1.0, "deg": math.pi / 180}
_ALIASES = {
    "s": "sec secs second seconds",
    "ms": "msec millis millisecond milliseconds",
    "us": "µs μs usec micros microseconds",
    "ns": "nsec nanosec nanoseconds",
    "rad": "radian radians rads",
    "deg": "° º degree degrees degs dps",
}
_CANONICAL = {alias: unit for unit, aliases in _ALIASES.items() for alias in aliases.split()}
LENGTHS = {"mm": 1e-3, "cm": 1e-2, "m": 1.0}
_MOTION = {**ANGLE_UNITS, **LENGTHS, "rev": math.tau, "rpm": math.tau / 60}
_SCALES = {
    "time": {**TIME_UNITS, "min": 60.0, "utc": 1.0},
    "position": _MOTION,
    "velocity": _MOTION,
    "effort": {"nm": 1.0, "n": 1.0, "mnm": 1e-3, "ncm": 1e-2, "nmm": 1e-3},
}


class Column(NamedTuple):
    index: int  # type: ignore[assignment]
    title: str
    kind: str  # Empty if the name does not say.
    joint: str
    rank: int
    unit: str

    def scale(self, kind: str, fallback: str = "") -> float:
        """The factor to SI units, if this column holds a quantity of `kind`."""
        unit = self.unit or fallback
        if unit and unit not in _SCALES[kind]:
            raise InputError(
                f"column {self.title!r} has the unit {unit!r}; "
                f"a {kind} may have {', '.join(_SCALES[kind])}"
            )
        return _SCALES[kind].get(unit, 1.0)


def describe_column(index: int, title: str) -> Column:
    name, unit = title.strip().strip("#%'").strip(), ""
    if match := re.fullmatch(r"(.+?)\s*(?:[(\[]([^\d()\[\]][^()\[\]]*)[)\]]| in (\S+))", name):
        name, unit = match[1], match[2] or match[3]
    elif match := re.fullmatch(rf"(.+?)[_ ]({_UNIT_WORDS})(?:[_/]?(?:per_)?s)?", name, re.I):
        name, unit = match[1], match[2]
    unit = re.sub(r"/s(ec)?$|[\s·*.-]", "", unit.lower())
    unit = _CANONICAL.get(unit, unit)

    path = name.strip("/").split("/")
    if len(path) > 1 and re.fullmatch(r"data\W*\d+\W*", path[-1]):  # A Float64MultiArray's item.
        is_effort = not re.search("position|velocity|action_scores", name)
        number = re.sub(r"\D", "", path[-1])
        return Column(index, title, "effort" * is_effort, f"#{number}", -1, "")
    # In a topic's path, as PlotJuggler writes it, the joint is next to the quantity.
    words = re.findall(r"[^\W\d_]+|\d+", path[-1])
    kinds = {_KIND_OF[word.lower()] for word in words if word.lower() in _KIND_OF}
    kind = next((kind for kind in _KINDS if kind in kinds), "")
    lower = set(re.findall(r"[a-z]+", name.lower()))
    rank = sum(_RANKS.get(word, 0) for word in lower)
    rest = [w for w in words if w.lower() not in _KIND_OF and w.lower() not in _RANKS]
    joint = re.sub(r"_(?=\d)", "", "_".join(rest)) if kind else name
    if match := re.fullmatch(r"(.+)_(?:position|velocity|effort|rate)", path[-1]):
        joint = match[1] if rest and not rank else joint
    if len(path) > 2 and kind and not rest:
        joint = path[-2]
    if lower & _UNUSABLE or (rank < 0 and kind != "effort"):
        kind = ""
    return Column(index, title, kind, joint, rank, unit)


_UNIT_WORDS = "|".join([*TIME_UNITS, *ANGLE_UNITS, *_CANONICAL, "rpm", "nm", *LENGTHS])


class Layout(NamedTuple):
    time: Column
    joints: list[str]
    positions: list[Column]
    velocities: list[Column | None]
    driven: list[str]
    efforts: list[Column]
    named_joints: bool


def _best(what: str, flag: str, candidates: Sequence[Column]) -> Column | None:
    best = [each for each in candidates if each.rank == min(c.rank for c in candidates)]
    if len(best) > 1:
        titles = ", ".join(repr(each.title) for each in best)
        raise InputError(f"the {what} could be {titles}; choose with {flag}")
    return best[0] if best else None


def _named(columns: Sequence[Column], titles: Sequence[str]) -> list[Column]:
    by_title = {column.title.strip(): column for column in columns}
    for title in titles:
        if title not in by_title:
            raise unknown_name("column", title, by_title)
    return [by_title[title] for title in titles]


def _of(columns: Sequence[Column], kind: str, joint: str) -> Column | None:
    candidates = [each for each in columns if (each.kind, each.joint) == (kind, joint)]
    return _best(f"{kind} of {joint or 'the joint'}", f"--{kind}-columns", candidates)


def _positions(columns: Sequence[Column], selection: Selection) -> list[Column]:
    if selection.position_columns:
        return _named(columns, selection.position_columns)
    rates = {column.joint for column in columns if column.kind == "velocity"}
    # `roll` is a position where there is a `roll_rate`.
    columns = [
        c._replace(kind="position") if not c.kind and c.joint and c.joint in rates else c
        for c in columns
    ]
    joints = sorted({c.joint for c in columns if c.kind == "position"}, key=natural_order)
    return [column for joint in joints if (column := _of(columns, "position", joint))]


def _in_order(given: list[Column], positions: list[Column]) -> list[Column]:
    """In the order of the positions if their names match, and else as they were given."""
    keys = [column.joint for column in positions]
    if sorted(column.joint for column in given) != sorted(keys):
        return given
    return sorted(given, key=lambda column: keys.index(column.joint))


def _joint_name(key: str) -> str:
    return key if key and not key.isdigit() else f"joint{key}"


def find_layout(titles: Sequence[str], selection: Selection) -> Layout:
    columns = [describe_column(index, title) for index, title in enumerate(titles)]
    listing = f"among the columns {', '.join(titles)!s:.300}"
    positions = _positions(columns, selection)
    if not positions:
        raise InputError(f"no joint states: no position {listing}; see --position-columns")
    names = [_joint_name(column.joint) for column in positions]
    if selection.position_columns and len(selection.joints) == len(names):
        names = list(selection.joints)
    for joint in selection.joints:
        if joint not in names:
            raise unknown_name("joint", joint, names)
    if len(set(names)) < len(names):
        raise InputError("the position columns do not name different joints; do so with --joints")
    joints = list(selection.joints or names)
    check_joint_count(joints)
    positions = [positions[names.index(joint)] for joint in joints]

    times = [c._replace(rank=c.rank + bool(c.joint)) for c in columns if c.kind == "time"]
    given = _named(columns, [selection.time_column]) if selection.time_column else times
    if not (time := _best("time", "--time-column", given)):
        raise InputError(f"no time {listing}; name it with --time-column")

    velocities: list[Column | None] = [
        *_in_order(_named(columns, selection.velocity_columns), positions)
    ]
    velocities = velocities or [_of(columns, "velocity", each.joint) for each in positions]
    if len(velocities) != len(joints):
        raise InputError(f"--velocity-columns needs one for each of {', '.join(joints)}")
    driven, efforts = _efforts(columns, dict(zip(joints, positions, strict=True)), selection)
    if not efforts:
        raise InputError(f"no effort {listing}; name it with --effort-columns")
    named = any(not re.fullmatch(r"joint\d*", joint) for joint in joints)
    return Layout(time, joints, positions, velocities, driven, efforts, named)


def _efforts(
    columns: Sequence[Column], positions: dict[str, Column], selection: Selection
) -> tuple[list[str], list[Column]]:
    keys = {column.joint for column in (*_positions(columns, selection), *positions.values())}
    loose = [each for each in columns if each.kind == "effort" and each.joint not in keys]
    efforts = _named(columns, selection.effort_columns)
    if not efforts:
        own = {joint: _of(columns, "effort", column.joint) for joint, column in positions.items()}
        found = {joint: column for joint, column in own.items() if column}
        if found and not any(each.rank < 0 for each in loose):
            return list(found), list(found.values())
        joints = dict.fromkeys(each.joint for each in loose if each.rank < 0 or not found)
        efforts = [column for joint in joints if (column := _of(loose, "effort", joint))]
    if not efforts:
        return [], []
    owners = {column.joint: joint for joint, column in positions.items()}
    named = list(dict.fromkeys(owners[each.joint] for each in efforts if each.joint in owners))
    if len(named) == len(efforts) and not selection.driven:
        return named, efforts
    source = ", ".join(repr(each.title) for each in efforts) + " (see --effort-columns)"
    return driven_joints(list(positions), len(efforts), selection, source), efforts
