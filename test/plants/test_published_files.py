"""Model files with the traits of public ones."""

import json
import math

import mujoco
import numpy as np
import pytest
from random_trees import write_tree
from support import DATA, EXAMPLES, needs_data

from empowerment_ros.cli.main import main
from empowerment_ros.errors import InputError
from empowerment_ros.runs.lockstep import run_to_table
from empowerment_ros.runs.simulation import build_plant
from empowerment_ros.settings.files import read_parameter_file
from empowerment_ros.studies.trials import lockstep

MODELS = DATA / "models"
MJCF = """<mujoco>{option}<worldbody><body gravcomp="{comp}"><joint name="j" axis="0 1 0" {joint}/>
<geom size="0.1" pos="0 0 -0.5" mass="1"/></body></worldbody>
<actuator><motor joint="j" ctrlrange="-1 1"/>{more}</actuator></mujoco>"""


def plant_of(name, **values):
    return build_plant(lockstep("balance", plant=str(MODELS / name), **values))


def run(name, duration=4, **values):
    return run_to_table(lockstep("balance", plant=str(MODELS / name), duration=duration, **values))


def assert_stands(table, joint="pivot", within=0.02):
    assert abs(table[f"{joint}_position"][-1]) == pytest.approx(math.pi, abs=within)
    assert all(abs(table[name][-1]) < 0.1 for name in table if name.endswith("velocity"))


@needs_data
@pytest.mark.parametrize(
    "name",
    [
        "undeclared_world",
        "zero_size_visual",
        "bad_inertia_on_base",
        "default_namespace",
        "undeclared_prefix",
        "blank_first_line",
        "mimic_gripper",
        "mass_only",
        "huge_range",
        "macro",
    ],
)
def test_a_pendulum_loads_whatever_else_its_file_holds(name):
    plant = plant_of(f"{name}.{'xacro' if name == 'macro' else 'urdf'}")
    assert plant.body.joints == ["pivot"]
    assert plant.body.periods[0] == math.tau
    assert 0.045 < plant.mechanism.inertia(np.zeros((1, 1))).item() < 0.075


@needs_data
def test_a_link_weighs_what_its_inertial_says():
    assert plant_of("massless_guard.urdf").mechanism.inertia(np.zeros((1, 1))).item() < 0.012
    rod = plant_of("mass_only.urdf").mechanism.inertia(np.zeros((1, 1))).item()
    assert rod == pytest.approx(0.5 * 0.6**2 / 3, rel=0.01)


@needs_data
@pytest.mark.parametrize(
    ("name", "values", "motors"),
    [
        ("transmission_names_one", {}, {"rail": 20}),
        ("transmission_names_one", {"driven": ["pivot"]}, {"pivot": 20}),
        ("ros2_control_names_one", {}, {"rail": 8}),
        ("ros2_control_names_one", {"max_effort": 3}, {"rail": 3}),
        ("motor_without_limit_passive_with", {"max_effort": [0.5, 0]}, {"motor": 0.5}),
        ("transmission_no_limit", {"max_effort": 1}, {"pivot": 1}),
        ("exporter_zeros", {"max_effort": 1}, {"pivot": 1}),
    ],
)
def test_tags_and_max_effort_say_which_joints_have_motors(name, values, motors):
    body = plant_of(f"{name}.urdf", **values).body
    assert dict(zip(body.driven, body.effort_limits, strict=True)) == motors


@needs_data
def test_a_second_motor_with_no_limit_is_left_out(tmp_path):
    text = (MODELS / "transmission_names_one.urdf").read_text()
    text = text.replace('<limit effort="20" velocity="50"/>', "")
    text = text.replace('<joint name="rail"/>', '<joint name="rail"/><joint name="pivot"/>')
    (tmp_path / "both.urdf").write_text(text)
    assert plant_of(tmp_path / "both.urdf").body.driven == ["rail"]
    assert plant_of(tmp_path / "both.urdf", max_effort=2).body.driven == ["rail", "pivot"]


@needs_data
@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("transmission_no_limit.urdf", "give max_effort"),
        ("exporter_zeros.urdf", "give max_effort"),
        ("motor_delay.xml", "plant_delay:=0.04"),
        ("planar_walker.xml", "needs contacts"),
        ("planar_quadrotor.xml", "not a plain <motor> on a joint"),
    ],
)
def test_a_refusal_names_its_cause(name, cause):
    with pytest.raises(InputError, match=cause):
        plant_of(name)


@needs_data
def test_inspect_shows_each_joint_and_what_was_assumed(capsys):
    assert main(["inspect", str(MODELS / "upper_limit_only.urdf"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["joints"][0]["range"] == [0, 1.5]
    assert main(["inspect", str(MODELS / "mimic_gripper.urdf"), "-p", "max_velocity:=3"]) == 0
    shown = capsys.readouterr().out
    assert "3 rad/s" in shown
    assert "left, right mimic one another, and are held fixed" in shown


@needs_data
@pytest.mark.parametrize("name", ["strong_motor_spins.urdf", "placeholder_effort.urdf"])
def test_a_motor_that_is_far_too_strong_leaves_its_arm_at_rest(name):
    assert_stands(run(name, 7))


@needs_data
def test_a_range_that_cuts_off_the_best_rest_is_named_and_can_be_freed(caplog):
    assert_stands(run("half_turn_range.urdf", position_min=0, position_max=0))
    assert not caplog.text
    assert_stands(run("half_turn_range_acrobot.urdf", 6), "shoulder", within=0.3)
    assert "the range of shoulder cuts off a better rest" in caplog.text


@needs_data
def test_a_run_with_nothing_to_do_says_why(caplog):
    assert abs(run("keyframe_start.xml", 0.1)["pivot_position"][0]) == pytest.approx(math.pi, 1e-4)
    assert not caplog.text
    run("keyframe_start.xml", 0.1, initial_state=[0, 0])
    assert "starts on its summit" in caplog.text
    run("two_wheeler.urdf", 0.1)
    assert "nothing here can fall" in caplog.text


@needs_data
def test_a_tendons_friction_is_in_the_known_model():
    plant, state, effort = plant_of("tendon_friction.xml"), np.ones((1, 2)), np.zeros((1, 1))
    assert plant.predict(state, effort, 0.1) == pytest.approx(plant.advance(state, effort, 0.1))


@pytest.mark.parametrize(
    "parts",
    [
        {"option": '<option><flag frictionloss="disable"/></option>', "joint": 'frictionloss="1"'},
        {"option": '<option><flag limit="disable"/></option>', "joint": 'range="-9 9"'},
        {"option": '<option actuatorgroupdisable="1"/>', "more": '<position joint="j" group="1"/>'},
        {"comp": 0.5},
    ],
)
def test_the_known_model_moves_as_mujoco_moves_the_file(tmp_path, parts):
    path = tmp_path / "file.xml"
    path.write_text(MJCF.format(**{"option": "", "comp": 0, "joint": "", "more": ""} | parts))
    model = mujoco.MjModel.from_xml_path(str(path))
    data = mujoco.MjData(model)
    data.qpos, data.ctrl[0] = 1.0, 0.5
    mujoco.mj_step(model, data, 100)
    end = plant_of(path).predict(np.array([[1.0, 0]]), np.array([[0.5]]), 0.2)[0]
    assert end == pytest.approx([*data.qpos, *data.qvel], abs=0.02)


def test_gravity_compensation_through_a_motor_is_refused(tmp_path):
    path = tmp_path / "file.xml"
    path.write_text(MJCF.format(option="", comp=1, joint='actuatorgravcomp="true"', more=""))
    with pytest.raises(InputError, match="actuatorgravcomp"):
        plant_of(path)


def test_xacro_finds_a_package_that_is_not_installed(tmp_path):
    head = '<robot name="r" xmlns:xacro="http://www.ros.org/wiki/xacro">'
    (package := tmp_path / "download").mkdir()
    (package / "package.xml").write_text("<package><name>my_rig</name></package>")
    (package / "parts.xacro").write_text(
        f"""{head}<link name="world"/><link name="rod"><inertial><origin xyz="0 0 -1"/>
        <mass value="${{2 * 0.5}}"/></inertial></link></robot>"""
    )
    (package / "rig.urdf.xacro").write_text(
        f"""{head}<xacro:include filename="$(find my_rig)/parts.xacro"/>
        <joint name="j" type="continuous"><parent link="world"/><child link="rod"/></joint>
        </robot>"""
    )
    plant = plant_of(package / "rig.urdf.xacro", max_effort=1)
    assert plant.mechanism.inertia(np.zeros((1, 1))).item() == pytest.approx(1)


def test_an_arm_keeps_its_limits_and_leaves_its_summit_room(tmp_path):
    limits = {"max_velocity": 3, "position_min": -2.5, "position_max": 2.5, "max_effort": 30}
    table = run(write_tree(0, tmp_path, 4, branches=False), 6, **limits)
    positions, speeds = (
        np.abs([table[f"joint{index}_{kind}"] for index in range(4)])
        for kind in ("position", "velocity")
    )
    assert 1 < speeds.max() < 3
    assert speeds[:, -1].max() < 0.1
    assert 1 < positions[:, -1].max() < 0.93 * 2.5


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_pole_that_no_motor_reaches_leaves_nothing_to_hold(tmp_path):
    bodies = [("a", 'range="-20 20"', 0.5), ("b", "", -0.5), ("c", "", -0.5)]
    text = "".join(
        f'<body><joint name="{name}" axis="0 1 0" {more}/><geom size="0.1" pos="0 0 {z}"/></body>'
        for name, more, z in bodies
    )
    motor = '<actuator><motor joint="b" ctrlrange="-9 9"/></actuator>'
    (tmp_path / "rig.xml").write_text(f"<mujoco><worldbody>{text}</worldbody>{motor}</mujoco>")
    assert not run(tmp_path / "rig.xml", 0.1)["b_effort"].any()


def test_the_bounds_that_an_earlier_run_stored_do_not_free_a_files_joints(tmp_path):
    text = "/**: {ros__parameters: {format_version: %d, position_min: [0.0], position_max: [0.0], "
    text += f"plant: {EXAMPLES / 'rigs' / 'cartpole.xml'}}}}}"
    for version, reach in ((1, 1.0), (2, math.inf)):
        (tmp_path / "run.yaml").write_text(text % version)
        settings = lockstep("balance", **read_parameter_file(tmp_path / "run.yaml"))
        assert build_plant(settings).body.variables[0].high == reach


ROD = """<inertial><origin xyz="0 0 -0.3"/><mass value="1"/>
<inertia ixx="{}" iyy="{}" izz="{}" ixy="0" ixz="0" iyz="0"/></inertial>"""
TWO_LINKS = """<robot name="r"><link name="base"/><link name="a">{first}</link>
<link name="b">{second}</link>
<joint name="j1" type="revolute"><parent link="base"/><child link="a"/><axis xyz="0 1 0"/>
<limit effort="{effort}" lower="-4" upper="4"/>{inside}</joint>
<joint name="j2" type="continuous"><parent link="a"/><child link="b"/><axis xyz="0 1 0"/>
<origin xyz="0 0 -0.6"/><limit effort="1"/></joint>{outside}</robot>"""
READS = '<ros2_control><joint name="j2"><state_interface name="position"/></joint></ros2_control>'


def two_links(folder, values=(), **parts):
    rod = ROD.format(0.03, 0.03, 0.001)
    parts = {"first": rod, "second": rod, "effort": 2, "inside": "", "outside": ""} | parts
    (folder / "two.urdf").write_text(TWO_LINKS.format(**parts))
    return build_plant(lockstep("balance", plant=str(folder / "two.urdf"), **dict(values)))


@pytest.mark.parametrize(
    ("parts", "note"),
    [
        ({"inside": '<dynamics spring_stiffness="3"/>'}, "spring_stiffness in <dynamics>"),
        ({"outside": "<loop_joint/>"}, "<loop_joint> is left out"),
        ({"outside": "<mujoco><default/></mujoco>"}, "<default> is left out"),
        ({"inside": '<origin quat_xyzw="1 0 0 0"/>'}, "quat_xyzw in <origin>"),
        ({"first": ROD.format(1, 1, 1).replace("origin", "orign")}, "<orign> in <inertial>"),
        ({"outside": READS}, "only reads j2"),
        ({"second": ROD.format(0, 0.03, 0)}, "smaller moments are raised"),
    ],
)
def test_what_a_urdf_says_is_never_dropped_in_silence(tmp_path, parts, note):
    assert note in " ".join(two_links(tmp_path, **parts).notes)


def test_a_safety_controller_narrows_a_range(tmp_path):
    soft = '<safety_controller soft_lower_limit="-1" soft_upper_limit="2"/>'
    assert [each[0] for each in two_links(tmp_path, inside=soft).body.bounds] == [-1, 2]


@pytest.mark.parametrize(
    ("parts", "cause", "cure"),
    [
        ({"second": ""}, "j2 moves nothing", None),
        ({"second": ROD.format(1, 1, 1).replace('value="1"', 'value="-1"')}, "mass -1", None),
        ({"effort": -1}, "give max_effort", {"max_effort": 2}),
        (
            {"outside": '<transmission><joint name="arm_j1"/></transmission>'},
            "motors are on arm_j1",
            {"driven": ["j1"]},
        ),
    ],
)
def test_a_refusal_has_a_way_on(tmp_path, parts, cause, cure):
    with pytest.raises(InputError, match=cause):
        two_links(tmp_path, **parts)
    assert not cure or "j1" in two_links(tmp_path, cure, **parts).body.driven


def test_a_range_that_is_given_holds_though_the_file_turns_ranges_off(tmp_path):
    option = '<option><flag limit="disable"/></option>'
    (path := tmp_path / "p.xml").write_text(MJCF.format(option=option, comp=0, joint="", more=""))
    plant = build_plant(lockstep("balance", plant=str(path), position_min=-1, position_max=1))
    assert plant.advance(np.array([[0.0, 8.0]]), np.zeros((1, 1)), 0.25)[0, 0] < 1.1


def test_a_tendon_with_slack_is_left_to_mujoco(tmp_path):
    slack = '<tendon><fixed stiffness="9" springlength="-2 2">'
    slack += '<joint joint="j" coef="1"/></fixed></tendon>'
    (path := tmp_path / "p.xml").write_text(MJCF.format(option=slack, comp=0, joint="", more=""))
    assert build_plant(lockstep("balance", plant=str(path))).mechanism is None


SHAPE = "<visual>{}<geometry>{}</geometry></visual>" + ROD.format(0.03, 0.03, 0.001)
TRANSMISSION = """<transmission><joint name="{}">
<hardwareInterface>hardware_interface/{}Interface</hardwareInterface></joint></transmission>"""


@pytest.mark.parametrize(
    "parts",
    [
        {"outside": "<!-- ---- a ruler ---- -->"},
        {"first": SHAPE.format("", '<box size="1 1"/>')},
        {"first": SHAPE.format("", '<sphere radius="0,1"/>')},
        {"first": SHAPE.format('<origin xyz="0 0"/>', '<sphere radius="1"/>')},
    ],
)
def test_a_flaw_that_does_not_touch_the_motion_is_passed_over(tmp_path, parts):
    assert two_links(tmp_path, **parts).body.joints == ["j1", "j2"]


def test_a_transmission_that_only_reads_a_joint_gives_it_no_motor(tmp_path):
    reads, moves = TRANSMISSION.format("j2", "JointState"), TRANSMISSION.format("j1", "Position")
    assert two_links(tmp_path, outside=reads).body.driven == ["j1"]
    (other := tmp_path / "other").mkdir()
    plant = two_links(other, outside=reads + moves)
    assert plant.body.driven == ["j1"]
    assert "j1 is told a motion" in " ".join(plant.notes)
