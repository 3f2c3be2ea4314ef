"""What an included launch file takes from its parent. It needs no `ros2 launch`."""

import itertools

import pytest
import yaml

from empowerment_ros import InputError
from empowerment_ros.launching.arguments import choose
from empowerment_ros.launching.scope import Scope
from empowerment_ros.settings.files import parse_assignments
from empowerment_ros.settings.scenarios import find_scenario


def chosen(scenario, passed, inherited, included=True):
    pushed = inherited.get("ros_namespace", "")
    return choose(
        find_scenario(scenario), Scope(passed, inherited, pushed=pushed, included=included)
    )


def on_hardware(**scope):
    """The values that the run is given, and the warnings as one text."""
    options, _, warnings = choose(find_scenario("hardware"), Scope(**scope))
    assignments = [each.removeprefix("--param=") for each in options if ":=" in each]
    return parse_assignments(assignments), "\n".join(warnings)


@pytest.fixture
def file(tmp_path):
    def file(blocks):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.yaml"
        tree = {node: {"ros__parameters": values} for node, values in blocks.items()}
        path.write_text(yaml.safe_dump(tree, sort_keys=False))
        return str(path)

    return file


@pytest.mark.parametrize(
    "inherited",
    ["autostart:=true", "model:=learned", "rate:=5", "mode:=mapping"],
)
def test_what_a_parent_means_for_itself_is_ignored_aloud(inherited):
    options, optional, (warning,) = chosen("hardware", {}, dict([inherited.split(":=")]))
    assert not options + optional
    assert inherited in warning


def test_what_the_include_passes_is_taken_and_harmless_values_are_inherited():
    options, _, warnings = chosen("hardware", {"autostart": "true"}, {"shadow": "true", "map": "a"})
    assert (options, warnings) == (["--param=autostart:=true", "--param=shadow:=true"], [])


def test_an_inherited_value_never_overrides_the_parameter_file(tmp_path):
    (tmp_path / "p.yaml").write_text("/**:\n  ros__parameters:\n    shadow: true\n")
    options, *_ = chosen("hardware", {"params_file": str(tmp_path / "p.yaml")}, {"shadow": "false"})
    assert options == [f"--params-file={tmp_path / 'p.yaml'}"]


def test_a_limit_that_does_not_suit_is_passed_on_to_be_refused_and_a_misfit_is_not():
    assert chosen("hardware", {}, {"max_velocity": "x"}).options == ["--param=max_velocity:=x"]
    assert chosen("pendulum", {}, {"joints": "[a]", "max_velocity": "x"})[:2] == ([], [])


def test_an_unknown_name_is_refused_on_a_command_line_and_warned_of_in_an_include():
    assert chosen("pendulum", {"horizn": "3"}, {}, False).options == ["--param=horizn:=3"]
    assert chosen("pendulum", {"horizn": "3"}, {}) == (
        [],
        [],
        ["ignored horizn: no such parameter"],
    )


def test_a_parents_file_for_this_package_keeps_its_limits_and_cannot_arm(tmp_path):
    path = tmp_path / "p.yaml"
    path.write_text("/**:\n  ros__parameters:\n    shadow: true\n    autostart: true\n")
    assert chosen("hardware", {}, {"params_file": str(path)}).options == ["--param=shadow:=true"]
    path.write_text(path.read_text() + "    footprint: 1\n")
    assert chosen("hardware", {}, {"params_file": str(path)})[:2] == ([], [])


def test_a_parents_namespace_applies_once():
    assert chosen("hardware", {}, {"namespace": "arm"}).options == ["--param=namespace:=arm"]
    assert not chosen("hardware", {}, {"namespace": "arm", "ros_namespace": "/arm"}).options


@pytest.mark.parametrize("kinds", list(itertools.product(["file", "value"], repeat=2)))
def test_of_two_settings_the_later_wins(file, kinds):
    overrides = [
        file({"/**": {"max_effort": [limit]}}) if kind == "file" else ("max_effort", (limit,))
        for kind, limit in zip(kinds, [6.0, 0.5], strict=True)
    ]
    assert on_hardware(overrides=overrides)[0] == {"max_effort": [0.5]}


def test_a_parents_params_file_comes_after_its_scopes_parameters_and_before_its_arguments(file):
    own = file({"/**": {"max_effort": [0.5], "max_velocity": [9.0]}})
    values, _ = on_hardware(
        overrides=[("max_effort", [6.0])], inherited={"params_file": own, "max_velocity": "[5]"}
    )
    assert values == {"max_effort": [0.5], "max_velocity": [5]}


@pytest.mark.parametrize(
    "place",
    [{"pushed": "/left"}, {"passed": {"namespace": "left"}}, {"inherited": {"namespace": "left"}}],
)
def test_a_parents_file_gives_a_run_only_the_blocks_for_its_nodes(file, place):
    blocks = {"/**": {"max_effort": [6.0]}, "/left/**": {"max_effort": [0.5]}}
    blocks |= {"/right/robot": {"signs": [-1.0]}, "/**/amcl": {"particles": 9}}
    values, warnings = on_hardware(overrides=[file(blocks)], **place)
    assert values | {"namespace": "left"} == {"max_effort": [0.5], "namespace": "left"}
    assert "skipped signs for /right/robot" in warnings


def test_a_parents_file_with_no_block_for_the_run_is_ignored_aloud(file):
    path = file({"/right/robot": {"require_stop": True}})
    values, warnings = on_hardware(overrides=[path], pushed="/left")
    assert not values
    assert "require_stop" in warnings
    assert f"ignored the parent's {path}" in warnings


def test_another_runs_block_in_the_includes_file_hides_no_limit_of_the_parents(file):
    passed = {"params_file": file({"/**": {"seed": 1}, "/right/robot": {"max_velocity": [9.0]}})}
    values, _ = on_hardware(passed=passed, inherited={"max_velocity": "[5]"}, pushed="/left")
    assert values == {"max_velocity": [5]}


@pytest.mark.parametrize(
    "text",
    [
        "/**:\n  ros__parameters: {max_effort: [0.5], max_efort: 1}",
        "/**:\n  ros__parameters: {max_effort: [0.5], max_effort: [0.5]}",
        "/**:\n  ros__parameters: {max_effort: 1}\n/*/robot:\n  ros__parameters: {max_effort: 2}",
        "robot:\n  ros__parameters: {max_effort: [0.5]}",
    ],
)
def test_an_earlier_limit_never_stands_in_for_one_that_cannot_be_used(tmp_path, text):
    (tmp_path / "bench.yaml").write_text(text)
    overrides = [("max_effort", [6.0]), str(tmp_path / "bench.yaml")]
    with pytest.raises(InputError, match=r"bench\.yaml"):
        on_hardware(overrides=overrides, pushed="/left")


def test_a_file_that_is_ignored_has_its_safeguards_named(file):
    _, warnings = on_hardware(overrides=[file({"/**": {"require_stop": True, "footprint": 1}})])
    assert "which sets require_stop: footprint is not for this package" in warnings


def test_another_includes_safeguard_is_ignored_aloud():
    values, warnings = on_hardware(foreign=[("rated_effort", "[1]")])
    assert not values
    assert "ignored rated_effort:=[1], which belongs to another include" in warnings


def test_a_safeguard_of_unknown_origin_is_refused_until_the_include_decides(file):
    for untraced in ({"signs": "[-1]"}, {"params_file": file({"/**": {"signs": [-1.0]}})}):
        with pytest.raises(InputError, match="cannot tell whether"):
            on_hardware(untraced=untraced)
    assert on_hardware(untraced={"signs": "[-1]"}, passed={"signs": ""}) == ({}, "")
    values, warnings = on_hardware(untraced={"seed": "3"})
    assert (values, "seed:=3" in warnings) == ({}, True)
