"""The built-in rigs against MuJoCo, and MuJoCo and URDF files as plants."""

import mujoco
import numpy as np
import pytest
from support import EXAMPLES

from empowerment_ros.cli.main import main
from empowerment_ros.plants.catalogue import find_plant
from empowerment_ros.reports.drawings import draw, draw_in_space
from empowerment_ros.runs.lockstep import run_to_table
from empowerment_ros.runs.scoring import UPRIGHT_RIGS
from empowerment_ros.studies import benchmarks
from empowerment_ros.studies.trials import lockstep

TREE = """<mujoco><compiler angle="radian"/><option integrator="RK4" gravity="1 2 -9"/>
<worldbody><body pos="0.1 0.2 1" euler="0.3 0.2 0.1">
  <joint name="turn" axis="1 2 3" ref="0.4" damping="0.02" armature="0.01" range="-2 3"/>
  <joint name="slide" type="slide" axis="1 0 1" stiffness="3" springref="0.1"/>
  <geom type="box" size="0.1 0.05 0.2" pos="0.1 0 0"/>
  <body pos="0.3 0 0"><geom size="0.05"/><include file="parts/tip.xml"/></body>
</body></worldbody>
<actuator><motor joint="turn" gear="-4" ctrlrange="-2 3"/>
<motor joint="tip" forcerange="-1 1"/></actuator>
</mujoco>"""
TIP = """<mujoco><body pos="0 0.2 0"><joint name="tip" pos="0 0 0.1" axis="0 1 0"/>
<geom type="capsule" fromto="0 0 0 0.1 0 -0.4" size="0.02"/></body></mujoco>"""
LINK = """<link name="{0}">
<visual><geometry><mesh filename="package://gone/{0}.dae"/></geometry></visual>
<inertial><origin xyz="0 0 -0.15"/><mass value="0.5"/>
<inertia ixx="0.004" iyy="0.004" izz="0.001" ixy="0" ixz="0" iyz="0"/></inertial></link>
<joint name="{0}_joint" type="{2}"><parent link="{1}"/><child link="{0}"/><origin xyz="0 0 -0.3"/>
<axis xyz="0 1 0"/><limit effort="{3}" velocity="30" lower="-4" upper="4"/>
<dynamics damping="0.001" friction="0.002"/></joint>"""
URDF = (
    '<robot name="r"><link name="base"/>'
    f"{LINK.format('upper', 'base', 'revolute', 4)}"
    f"{LINK.format('lower', 'upper', 'continuous', 2)}</robot>"
)
HINGE = '<mujoco><worldbody><body>{}<geom size="0.1" pos="1 0 0"/></body></worldbody>{}</mujoco>'


def written(folder, name, text):
    (folder / name).parent.mkdir(exist_ok=True)
    (folder / name).write_text(text)
    return str(folder / name)


def by_mujoco(path, state, control, seconds):
    model = mujoco.MjModel.from_xml_path(str(path))
    data = mujoco.MjData(model)
    (data.qpos, data.qvel), data.ctrl = np.split(state, 2), control
    mujoco.mj_step(model, data, round(seconds / model.opt.timestep))
    return np.concatenate([data.qpos, data.qvel])


@pytest.mark.parametrize("name", UPRIGHT_RIGS)
def test_a_rig_moves_as_mujoco_has_it(name):
    rig, rng = find_plant(name, 0.02), np.random.default_rng(0)
    for state in rng.uniform(-1, 1, (5, 4)) * [0.5, 3, 1, 3]:
        effort = rng.uniform(-0.3, 0.3, 1) * rig.body.effort_limits
        expected = by_mujoco(EXAMPLES / "rigs" / f"{name}.xml", state, effort, 0.1)
        error = rig.body.wrap(rig.advance(state[None], effort[None], 0.1)[0] - expected)
        np.testing.assert_allclose(error, 0, atol=2e-3)


def test_the_triple_pendulum_is_made_of_mujocos_capsules(tmp_path):
    text = '<motor joint="j0" ctrlrange="-1 1"/></actuator></mujoco>'
    text, above = f"{'</body>' * 3}</worldbody><actuator>{text}", [0, 0.5, 0.45]
    for link, (length, radius) in reversed(
        list(enumerate([(0.5, 0.04), (0.45, 0.05), (0.4, 0.05)]))
    ):
        joint = f'<joint name="j{link}" axis="0 -1 0" damping="1" armature="0.01"/>'
        shape = f'<geom type="capsule" fromto="0 0 0 0 0 -{length}" size="{radius}"/>'
        text = f'<body pos="0 0 -{above[link]}">{joint}{shape}{text}'
    path = written(tmp_path, "t.xml", f'<mujoco><option integrator="RK4"/><worldbody>{text}')
    state = np.array([1.0, -0.5, 0.7, 0.3, 1.0, -1.0])
    end = benchmarks.triple_pendulum().advance(state[None], np.zeros((1, 3)), 0.2)[0]
    np.testing.assert_allclose(end, by_mujoco(path, state, [0], 0.2), atol=1e-3)


def test_a_tree_with_includes_gears_ranges_and_springs_is_read_whole(tmp_path):
    written(tmp_path, "parts/tip.xml", TIP)
    path = written(tmp_path, "tree.xml", TREE)
    plant, state = find_plant(path, 0.02), np.array([0.5, 0.2, -1.0, 1.0, -0.5, 2.0])
    body = plant.body
    assert body.effort_names == ["turn_effort", "tip_effort"]
    assert body.effort_limits.tolist() == [8, 1]
    assert (body.variables[0].low, body.variables[0].high) == (-2, 3)
    assert (body.periods > 0).tolist() == [0, 0, 1, 0, 0, 0]
    assert plant.initial_state == (0.4, 0, 0, 0, 0, 0)
    assert plant.mechanism
    for move in (plant.advance, plant.predict):
        end = move(state[None], np.array([[-2.0, 0.5]]), 0.1)[0]
        np.testing.assert_allclose(end, by_mujoco(path, state, [0.5, 0.5], 0.1), atol=1e-4)


def test_the_drawing_is_where_mujoco_puts_the_links(tmp_path):
    written(tmp_path, "parts/tip.xml", TIP)
    path = written(tmp_path, "tree.xml", TREE)
    model, state = mujoco.MjModel.from_xml_path(path), np.array([[1.5, 0.2, -1.0, 0, 0, 0]])
    data = mujoco.MjData(model)
    data.qpos = state[0, :3]
    mujoco.mj_kinematics(model, data)
    tip = data.xpos[-1] + data.xmat[-1].reshape(3, 3) @ [0.1, 0, -0.4]
    np.testing.assert_allclose(
        draw_in_space(find_plant(path, 0.02).body, state)[0][0, -1], tip, atol=1e-5
    )
    upright = draw(find_plant("cartpole", 0.02).body, np.array([[0.5, np.pi, 0, 0]]))
    np.testing.assert_allclose(upright[0][0], [[0.5, 0], [0.5, 0.6]], atol=1e-9)


def test_forces_that_are_not_rigid_are_left_to_mujoco(tmp_path):
    text = (
        (EXAMPLES / "rigs" / "furuta.xml").read_text().replace("<option", '<option viscosity="2"')
    )
    assert find_plant(written(tmp_path, "wet.xml", text), 0.02).mechanism is None


def test_a_urdf_with_missing_meshes_balances_on_the_motor_that_is_picked(tmp_path):
    path = written(tmp_path, "r.urdf", URDF)
    assert find_plant(path, 0.02).body.effort_limits.tolist() == [4, 2]
    run = run_to_table(lockstep("balance", plant=path, driven=["upper_joint"], duration=6))
    assert "lower_joint_effort" not in run
    assert abs(run["upper_joint_position"][-1]) == pytest.approx(np.pi, abs=0.1)
    assert run["lower_joint_position"][-1] == pytest.approx(0, abs=0.1)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("m.xml", HINGE.format("<freejoint/>", ""), "put those in its place"),
        ("m.xml", HINGE.format('<joint type="ball"/>', ""), "is a ball joint"),
        ("m.xml", HINGE.format("<joint/>", ""), "no joint has a motor"),
        ("m.xml", HINGE.format("", ""), "it has 0 joints"),
        *(
            ("m.xml", HINGE.format('<joint name="j"/>', f"<actuator>{motor}</actuator>"), cause)
            for motor, cause in [
                ('<position joint="j" kp="5"/>', "servo"),
                ('<motor joint="j"/>', "has no limit"),
                ('<motor joint="j" ctrlrange="0 1"/>', "one way only"),
            ]
        ),
        ("m.xml", "<mujoco><worldbody>", "XML"),
        ("m.xml", '<mujoco><include file="gone.xml"/></mujoco>', "gone.xml"),
        ("m.urdf", URDF[:-20], "not valid XML"),
        ("m.urdf", URDF.replace("revolute", "floating"), "is a free joint"),
        ("m.urdf", URDF.replace('"0.5"', '"${mass}"'), "xacro"),
    ],
    ids=lambda value: value[-18:],
)
def test_a_file_that_cannot_serve_gets_one_line(tmp_path, capfd, name, text, cause):
    assert (
        main(["run", "balance", "--no-ros", "-p", f"plant:={written(tmp_path, name, text)}"]) == 2
    )
    (line,) = capfd.readouterr().err.splitlines()
    assert cause in line
