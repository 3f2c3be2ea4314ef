"""Reads a URDF's XML as leniently as ROS does, and expands its xacro macros."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from empowerment_ros.plants.files.macros import expanded


def is_urdf(path: Path) -> bool:
    """By its name, or by its root element."""
    try:
        return (
            path.suffix.lower() in (".urdf", ".xacro") or _parsed(path.read_bytes()).tag == "robot"
        )
    except ValueError:
        return False


def read_robot(path: Path, notes: list[str]) -> Element:
    robot = _parsed(path.read_bytes())
    if robot.tag != "robot":
        raise ValueError(f"a URDF begins with <robot>, not <{robot.tag}>")
    macros = any(each.tag.startswith("xacro") or "${" in str(each.attrib) for each in robot.iter())
    if macros or (path.suffix.lower() == ".xacro" and "${" in "".join(robot.itertext())):
        return _parsed(expanded(path, notes).encode())
    return robot


def _parsed(text: bytes) -> Element:
    """Namespaces mean nothing in a URDF, so a prefix needs no declaration.

    ROS also takes a comment that holds `--`, or that comes before the XML declaration.
    """
    text = re.sub(rb"(?s)<!--.*?-->", lambda comment: b"\n" * comment[0].count(b"\n"), text)
    parser, builder = expat.ParserCreate(), TreeBuilder()
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.CharacterDataHandler = builder.data
    try:
        parser.Parse(text.lstrip(), True)
    except (expat.ExpatError, LookupError) as error:
        raise ValueError(f"it is not valid XML: {error}") from None
    return builder.close()
