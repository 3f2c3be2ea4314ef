"""Which blocks of a parameter file reach a run."""

import pytest
import yaml
from support import empowerment

from empowerment_ros import InputError
from empowerment_ros.settings.addressing import Address, ParameterFile, read_for_run
from empowerment_ros.settings.files import read_parameter_file
from empowerment_ros.settings.scenarios import Scenario, find_scenario

HARDWARE, PENDULUM = Address(find_scenario("hardware")), Address(find_scenario("pendulum"))
NAMES = [
    *("/**", "/*", "/*/*", "/**/robot", "/*/robot", "/*/*/robot", "**/robot", "/left/**"),
    *("/left/*", "/left/**/robot", "/left/robot", "left/robot", "/left/arm/robot", "/left"),
    *("/lef/**", "/right/**", "/right/robot", "/robot", "robot", "/**/robots", "/**/arm/*"),
]


def block(**values):
    return {"ros__parameters": values}


@pytest.fixture
def file(tmp_path):
    def file(tree):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.yaml"
        path.write_text(yaml.safe_dump(tree, sort_keys=False))
        return path

    return file


@pytest.mark.parametrize("namespace", ["", "/left", "/left/arm"])
def test_blocks_apply_as_they_do_to_a_real_node(ros, file, namespace):
    tree = {name: block(**{f"p{index}": 1, "last": index}) for index, name in enumerate(NAMES)}
    tree["left"] = {"arm": {"robot": block(deep=1)}, "**": block(nested=1)}
    tree["/"] = {"left": {"*": block(rooted=1)}}
    path = file(tree)
    node = ros.create_node(
        "robot",
        namespace=namespace,
        cli_args=["--ros-args", "--params-file", str(path)],
        automatically_declare_parameters_from_overrides=True,
    )
    theirs = {name: each.value for name, each in node.get_parameters_by_prefix("").items()}
    node.destroy_node()
    for name in ("use_sim_time", "start_type_description_service"):
        theirs.pop(name, None)
    lone = Scenario("hardware", ("robot",), confined=False)
    assert ParameterFile(path, handed=False).values(Address(lone, namespace)) == theirs


@pytest.mark.parametrize(
    ("start", "namespace"), [(HARDWARE, "left"), (HARDWARE._replace(pushed="/left"), None)]
)
def test_another_rigs_block_is_skipped_aloud(file, start, namespace):
    tree = {"/left/robot": block(signs=[1]), "/right/robot": block(signs=[-1], offsets=[0.7])}
    values, (warning,) = read_for_run([file(tree)], start, namespace)
    assert (values["signs"], "offsets" in values) == ([1], False)
    assert "skipped signs, offsets for /right/robot" in warning


def test_a_file_with_no_block_for_the_run_is_refused(file):
    with pytest.raises(InputError, match="has blocks for /right/robot, and none for /left/robot"):
        read_for_run([file({"/right/robot": block(require_stop=True)})], HARDWARE, "left")


@pytest.mark.parametrize("name", ["controller", "/controller", "/pendulum/controller", "/*/*"])
def test_a_simulation_takes_its_nodes_blocks_with_or_without_its_namespace(file, name):
    assert read_for_run([file({name: block(horizon=2)})], PENDULUM) == ({"horizon": 2}, [])


def test_a_bare_name_follows_the_run_unless_the_file_tells_rigs_apart(file):
    values, (warning,) = read_for_run([file({"robot": block(signs=[-1])})], HARDWARE, "left")
    assert values["signs"] == [-1]
    assert "took the block robot for /left/robot" in warning
    both = file({"robot": block(signs=[-1]), "/left/robot": block(offsets=[1])})
    assert read_for_run([both], HARDWARE, "left")[0] == {"offsets": [1], "namespace": "left"}


@pytest.mark.parametrize("name", ["/**", "robot", "/robot", "/left/robot"])
def test_a_file_can_set_the_namespace_that_picks_the_blocks(file, name):
    first = file({"/left/**": block(offsets=[1]), "/right/**": block(offsets=[2])})
    values, _ = read_for_run([first, file({name: block(namespace="left", seed=1)})], HARDWARE)
    assert values == {"offsets": [1], "namespace": "left", "seed": 1}


def test_another_rigs_block_cannot_move_the_run(file):
    path = file({"/**": block(seed=1), "/right/robot": block(namespace="/right")})
    assert read_for_run([path], HARDWARE._replace(pushed="/left"))[0] == {"seed": 1}


def test_nodes_that_would_differ_are_refused(file):
    with pytest.raises(InputError, match="max_effort is both"):
        read_for_run([file({"/**": block(max_effort=6), "/robot": block(max_effort=1)})], HARDWARE)


def test_the_run_command_skips_what_is_for_another_namespace(file, tmp_path):
    path = file({"/left/controller": block(horizon=2), "/right/controller": block(seed=9)})
    options = "--params-file", path, "-p", "namespace:=left", "--out", tmp_path / "run"
    done = empowerment("run", "pendulum", "--prepare", *options)
    stored = read_parameter_file(tmp_path / "run" / "parameters.yaml")
    assert (stored["horizon"], stored["seed"]) == (2, 0)
    assert "warning:" in done.stderr
    assert "skipped seed for /right/controller" in done.stderr
