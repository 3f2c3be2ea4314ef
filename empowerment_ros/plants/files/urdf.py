"""Makes a URDF file fit for MuJoCo to load."""

import math
from pathlib import Path
from xml.etree import ElementTree


def is_urdf(path: Path) -> bool:
    """By its name, or by its root element."""
    if path.suffix.lower() == ".urdf":
        return True
    try:
        with path.open("rb") as file:
            return next(ElementTree.iterparse(file, ["start"]))[1].tag == "robot"
    except (ElementTree.ParseError, LookupError, StopIteration):
        return False


def prepare(path: Path) -> tuple[str, dict[str, float]]:
    """The file without its meshes, which may be missing, and each joint's effort limit."""
    try:
        robot = ElementTree.parse(path).getroot()
    except (ElementTree.ParseError, LookupError) as error:
        raise ValueError(f"it is not valid XML: {error}") from None
    if robot.tag != "robot":
        raise ValueError(f"a URDF begins with <robot>, not <{robot.tag}>")
    if any("xacro" in each.tag or "${" in str(each.attrib) for each in robot.iter()):
        raise ValueError("it holds xacro macros; expand them first, with `xacro FILE > plain.urdf`")
    for link in robot.findall("link"):
        for shape in link.findall("*/geometry/mesh/../.."):
            link.remove(shape)
    efforts = {}
    for joint in robot.findall("joint"):
        if joint.find("mimic") is not None and joint.get("type") != "fixed":
            raise ValueError(f"joint {joint.get('name')} mimics another; each must move by itself")
        if (limit := joint.find("limit")) is None:
            continue
        effort = efforts[joint.get("name", "")] = float(limit.get("effort", 0))
        if not 0 <= effort < math.inf:
            raise ValueError(f"joint {joint.get('name')} has the effort limit {effort:g}")
        if joint.get("type") == "continuous":  # It has no range, whatever an exporter wrote.
            joint.remove(limit)
    extension = _child(robot, "mujoco")
    # A point mass, or a link that only joins two joints, is given the least that MuJoCo takes.
    lenient = {"boundmass": "1e-9", "boundinertia": "1e-12"}
    compiler = _child(extension, "compiler")
    compiler.attrib = lenient | compiler.attrib | {"discardvisual": "false"}
    option = _child(extension, "option")  # Euler's method would make energy out of nothing.
    option.set("integrator", option.get("integrator", "RK4"))
    return ElementTree.tostring(robot, "unicode"), efforts


def _child(parent: ElementTree.Element, tag: str) -> ElementTree.Element:
    found = parent.find(tag)
    return ElementTree.SubElement(parent, tag) if found is None else found
