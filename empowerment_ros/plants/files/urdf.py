"""Makes a URDF fit for MuJoCo to load, with the meaning that ROS gives it."""

import copy
import math
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from empowerment_ros.plants.files.description import Choices, Description
from empowerment_ros.plants.files.urdf_extras import notes_of_unread
from empowerment_ros.plants.files.urdf_motors import motors_of, number
from empowerment_ros.plants.files.urdf_text import read_robot

MOMENTS = {f"i{'xyz'[a]}{'xyz'[b]}": (a, b) for a in range(3) for b in range(a, 3)}
SIZES = {"box": ("size",), "cylinder": ("radius", "length"), "sphere": ("radius",)}
LEAST_INERTIA = 1e-12  # kg m². MuJoCo takes no less.


def load_urdf(mujoco: Any, path: Path, choices: Choices, notes: list[str]) -> Description:
    robot = read_robot(path, notes)
    _hold_mimics(robot, notes)
    grounded = _ground(robot, notes)
    for link in robot.findall("link"):
        _keep_plain_shapes(link)
        _weigh(mujoco, link, link.get("name") in grounded, notes)
    motors = motors_of(robot, choices, notes)
    _mend_ranges(robot, notes)
    notes += notes_of_unread(robot)
    if all(joint.get("type") == "fixed" for joint in robot.findall("joint")):
        causes = [each for each in notes if "mimic" in each] or [
            "if it only defines macros, give the file that calls them"
        ]
        raise ValueError(f"no joint is left that moves; {causes[0]}")
    robot[:] = [each for each in robot if each.tag in ("link", "joint", "mujoco")]
    model = _compiled(mujoco, robot, from_shapes=False)
    found = {j: motors.get(model.joint(j).name, 0.0) for j in range(model.njnt)}
    return Description(model, {joint: limit for joint, limit in found.items() if limit}, notes)


def _compiled(mujoco: Any, robot: Element, from_shapes: bool) -> Any:
    extension = _child(robot, "mujoco")
    # A point mass, or a link that only joins two joints, is given the least that MuJoCo takes.
    lenient = {"boundmass": "1e-9", "boundinertia": repr(LEAST_INERTIA)}
    compiler = _child(extension, "compiler")
    lenient["inertiafromgeom"] = str(from_shapes).lower()
    lenient["fusestatic"] = str(not from_shapes).lower()
    compiler.attrib = lenient | compiler.attrib | {"discardvisual": str(from_shapes).lower()}
    option = _child(extension, "option")  # Euler's method would make energy out of nothing.
    option.set("integrator", option.get("integrator", "RK4"))
    return mujoco.MjModel.from_xml_string(tostring(robot, "unicode"))


def _child(parent: Element, tag: str) -> Element:
    found = parent.find(tag)
    return SubElement(parent, tag) if found is None else found


def _link_of(joint: Element, end: str) -> str:
    return _child(joint, end).get("link", "")


def _hold_mimics(robot: Element, notes: list[str]) -> None:
    moving = [joint for joint in robot.findall("joint") if joint.get("type") != "fixed"]
    pairs = [(j.get("name"), mimic.get("joint")) for j in moving for mimic in j.findall("mimic")]
    held = [joint for joint in moving if any(joint.get("name") in pair for pair in pairs)]
    for joint in held:
        joint.set("type", "fixed")
    if held:
        names = ", ".join(joint.get("name", "") for joint in held)
        notes.append(f"{names} mimic one another, and are held fixed at zero")


def _ground(robot: Element, notes: list[str]) -> set[str]:
    """Returns the links that cannot move. A `world` that is not declared is added."""
    joints, links = robot.findall("joint"), {x.get("name", ""): x for x in robot.findall("link")}
    if "world" not in links and any(_link_of(joint, "parent") == "world" for joint in joints):
        robot.insert(0, links.setdefault("world", Element("link", name="world")))
    grounded = set(links) - {_link_of(joint, "child") for joint in joints}
    for root in sorted(grounded - {"world"}):
        notes.append(f"the root link, {root}, is fixed to the ground")
    fixed = [joint for joint in joints if joint.get("type") == "fixed"]
    for _ in fixed:
        grounded |= {_link_of(j, "child") for j in fixed if _link_of(j, "parent") in grounded}
    return grounded


def _keep_plain_shapes(link: Element) -> None:
    """Shapes serve only for drawing. A mesh may be missing, and a marker may have no size."""
    for shape in link.findall("visual") + link.findall("collision"):
        shape[:] = [each for each in shape if each.tag in ("origin", "geometry")]
        shape.attrib.clear()
        if not _is_plain(shape):
            link.remove(shape)


def _is_plain(shape: Element) -> bool:
    solid, origin = next(iter(_child(shape, "geometry")), Element("none")), _child(shape, "origin")
    try:
        sizes = [float(x) for name in SIZES.get(solid.tag, ()) for x in solid.get(name, "").split()]
        pose = [float(x) for name in ("xyz", "rpy") for x in origin.get(name, "0 0 0").split()]
    except ValueError:
        return False
    count = 3 if solid.tag == "box" else len(SIZES.get(solid.tag, ()))
    return len(sizes) == count and min(sizes, default=0) > 0 and len(pose) == 6


def _weigh(mujoco: Any, link: Element, grounded: bool, notes: list[str]) -> None:
    name, inertial = link.get("name"), link.find("inertial")
    if inertial is not None and grounded:
        link.remove(inertial)
    if inertial is None or grounded:
        return
    if (mass := number(inertial.find("mass"), "value")) < 0:
        raise ValueError(f"link {name} has the mass {mass:g}; give it its real one")
    if (given := inertial.find("inertia")) is not None:
        _make_possible(name, given, notes)
        return
    moments = np.zeros((3, 3))
    if shapes := link.findall("collision"):
        alone = Element("robot", name="link")
        SubElement(alone, "link", name="link").extend(copy.deepcopy(shapes))
        body, axes = _compiled(mujoco, alone, from_shapes=True).body("link"), np.zeros((3, 3))
        mujoco.mju_quat2Mat(axes.reshape(9), body.iquat)
        moments = axes * body.inertia @ axes.T * mass / body.mass
    _child(inertial, "origin").attrib.pop("rpy", None)
    SubElement(inertial, "inertia", {key: repr(float(moments[at])) for key, at in MOMENTS.items()})
    source = "its collision shape's is taken" if shapes else "it is taken for a point mass"
    notes.append(f"link {name} has a mass and no inertia, so {source}")


def _make_possible(link: str | None, inertia: Element, notes: list[str]) -> None:
    """No body has a moment above the sum of its other two. The smaller two are raised to it."""
    moments = np.zeros((3, 3))
    for key, (row, column) in MOMENTS.items():
        moments[row, column] = moments[column, row] = number(inertia, key)
    if not np.isfinite(moments).all():
        return
    sizes, axes = np.linalg.eigh(moments)
    if sizes[0] < -1e-9 * sizes[2] or (lack := sizes[2] - sizes[:2].sum()) <= 1e-9 * sizes[2]:
        return
    moments = axes * (sizes + np.array([0.501, 0.501, 0]) * lack) @ axes.T
    inertia.attrib = {key: repr(float(moments[at])) for key, at in MOMENTS.items()}
    notes.append(f"no body has the inertia of link {link}, so its two smaller moments are raised")


def _mend_ranges(robot: Element, notes: list[str]) -> None:
    """A missing end of a range is zero."""
    speeds = []
    for joint in robot.findall("joint"):
        name, limit = joint.get("name", ""), joint.find("limit")
        if limit is None or joint.get("type") == "fixed":
            continue
        speeds += [name] * (number(limit, "velocity") > 0)
        low, high = number(limit, "lower"), number(limit, "upper")
        ranged = bool(limit.attrib.keys() & {"lower", "upper"})
        if (soft := joint.find("safety_controller")) is not None:
            joint.remove(soft)
            inner = number(soft, "soft_lower_limit"), number(soft, "soft_upper_limit")
            if inner[0] < inner[1] and low < high and (inner[0] > low or inner[1] < high):
                low, high = max(low, inner[0]), min(high, inner[1])
                notes.append(f"the range of {name} is that of its safety_controller")
        limit.attrib = {"lower": repr(low), "upper": repr(high)}
        if joint.get("type") == "continuous":  # It has no range, whatever an exporter wrote.
            joint.remove(limit)
        elif low == high == 0 or math.isinf(high - low):
            notes += [
                f"the range of {name} is {low:g} to {high:g}, which is taken for none"
            ] * ranged
            joint.remove(limit)
        elif low >= high:
            raise ValueError(f"joint {name} has the range {low:g} to {high:g}; make it fixed")
    if speeds:
        notes.append(f"the speed limit of {', '.join(speeds)} is left out; max_velocity sets one")
