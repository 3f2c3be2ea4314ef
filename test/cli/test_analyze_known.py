"""An arm's log, analysed on the arm's own model file."""

import numpy as np
import pytest
from random_trees import write_tree
from support import summary_of
from synthetic import csv_text

from empowerment_ros.cli.main import main
from empowerment_ros.plants.catalogue import find_plant

JOINTS, STEP = 5, 0.01


@pytest.fixture
def arm(tmp_path):
    """Its file, and 4 s of waving under a servo, with the joints' columns in reverse."""
    path = write_tree(0, tmp_path, JOINTS, branches=False)
    plant, state, rows = find_plant(str(path), STEP), np.zeros(2 * JOINTS), []
    for time in np.arange(0, 4, STEP):
        wanted = 0.6 * np.sin(time * np.arange(3, 3 + JOINTS))
        effort = 10 * (wanted - state[:JOINTS]) - 0.5 * state[JOINTS:]
        rows.append([time, *np.reshape([*state, *effort], (3, -1))[:, ::-1].ravel()])
        state = plant.advance(state[None], effort[None], STEP)[0]
    names = plant.body.joints[::-1]
    titles = [f"{name}_{kind}" for kind in ("position", "velocity", "effort") for name in names]
    (tmp_path / "log.csv").write_text(csv_text(rows, ",".join(["time", *titles])))
    return path, ["analyze", str(tmp_path / "log.csv"), "--out", str(tmp_path / "out")]


def test_a_thin_log_is_trusted_on_the_right_model(arm, tmp_path, capsys):
    path, command = arm
    assert main([*command, "-p", f"plant:={path}", "--step", "0.02"]) == 0
    summary = summary_of(tmp_path / "out")
    assert (summary["trusted"], summary["model"]) == (True, "known")
    assert summary["joints"] == [f"joint{index}" for index in range(JOINTS)]
    assert not (tmp_path / "out" / "model.npz").exists()
    assert "hinge" in capsys.readouterr().err  # The table of how the file was read.


def test_another_arms_model_is_not_trusted(arm, tmp_path):
    other = write_tree(1, tmp_path, JOINTS, branches=False)
    assert main([*arm[1], "-p", f"plant:={other}", "--step", "0.02"]) == 0
    summary = summary_of(tmp_path / "out")
    assert not summary["trusted"]
    assert "the plant misses" in summary["warnings"][0]


def test_joints_that_do_not_match_are_asked_for(arm, capsys):
    assert main([*arm[1], "-p", "plant:=pendubot"]) == 2
    assert "in the plant's order with --joints" in capsys.readouterr().err


@pytest.mark.parametrize(("mass", "trusted"), [(1, True), (10, False)])
def test_a_swing_under_a_faint_effort_still_tells_a_heavy_model(tmp_path, mass, trusted):
    text = """<mujoco><option integrator="RK4"/><worldbody><body><joint name="j" axis="0 1 0"/>
    <geom size="0.1" pos="0 0 -0.5" mass="{}"/></body></worldbody>
    <actuator><motor joint="j" ctrlrange="-1 1"/></actuator></mujoco>"""
    for name, each in (("true", 1), ("given", mass)):
        (tmp_path / f"{name}.xml").write_text(text.format(each))
    plant, state, rows = find_plant(str(tmp_path / "true.xml"), STEP), np.array([[2.0, 0.0]]), []
    for row, effort in enumerate(np.random.default_rng(0).uniform(-0.25, 0.25, 30).repeat(20)):
        rows.append([row * STEP, *state[0], effort])
        state = plant.advance(state, np.array([[effort]]), STEP)
    (tmp_path / "log.csv").write_text(csv_text(rows))
    words = [tmp_path / "log.csv", "--out", tmp_path / "out", f"-pplant:={tmp_path}/given.xml"]
    assert main(["analyze", *map(str, words)]) == 0
    assert summary_of(tmp_path / "out")["trusted"] == trusted
