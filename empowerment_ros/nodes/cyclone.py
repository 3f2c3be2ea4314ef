"""Keeps Cyclone DDS on this machine on Humble, whatever `CYCLONEDDS_URI` selects.

There `ROS_LOCALHOST_ONLY` adds the loopback interface to those that the URI names. Cyclone refuses
to start if it is then named twice, and goes on using any other.
"""

import os
import re
from collections.abc import Iterator
from pathlib import Path

LOOPBACK = ("lo", "lo0", "localhost", "127.0.0.1", "::1")
_LONGEST = "NetworkInterfaceAddress"  # The older element. The newer is NetworkInterface.
# Cyclone ignores case, and in the variable it takes shortened names, `</>`, and no end tag at all.
_NAMES = "|".join(_LONGEST[:length] for length in range(1, len(_LONGEST) + 1))
_SELECTION = re.compile(rf"<(?:{_NAMES})(\s[^>]*?)?(?:/>|>([^<]*)(?:</\w*\s*>)?)", re.IGNORECASE)
_ATTRIBUTE = re.compile(r"""(\w+)\s*=\s*["']([^"']*)""")
_DOMAIN = re.compile(r"""\sid?\s*=\s*["']([^"']*)|<id?\s*>([^<]*)""", re.IGNORECASE)
_REMARK = re.compile(r"<!--.*?-->|<\?.*?\?>", re.DOTALL)
# The attributes of an interface that have no say in which one it is.
_TUNING = ("priority", "multicast", "prefer_multicast", "presence_required")


def localhost_only() -> dict[str, str]:
    """The variables that confine any middleware. In doubt, `ROS_LOCALHOST_ONLY` stays on."""
    parts = [_xml(source) for source in _sources(os.environ.get("CYCLONEDDS_URI", ""))]
    selections = [found for part in parts for found in _SELECTION.finditer(part)]
    if not selections:
        return {"ROS_LOCALHOST_ONLY": "1"}
    if (
        os.environ.get("RMW_IMPLEMENTATION") == "rmw_cyclonedds_cpp"
        and all(_is_loopback(*found.groups("")) for found in selections)
        and all(map(_is_for_this_domain, parts))
    ):  # Left as it is, with its multicast setting, so that the user's tools find the nodes.
        return {"ROS_LOCALHOST_ONLY": "0"}
    others = ",".join(_SELECTION.sub("", part) for part in parts)
    return {"ROS_LOCALHOST_ONLY": "1", "CYCLONEDDS_URI": others}


def _sources(uri: str) -> Iterator[str]:
    """The files and pieces of XML in a list. A comma inside an element parts nothing."""
    source, depth = "", 0
    for token in re.findall(r"<[^>]*>|,|[^<,]+", _REMARK.sub("", uri)):
        if token == "," and not depth:
            yield source.strip()
            source = ""
            continue
        source += token
        if token.startswith("<") and not token.endswith("/>"):
            depth += -1 if token.startswith("</") else 1
        depth -= token == "</>"
    yield source.strip()


def _xml(source: str) -> str:
    """A file's content. One that cannot be read is left for Cyclone to report."""
    if source.startswith("<"):
        return source
    try:
        text = Path(source.removeprefix("file://")).read_text(encoding="utf-8-sig")
    except (OSError, UnicodeError):
        return source
    return _REMARK.sub("", text).strip()


def _is_loopback(attributes: str, text: str) -> bool:
    names = [text.strip()] if text.strip() else []
    for key, value in _ATTRIBUTE.findall(attributes):
        if key.lower() not in _TUNING and (key.lower(), value) != ("autodetermine", "false"):
            names.append(value)
    return bool(names) and all(name in LOOPBACK for name in names)


def _is_for_this_domain(part: str) -> bool:
    """Whether Cyclone is sure to apply all of it."""
    domains = {"".join(found).strip() for found in _DOMAIN.findall(part)}
    understood = not part or part.startswith("<")
    return understood and domains <= {"any", os.environ.get("ROS_DOMAIN_ID") or "0"}
