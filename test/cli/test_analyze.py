import json
from types import SimpleNamespace

import numpy as np
import pytest
import yaml
from support import DATA, empowerment, needs_data, summary_of
from synthetic import csv_text, motion, write_bag

from empowerment_ros.cli.main import main
from empowerment_ros.models.workers import Worker
from empowerment_ros.recordings.run_tables import read_table
from empowerment_ros.runs.assembly import build_agent, build_empowerment, build_warm_agent
from empowerment_ros.settings.files import read_parameter_file
from empowerment_ros.settings.scenarios import load_settings


def analyze(log, out, *options):
    return main(["analyze", str(log), "--out", str(out), *map(str, options)])


@needs_data
@pytest.mark.parametrize(
    ("log", "test"),
    [
        *((f"pendulum/{name}.csv", None) for name in ("ddp", "energy", "fft_indexed", "ilqr")),
        *(
            pytest.param(f"acrobot/{name}.csv", None, marks=pytest.mark.thorough)
            for name in ("A0_sysid", "C1_mcpilco_01", "C1_mcpilco_02")
        ),
        ("acrobot/C1_mcpilco_01.csv", "acrobot/C1_mcpilco_02.csv"),
    ],
)
def test_on_hardware_logs_the_model_beats_the_linear_baseline(tmp_path, log, test):
    options = ["--test", DATA / test] if test else []
    assert analyze(DATA / log, tmp_path, "-p", "horizon:=2", *options) == 0
    model, linear = (
        np.array([*summary_of(tmp_path)[key].values()]) for key in ("model_error", "linear_error")
    )
    assert np.all(model <= 1.05 * linear)
    assert model.mean() < linear.mean()


@needs_data
@pytest.mark.parametrize(
    ("log", "test", "share"), [("A0_sysid", None, 0.4), ("C1_mcpilco_01", "C1_mcpilco_02", 0.6)]
)
def test_on_real_double_pendulums_the_rigid_body_is_far_better(tmp_path, log, test, share):
    options = ["--test", DATA / f"acrobot/{test}.csv"] if test else []
    assert analyze(DATA / f"acrobot/{log}.csv", tmp_path, "-p", "horizon:=2", *options) == 0
    summary = summary_of(tmp_path)
    assert summary["model"] == "rigid"
    assert summary["errors"]["rigid"] < share * summary["errors"]["linear"]


@needs_data
def test_a_real_log_gives_the_laboratorys_parameters_and_warm_starts_a_robot(tmp_path):
    assert analyze(DATA / "acrobot/C1_mcpilco_01.csv", tmp_path, "-p", "horizon:=2") == 0
    lab = SimpleNamespace(**yaml.safe_load((DATA / "acrobot/C1_parameters.yml").read_text()))
    coupling, summary = lab.m2 * lab.l1 * lab.r2, summary_of(tmp_path)
    expected = {
        ("joint1, joint1", "1"): lab.I1 + lab.I2 + lab.m2 * lab.l1**2,
        ("joint1, joint1", "cos(joint2)"): 2 * coupling,
        ("joint1, joint2", "1"): lab.I2,
        ("joint1, joint2", "cos(joint2)"): coupling,
        ("joint2, joint2", "1"): lab.I2,
        ("potential", "cos(joint1)"): -lab.g * (lab.m1 * lab.r1 + lab.m2 * lab.l1),
        ("potential", "cos(joint1 + joint2)"): -lab.g * lab.m2 * lab.r2,
    }
    rows = summary["rigid_body"]["inertia"] + summary["rigid_body"]["gravity"]
    found = {(row["of"], row["term"]): row["value"] for row in rows}
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=0.3)
    assert np.cos(summary["summit"]["rests"][0]["state"][:2]) == pytest.approx([-1, 1], abs=0.03)
    assert "±" in (tmp_path / "report.html").read_text()

    robot = {"joints": ["shoulder", "elbow"], "max_effort": [0.5, 6], "agent": "summit"}
    robot["load_model"] = str(tmp_path / "model.npz")
    agent = build_warm_agent(load_settings("hardware", robot), Worker())
    assert agent.status()["delay"] == pytest.approx(summary["command_delay"])
    assert np.cos(agent.findings()["rests"][0]["state"][0]) < -0.97


@needs_data
def test_seven_actuators_are_analysed_with_the_linear_channel(tmp_path):
    assert analyze(DATA / "bags/iiwa_effort_js", tmp_path) == 0
    summary = summary_of(tmp_path)
    assert (summary["samples"], summary["settings"]["estimator"]) == (1117, "linear_gaussian")
    assert summary["dropped"]["effort unknown"] > 0
    assert read_table(tmp_path / "empowerment.csv")["empowerment"].min() > 0


@needs_data
@pytest.mark.parametrize(
    ("log", "cause", "messages"),
    [
        ("pendulum/pd_1nm_failure.csv", "never varies", 8000),
        ("bags/pr2_old_header.bag", "never varies", 1598),
        ("bags/tb3_walker", "no effort", None),
        ("bags/ubr1_calibration.bag", "record without pauses", None),
        ("bags/zstd_mcap", "no joint states", None),
        ("rosbag2/talker_db3", "no joint states", 20),
        ("rosbag2/empty", "no joint states", 0),
        ("rosbag2/no_metadata_mcap", "no joint states", None),
        ("rosbag2/oldest_db3", "no joint states", None),
        ("rosbag2/split_db3", "no joint states", None),
        ("rosbag2/zstd_file_split", "no joint states", None),
    ],
)
def test_other_logs_are_read_and_refused_with_their_cause(tmp_path, capsys, log, cause, messages):
    assert analyze(DATA / log, tmp_path) == 2
    assert cause in capsys.readouterr().err
    assert main(["inspect", str(DATA / log), "--json"]) == 0
    findings = json.loads(capsys.readouterr().out)
    count = sum(topic["count"] for topic in findings["topics"].values())
    assert count > 0 if messages is None else count == messages
    assert cause in findings["reason"]


@pytest.mark.thorough
def test_an_exploration_bag_analyses_back_to_the_true_empowerment(ros, tmp_path):
    options = ["-p", "episodes:=2", "-p", "episode_steps:=150", "--out", tmp_path / "run"]
    assert empowerment("run", "exploration", "--fast", *options).returncode == 0
    assert analyze(tmp_path / "run" / "bag", tmp_path) == 0
    table = read_table(tmp_path / "empowerment.csv")
    states = np.column_stack([table["hinge_position"], table["hinge_velocity"]])
    errors = build_empowerment(load_settings("pendulum"))(states) - table["empowerment"]
    assert np.sqrt(np.mean(errors**2)) < 0.1
    assert (len(states), summary_of(tmp_path)["dropped"]) == (300, {"reset or break": 1})
    assert summary_of(tmp_path)["trusted"]
    warm = load_settings("exploration", {"load_model": str(tmp_path / "model.npz")})
    assert build_agent(warm).learner.fitted


def test_a_csvs_model_warm_starts_a_robot_with_its_own_joint_name(tmp_path):
    (tmp_path / "log.csv").write_text(csv_text(motion()))
    assert analyze(tmp_path / "log.csv", tmp_path) == 0
    stored = read_parameter_file(tmp_path / "parameters.yaml")
    agent = build_agent(load_settings("hardware", {**stored, "joints": ["hip"], "max_effort": 5}))
    change = agent.learner.model.predict(np.array([[3.0, 0.0]]), np.array([[2.0]]))[0, 1]
    assert change == pytest.approx(0.04 * (2 + 9.81 * np.sin(3)), rel=0.03)


def test_names_from_a_log_stay_plain_text(tmp_path):
    name = "=<script>$\\x$</script>"
    assert analyze(write_bag(tmp_path / "log", motion(), joint=name), tmp_path) == 0
    assert "<script>" not in (tmp_path / "report.html").read_text()
    assert (tmp_path / "empowerment.csv").read_text().startswith(f"time,'{name}_position,")
