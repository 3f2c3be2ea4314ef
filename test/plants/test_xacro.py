"""xacro files in packages that are downloaded, and not installed."""

import re

import numpy as np
import pytest

from empowerment_ros.errors import InputError
from empowerment_ros.plants.catalogue import find_plant

ROBOT = '<robot name="r" xmlns:xacro="http://www.ros.org/wiki/xacro">{}</robot>'
PENDULUM = """<link name="world"/><link name="rod"><inertial><origin xyz="0 0 -1"/>
<mass value="{}"/><inertia ixx="1" iyy="1" izz="1" ixy="0" ixz="0" iyz="0"/></inertial></link>
<joint name="j" type="continuous"><parent link="world"/><child link="rod"/><limit effort="9"/>
</joint>"""
INCLUDE = '<xacro:include filename="$(find {})/rig.xacro"/>'


def package(folder, name, text):
    folder.mkdir(parents=True)
    (folder / "package.xml").write_text(f"<package><name>{name}</name></package>")
    (folder / "rig.xacro").write_text(ROBOT.format(text))
    return str(folder / "rig.xacro")


def test_a_package_beside_it_is_found_whatever_its_folder_is_called(tmp_path):
    package(tmp_path / "Parts-main", "parts", PENDULUM.format(1))
    assert find_plant(package(tmp_path / "rig", "rig", INCLUDE.format("parts")), 0.02).mechanism


def test_a_missing_package_matters_only_if_a_file_in_it_is_opened(tmp_path):
    plugin = "<gazebo><parameters>$(find gone)/gains.yaml</parameters></gazebo>"
    plant = find_plant(package(tmp_path / "a", "a", PENDULUM.format("${1}") + plugin), 0.02)
    assert "the package gone was not found" in " ".join(plant.notes)
    with pytest.raises(InputError, match="it needs the package gone; install"):
        find_plant(package(tmp_path / "b", "b", INCLUDE.format("gone")), 0.02)


@pytest.mark.parametrize(
    ("declared", "cause"),
    [("", "argument mass"), ('<xacro:arg name="mass" default="0"/>', "has a mass.*mass:=0")],
)
def test_a_refusal_shows_a_file_that_sets_an_argument(tmp_path, declared, cause):
    package(tmp_path / "source" / "parts", "parts", declared + PENDULUM.format("$(arg mass)"))
    with pytest.raises(InputError, match=cause) as refusal:
        find_plant(package(tmp_path / "source" / "rig", "rig", INCLUDE.format("parts")), 0.02)
    advice = re.search("<robot.*</robot>", str(refusal.value))[0]
    (tmp_path / "mine.xacro").write_text(advice.replace("NAME", "mass").replace("VALUE", "2"))
    plant = find_plant(str(tmp_path / "mine.xacro"), 0.02)
    assert plant.mechanism.inertia(np.zeros((1, 1))).item() == pytest.approx(3)
    assert "its xacro arguments are mass:=2" in plant.notes


def test_an_expression_in_a_tags_text_is_expanded(tmp_path):
    ends = '<param name="min">${-2*2}</param><param name="max">${2*2}</param>'
    motor = f'<joint name="j"><command_interface name="effort">{ends}</command_interface></joint>'
    path = package(tmp_path / "a", "a", f"{PENDULUM.format(1)}<ros2_control>{motor}</ros2_control>")
    assert find_plant(path, 0.02).body.effort_limits.tolist() == [4]
