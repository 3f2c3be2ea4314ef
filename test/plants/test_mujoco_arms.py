"""MuJoCo files with what published arms have: servos, a gripper, gears and meshes."""

import mujoco
import numpy as np
import pytest

from empowerment_ros.errors import InputError
from empowerment_ros.plants.catalogue import find_plant

ARM = """<mujoco>{top}<worldbody><body><joint name="j" axis="0 1 0" {joint}/>
<geom size="0.1" pos="0 0 -0.5" mass="1"/>{inside}</body></worldbody>
<actuator>{motor}</actuator></mujoco>"""
FINGER = """<body pos="0 0 -1"><joint name="{}" type="slide" axis="0 1 0"/>
<geom size="0.01" mass="0.5"/>{}</body>"""
FINGERS = FINGER.format("left", "") + FINGER.format("right", "")
TIE = '<equality><joint joint1="left" joint2="right"/></equality>'
TENDON = """<tendon><fixed name="grip"><joint joint="left" coef="1"/><joint joint="{}" coef="1"/>
</fixed></tendon><actuator><position tendon="grip"/><motor joint="left"/></actuator>"""
MESH = '<asset><mesh name="m" file="gone.stl"/></asset>'
INERTIAL = '<inertial pos="0 0 -0.5" mass="1" diaginertia="0.1 0.1 0.1"/>'


def arm(folder, **parts):
    plain = {"top": "", "joint": "", "inside": "", "motor": '<motor joint="j" ctrlrange="-1 1"/>'}
    (folder / "arm.xml").write_text(ARM.format(**plain | parts))
    return find_plant(str(folder / "arm.xml"), 0.02)


def inertia(plant):
    return plant.mechanism.inertia(np.zeros((1, 1))).item()


@pytest.mark.parametrize(
    "parts",
    [
        {"motor": '<position joint="j" gear="2" forcerange="-3 3"/>'},
        {"motor": '<velocity joint="j"/>', "joint": 'actuatorfrcrange="-6 6"'},
    ],
)
def test_a_servo_of_known_strength_becomes_a_motor(tmp_path, parts):
    plant = arm(tmp_path, **parts)
    assert plant.body.effort_limits.tolist() == [6]
    assert "replaces the servo of j" in " ".join(plant.notes)


def test_a_grippers_fingers_are_held_and_keep_their_mass(tmp_path):
    key = '<keyframe><key qpos="0.7 0.1 0.1"/></keyframe>'
    plant = arm(tmp_path, top=TIE + TENDON.format("right") + key, inside=FINGERS)
    assert plant.initial_state == pytest.approx((0.7, 0))
    assert inertia(plant) == pytest.approx(1.254, abs=1e-3)
    assert "left, right are tied" in " ".join(plant.notes)


@pytest.mark.parametrize(
    "parts",
    [
        {"inside": FINGER.format("left", FINGER.format("tip", "")) + FINGER.format("right", "")},
        {"motor": '<motor joint="left" ctrlrange="-1 1"/>'},
        {"top": TIE + TENDON.format("j").split("<actuator>")[0]},
    ],
)
def test_tied_joints_that_are_no_gripper_are_refused(tmp_path, parts):
    with pytest.raises(InputError, match="equality constraint"):
        arm(tmp_path, **{"top": TIE, "inside": FINGERS} | parts)


def test_a_missing_mesh_that_weighs_nothing_is_left_out(tmp_path):
    plant = arm(tmp_path, top=MESH, inside=f'{INERTIAL}<geom type="mesh" mesh="m"/>')
    assert inertia(plant) == pytest.approx(0.35)
    assert "mesh or texture is missing" in " ".join(plant.notes)


def test_a_missing_mesh_that_gives_mass_is_asked_for(tmp_path):
    with pytest.raises(InputError, match=r"gone\.stl.*give it mass"):
        arm(tmp_path, top=MESH, inside='<geom type="mesh" mesh="m"/>')


@pytest.mark.skipif(not hasattr(mujoco.MjModel, "nplastic"), reason="needs a newer MuJoCo")
def test_a_spring_that_yields_is_refused(tmp_path):
    with pytest.raises(InputError, match="springyield"):
        arm(tmp_path, joint='stiffness="1" springyield="5"')


@pytest.mark.skipif(not hasattr(mujoco.MjModel, "actuator_armature"), reason="needs a newer MuJoCo")
@pytest.mark.parametrize(
    "parts",
    [
        {"motor": '<motor joint="j" ctrlrange="-1 1" gear="3" armature="0.02" damping="0.1"/>'},
        {
            "top": '<option><flag gravity="disable" spring="disable" damper="disable"/></option>',
            "joint": 'stiffness="2" damping="1"',
        },
    ],
)
def test_gears_and_flags_keep_the_fast_model(tmp_path, parts):
    assert arm(tmp_path, **parts).mechanism
