"""Names all in a URDF that could change the motion elsewhere, and that is not read here."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

# The children of each element that are read, or that only say how things look.
KNOWN = {
    "robot": {"link", "joint", "material", "transmission", "ros2_control", "gazebo", "mujoco"},
    "link": {"inertial", "visual", "collision", "material"},
    "joint": {"parent", "child", "origin", "axis", "limit", "dynamics", "mimic", "calibration"},
    "mujoco": {"compiler", "option", "size"},
}
# Of these, most children are plugins and interfaces, so only those that matter are listed.
MATTERS = {
    "gazebo": ("springStiffness", "gravity", "turnGravityOff", "static", "dampingFactor", "joint"),
    "transmission": ("rotor_inertia", "motorInertia"),
}
ATTRIBUTES = {
    "joint/dynamics": {"damping", "friction"},
    "joint/origin": {"xyz", "rpy"},
    "link/inertial/origin": {"xyz", "rpy"},
}


def notes_of_unread(robot: Element) -> list[str]:
    return [f"{what} is left out" for what in sorted(set(_unread(robot)))]


def _unread(robot: Element) -> Iterator[str]:
    for parent in (robot, *robot):
        known = KNOWN.get(parent.tag) if parent.get("type") != "fixed" else None
        yield from (f"<{each.tag}>" for each in parent if known and each.tag not in known)
        for each in parent.iter():
            if each.tag.rpartition(":")[2] in MATTERS.get(parent.tag, ()):
                yield "Gazebo's " * (parent.tag == "gazebo") + f"<{each.tag}>"
    for each in robot.findall("link/inertial/*"):
        yield from [f"<{each.tag}> in <inertial>"] * (each.tag not in ("origin", "mass", "inertia"))
    for where, read in ATTRIBUTES.items():
        for each in robot.findall(where):
            yield from (f"{name} in <{each.tag}>" for name in each.attrib.keys() - read)
    for each in robot.findall("ros2_control/joint/*[@name='position']/param"):
        if each.get("name") in ("min", "max", "initial_value"):
            yield f"a position's {each.get('name')} in <ros2_control>"
