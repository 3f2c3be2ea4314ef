"""What one column of a table means, judged by its title."""

import math
import re
from typing import NamedTuple

from empowerment_ros.errors import InputError

_KINDS = {
    "time": "time t timestamp stamp datetime seconds elapsed",
    "velocity": "vel velocity velocities omega dot rate speed rpm",
    "effort": "tau torque effort force u",
    "position": "pos position positions angle theta q phi",
}
_KIND_OF = {word: kind for kind, words in _KINDS.items() for word in words.split()}
# These are efforts only where nothing else in the title says what it is. The lowest rank wins.
_WEAK_EFFORTS = {"action": 1, "moment": 1, "current": 2, "voltage": 3, "pwm": 3}
# A raw reading wins over a filtered or estimated one, and a command over a measured effort.
_RANKS = {
    **dict.fromkeys(["con", "cmd", "command", "commands", "commanded"], -1),
    **dict.fromkeys(["meas", "measured", "actual", "raw", "angular", "feedback", "output"], 0),
    **dict.fromkeys(["filt", "filtered", "header", "est", "estimate", "estimated", "hat"], 1),
    **dict.fromkeys(["obs", "observed", "observation", "pred", "predicted", "noisy"], 1),
}
_WISHES = {"des", "desired", "ref", "reference", "target", "goal", "setpoint"}
_UNUSABLE = {
    "it is of another moment": {"next", "prev", "previous"},
    "it is an angle's cosine or sine, and the angle itself is needed": {"cos", "sin"},
    "it is an acceleration": {"ddot", "acc", "accel", "acceleration", "accelerations"},
    "it is an error or a setting": {"error", "err", "deviation", "limit", "max", "min", "gain"},
    "it is of a tool or a sensor, not of a joint": {"tcp", "ee", "eef", "wrench", "imu", "gyro"},
}
_PARTS = {"fric", "friction", "ext", "external", "disturbance", "load"}  # Of an effort.
_COMMAND = re.compile("command|cmd|effort|torque")
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
# Ways to write a derivative, each turned into words.
_SPELLINGS = (
    (re.compile(r"(?<=[a-z\d])DD(?![a-zA-Z])"), "_ddot"),
    (re.compile(r"(?<=[a-z\d])D(?![a-zA-Z])"), "_dot"),
    (re.compile(r"(?<![a-z])(?:dd(q|theta|phi)|(q)dd)(?![a-z])", re.I), r"\1\2_ddot"),
    (re.compile(r"(?<![a-z])(?:d(q|theta|phi)|(q)d)(?![a-z])", re.I), r"\1\2_dot"),
    (re.compile(r"(?<=[a-z])(?<![^a-z]d)(d?dot)(?![a-z])", re.I), r"_\1"),
    (
        re.compile(r"(?<=[a-z])(Pos(?:ition)?|Vel(?:ocity)?|Angle|Torque|Effort|Force)(?![a-z])"),
        r"_\1_",
    ),
)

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
    number: int  # In the file, from 1; 0 if it is no column of the file's.
    title: str
    name: str  # The title without its unit.
    kind: str  # Empty if the name does not say.
    joint: str  # What the name says beside the kind.
    stem: str  # The word for a position, as in `theta` and `theta_dot`.
    rank: int
    unit: str
    unusable: str = ""  # Why it is not read unless a flag names it.
    named: bool = False  # Whether the rows name its joint.

    @property
    def label(self) -> str:
        return self.title or f"column {self.number}"

    @property
    def handle(self) -> str:
        """What names it in a flag."""
        return self.title if self.title and "," not in self.title else str(self.number)

    def scale(self, kind: str, fallback: str = "") -> float:
        """The factor to SI units, if this column holds a quantity of `kind`."""
        unit = self.unit or fallback
        if unit and unit not in _SCALES[kind] and kind != "effort":  # Any unit of effort serves.
            raise InputError(
                f"column {self.title!r} has the unit {unit!r}; "
                f"a {kind} may have {', '.join(_SCALES[kind])}"
            )
        return _SCALES[kind].get(unit, 1.0)


_UNIT_WORDS = "|".join([*TIME_UNITS, *ANGLE_UNITS, *_CANONICAL, "rpm", "nm", *LENGTHS])


def _split_unit(title: str) -> tuple[str, str]:
    name, unit = re.sub(r"^(cos|sin)\((.*)\)$", r"\1_\2", title.strip("#%'").strip()[:300]), ""
    if match := re.fullmatch(r"(.+?)\s*(?:[(\[]([^\d()\[\]][^()\[\]]*)[)\]]| in (\S+))", name):
        name, unit = match[1], match[2] or match[3]
    elif match := re.fullmatch(rf"(.+?)[_ ]({_UNIT_WORDS})(?:[_/]?(?:per_)?s)?", name, re.I):
        name, unit = match[1], match[2]
    unit = unit or "rpm" * (name.lower() == "rpm")
    unit = re.sub(r"/s(ec)?$|[\s·*.]s\^?(-1|⁻¹)$|[\s·*.-]", "", unit.lower())
    return name, _CANONICAL.get(unit, unit)


def _words(text: str) -> list[str]:
    text = text.translate(_SUBSCRIPTS)
    for pattern, replacement in _SPELLINGS:
        text = pattern.sub(replacement, text)
    return re.findall(r"[^\W\d_]+|\d+", text)


def is_no_command(topic: str) -> bool:
    """Whether a topic's name shows that it does not command a joint's effort."""
    words = {word.lower() for word in _words(topic)}
    others = {"vel", "gripper", "estimated", "scores", *_PARTS}.union(*_UNUSABLE.values())
    return bool(words & others or re.search("position|velocity", topic))


def describe_column(index: int, title: str) -> Column:
    name, unit = _split_unit(title := title.strip())
    column, path = (
        Column(index, index + 1, title, name, "", "", "", 0, unit),
        name.strip("/").split("/"),
    )
    if len(path) > 1 and re.fullmatch(r"data\W*\d*\W*", path[-1]):  # Of a Float64 or an array.
        item, commands = re.sub(r"\D", "", path[-1]), bool(_COMMAND.search(name))
        if item or commands:
            why = "its topic commands no joint's effort" * is_no_command(name)
            return column._replace(
                kind="effort", joint=f"#{item}", rank=-1 if commands else 4, unit="", unusable=why
            )
    words, everywhere = _words(path[-1]), {word.lower() for word in _words(name)}
    lower = [word.lower() for word in words]
    kind = next((kind for kind in _KINDS if kind in map(_KIND_OF.get, lower)), "")
    rank = sum(_RANKS.get(word, 0) for word in everywhere)
    known = {*_KIND_OF, *_RANKS, *_WISHES}
    if not kind and (weak := [word for word in lower if word in _WEAK_EFFORTS]):
        kind, rank, known = "effort", rank + _WEAK_EFFORTS[weak[0]], known | {weak[0]}
    rest = [word for word in words if word.lower() not in known]
    joint = re.sub(r"_(?=\d)", "", "_".join(rest))
    if match := re.fullmatch(r"(.+)_(?:position|velocity|effort|rate)", path[-1]):
        joint = match[1] if rest and not rank else joint
    if len(path) > 2 and kind and not rest:  # In a topic's path the joint is next to the quantity.
        joint = path[-2]
    why = next((why for why, signs in _UNUSABLE.items() if signs & everywhere), "")
    why = why or "it is a part of an effort" * bool(kind == "effort" and everywhere & _PARTS)
    wished = bool(everywhere & _WISHES)
    if (wished or rank < 0) and kind != "effort":
        why = why or "it is a target, not a reading"
    stem = next((word for word in words if _KIND_OF.get(word.lower()) == "position"), "")
    return column._replace(kind=kind, joint=joint, stem=stem, rank=rank + 2 * wished, unusable=why)
