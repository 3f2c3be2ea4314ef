"""Rigs whose motors are told a motion, learned from no model."""

from dataclasses import replace

import numpy as np
import pytest
from bench import Bench, Mishap
from family import PARTS, try_out

from empowerment_ros import Controller, InputError
from empowerment_ros.analysis.mechanics import coefficients
from empowerment_ros.mechanics.robot import Joint, robot_body
from empowerment_ros.models.training import Data
from empowerment_ros.runs.assembly import build_learned_model
from empowerment_ros.runs.lockstep import run_to_table
from empowerment_ros.runs.scoring import score
from empowerment_ros.settings.scenarios import load_settings


@pytest.mark.parametrize("drive", ["velocity", "position", "acceleration"])
def test_the_simulated_stepper_cartpole_stands_within_its_rail(drive):
    values = {"plant": "stepper_cartpole", "drive": drive, "model": "learned", "plant_delay": 0.005}
    run = run_to_table(load_settings("balance", values | {"fast": True, "duration": 7}))
    assert score("stepper_cartpole", run)["upright_from"] < 5
    assert np.abs(run["cart_position"]).max() < 0.25
    assert np.abs(run["cart_acceleration"]).max() <= 3.5


def test_a_stepper_furuta_with_filtered_velocities_stands(tmp_path):
    assert try_out(*PARTS["stepper-furuta"].rig(0, tmp_path), 0, quick=True).since < 5


def test_positions_alone_in_ticks_and_degrees_serve_and_the_model_loads_again(tmp_path):
    path, build = PARTS["stepper-position"].rig(0, tmp_path)
    factors, offsets = np.array([-1 / 26656, np.pi / 180]), np.array([9000.0, 40.0])
    frames = {"scales": np.abs(factors), "signs": np.sign(factors), "offsets": offsets}
    for seconds, saved in ((7, {}), (4, {"load_model": tmp_path / "model.npz"})):
        bench = Bench(path, Mishap(), 0, build)
        robot = {"agent": "summit", "fast": True, **bench.described(), **frames, **saved}
        with Controller("hardware", **robot) as controller:
            for _ in range(50 * seconds):
                ticks = controller.step(bench.read()[:2] / factors + offsets)
                bench.hold((ticks - offsets[0]) * factors[0], 0.02)
            assert np.cos(bench.posture[1]) < -0.98
            controller.save(tmp_path / "model.npz")
    with pytest.raises(InputError, match="scale"):
        Controller("hardware", **robot | {"scales": 1})
    efforts = {"drive": "effort", "max_effort": robot.pop("max_acceleration")}
    with pytest.raises(InputError, match="cart acceleration"):
        Controller("hardware", **robot | efforts)


def test_a_stopped_position_drive_is_answered_with_where_it_is():
    robot = {"joints": ["a"], "position_min": -1, "position_max": 1, "max_acceleration": 1}
    with Controller("hardware", agent="summit", fast=True, drive="position", **robot) as controller:
        assert controller.step([1.5]) == [1.5]
        assert "outside" in controller.problem


def test_a_simulation_takes_positions_alone_too(tmp_path):
    path, build = PARTS["stepper-velocity"].rig(0, tmp_path)
    bench = Bench(path, Mishap(), 0, build)
    values = {"plant": "stepper_cartpole", "drive": "velocity", "model": "learned", "fast": True}
    with Controller("balance", **values) as controller:
        for _ in range(350):
            bench.hold(controller.step(bench.read()[:2]), 0.02)
    assert np.cos(bench.posture[1]) < -0.98


@pytest.mark.parametrize("seed", [0, 1])
def test_a_log_of_such_a_run_gives_the_poles_length(seed):
    """A log's bounds are far wider than its rail."""
    values = {"plant": "stepper_cartpole", "drive": "velocity", "model": "learned", "fast": True}
    run = run_to_table(load_settings("balance", values | {"duration": 4, "seed": seed}))
    cart = Joint("cart", 3.5, (-1e9, 1e9), drive="velocity")
    body = robot_body([cart, Joint("pole")])
    states = np.column_stack([run[name] for name in body.state_names])
    data = Data(
        states[:-1], run["cart_acceleration"][:-1, None], body.wrap(np.diff(states, axis=0))
    )
    model = build_learned_model(load_settings("balance", values), body)
    assert model.fit_log(data.in_sequence(0.02))
    found = {row["of"]: row["value"] for row in coefficients(model.rigid, body)["inertia"]}
    assert found["cart, pole"] == pytest.approx(1.5 / 0.3, rel=0.05)
    rounded = replace(model.rigid, doubt=-1e-20 * np.eye(len(model.rigid.theta)))
    with np.errstate(invalid="raise"):
        assert np.isfinite([row["error"] for row in coefficients(rounded, body)["friction"]]).all()
