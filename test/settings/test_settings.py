import pytest

from empowerment_ros import InputError
from empowerment_ros.runs.assembly import check_runnable
from empowerment_ros.settings.files import (
    format_parameter_file,
    parse_assignments,
    read_parameter_file,
)
from empowerment_ros.settings.scenarios import SCENARIOS, load_settings

FILE = "# 0.1 rad ≈ 6°\n/**:\n  ros__parameters:\n    horizon: 2\n    noise: [1, 2e-1]\n"


@pytest.mark.parametrize(
    ("assignment", "cause"),
    [
        ("horizn:=3", "unknown parameter 'horizn'; did you mean 'horizon'"),
        ("period:=0", "period is 0, outside its range of 0.001 to 10 s"),
        ("period:=.nan", "period must be finite, not NaN"),
        ("noise:=[0.1, nan]", "noise must be finite, not NaN"),
        ("noise:=[0.1, 0.1, 0.1]", "noise has 3 values"),
        ("noise:=[0.1", "noise: not valid YAML"),
        ("horizon:=2.5", "horizon must be an integer"),
        ("horizon:=true", "horizon must be an integer"),
        ("horizon:=12", r"5\^12 outcomes, past the limit"),
        ("fast:=2", "fast must be true or false"),
        ("estimator:=tunde", "did you mean 'tuned'"),
        ("plant:=pendulm", "did you mean 'pendulum'"),
        ("initial_state:=[0]", "one value for each of angle, velocity"),
        ("initial_state:=[0, 11]", "velocity 11, outside its range"),
        ("horizon=3", "expected name:=value"),
    ],
)
def test_a_bad_parameter_is_refused_with_its_cause(assignment, cause):
    with pytest.raises(InputError, match=cause):
        check_runnable(load_settings("pendulum", parse_assignments([assignment])))


def test_an_integer_serves_for_a_float():
    settings = load_settings("pendulum", parse_assignments(["period:=1", "initial_state:=[0, 0]"]))
    assert repr((settings.period, settings.initial_state)) == "(1.0, (0.0, 0.0))"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_file_reads_alike_in_any_encoding(tmp_path, encoding):
    path = tmp_path / "p.yaml"
    path.write_bytes(FILE.replace("\n", "\r\n").encode(encoding, errors="replace"))
    settings = load_settings("pendulum", read_parameter_file(path))
    assert (settings.horizon, settings.noise) == (2, (1.0, 0.2))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (FILE + "    horizon: 3\n", "'horizon' is given twice"),
        (FILE + "controller:\n  ros__parameters:\n    horizon: 3\n", "both 2 and 3"),
        (FILE + "    format_version: 3\n", "format_version is 3"),
        ("horizon: 3\n", "ros__parameters"),
        ("", "ros__parameters"),
        ("a: " + "[" * 5000, "nested more than"),
        ("a: &x [1]\nb: *x\n", "aliases"),
        ("a: !!python/object/apply:os.getcwd []\n", "not valid YAML"),
        ("#" * (2 << 20), "larger than the limit"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, text, cause):
    (tmp_path / "p.yaml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        read_parameter_file(tmp_path / "p.yaml")


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_stored_settings_read_back_the_same(tmp_path, scenario):
    settings = load_settings(
        scenario, {"noise": 1e-5} | ({"plant": "bicycle"} if scenario == "custom" else {})
    )
    (tmp_path / "p.yaml").write_text(format_parameter_file(settings))
    assert load_settings(scenario, read_parameter_file(tmp_path / "p.yaml")) == settings


def test_a_time_budget_lifts_only_the_scenarios_own_evaluations():
    cases = {}, {"fast": True}, {"time_budget": 0}, {"evaluations": 7}
    assert [load_settings("acrobot", each).evaluations for each in cases] == [0, 240, 240, 7]
