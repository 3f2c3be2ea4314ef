"""What an included launch file takes from its parent. It needs no `ros2 launch`."""

import pytest

from empowerment_ros.launching.arguments import choose
from empowerment_ros.settings.scenarios import find_scenario


def chosen(scenario, passed, inherited, included=True):
    return choose(find_scenario(scenario), passed, inherited | passed, included)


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
