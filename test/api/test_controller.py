import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest

from empowerment_ros import Controller, Empowerment, InputError
from empowerment_ros.runs.lockstep import run_to_table
from empowerment_ros.runs.simulation import Command, build_simulation
from empowerment_ros.settings.scenarios import load_settings
from empowerment_ros.studies.trials import lockstep

ROBOT = {"joints": ["hinge"], "max_effort": [1.5], "fast": True}


@pytest.mark.parametrize(
    ("scenario", "parameters"),
    [
        ("pendulum", {"duration": 3}),
        ("acrobot", {"duration": 2}),
        ("exploration", {"episodes": 2, "episode_steps": 30, "seed": 3}),
        ("balance", {"duration": 2, "model": "learned", "velocity_noise": 0.05}),
    ],
)
def test_a_plain_loop_gives_the_trajectory_of_a_run(scenario, parameters):
    settings = lockstep(scenario, **parameters)
    simulation, rows = build_simulation(settings), []
    with Controller(scenario, fast=True, **parameters) as controller:
        while not simulation.finished:
            episode = simulation.episode
            step = simulation.step([Command(controller.step(simulation.reading))])
            rows.append(step.row)
            if simulation.episode > episode:
                controller.reset(step.transition.next_state)
    run = run_to_table(settings)
    for name in controller.state_names + controller.effort_names:
        assert [row[name] for row in rows] == run[name].tolist()


@pytest.mark.parametrize("kind", [Controller, Empowerment])
@pytest.mark.parametrize("bad", [{"horizn": 3}, {"horizon": 0}, {"noise": "a"}, {"plant": None}])
def test_parameters_have_the_errors_of_a_run(kind, bad):
    with pytest.raises(InputError) as own:
        kind("pendulum", **bad)
    with pytest.raises(InputError) as shared:
        load_settings("pendulum", bad)
    assert str(own.value) == str(shared.value)


@pytest.mark.parametrize("unsafe", [{"stop_topic": "/a"}, {"require_stop": True}, {"shadow": True}])
def test_a_safeguard_that_needs_ros_is_refused(unsafe):
    with pytest.raises(InputError, match="needs ROS"):
        Controller("hardware", **ROBOT, **unsafe)


def efforts_for(readings, **parameters):
    with Controller("hardware", **ROBOT, **parameters) as controller:
        return np.array([controller.step(reading)[0] for reading in readings])


def test_offsets_signs_and_slew_apply():
    states = np.column_stack([np.sin(np.arange(30) / 5), 5 * np.cos(np.arange(30) / 5)])
    plain = efforts_for(states)
    assert np.abs(np.diff(plain)).max() > 0.5
    assert efforts_for([2, 0] - states, offsets=[2], signs=[-1]).tolist() == (-plain).tolist()
    assert np.abs(np.diff(efforts_for(states, max_slew=[5]))).max() == pytest.approx(5 * 0.04)


def test_a_bound_stops_the_motor_until_a_reset():
    with Controller("hardware", **ROBOT, max_velocity=[5]) as controller:
        assert any(controller.step([0, 0]) for _ in range(10))
        assert not controller.step([0, 6])
        assert not any(controller.step([0, 0]) for _ in range(10))
        assert "hinge_velocity is 6" in controller.problem
        controller.reset()
        assert any(controller.step([0, 0]) for _ in range(10))


def test_a_refused_state_stops_the_motor_and_the_slew_begins_anew():
    with Controller("hardware", **ROBOT, max_slew=[5]) as controller:
        assert max(abs(controller.step([0, 0])) for _ in range(10)) > 0.3
        with pytest.raises(InputError):
            controller.step([np.nan, 0])
        assert not any(controller.step([0, 0]) for _ in range(10))
        assert "must be finite" in controller.problem
        controller.reset()
        assert abs(controller.step([0, 0])) <= 5 * 0.04


def test_a_jump_across_a_reset_is_no_wrap_unless_the_encoder_wraps():
    with Controller("hardware", **ROBOT, position_min=[-2.3], position_max=[2.3]) as controller:

        def problem_after(path, position):
            for each in path:
                controller.step([each, 0.5 / controller.period])
            controller.reset()
            controller.step([position, 0])
            return controller.problem

        assert problem_after(np.linspace(0, 6, 13), 0) is None
        assert "is -5.8" in problem_after([], -5.8)
        wrapped = (np.linspace(0, 7, 15) + np.pi) % (2 * np.pi) - np.pi
        assert problem_after([], 0) is None
        assert "is 7" in problem_after(wrapped, wrapped[-1])


def test_what_is_saved_is_what_acted_and_no_break_is_learned(tmp_path):
    with Controller("hardware", **ROBOT, command_delay=0.01) as controller:
        sent = [0.0] + [controller.step([step / 100, 0.25])[0] for step in range(11)]
        with pytest.raises(InputError, match="hinge_velocity must be finite"):
            controller.step([0, np.nan])
        controller.step([1, 0])
        controller.reset()
        controller.step([2, 0])
    with closing(np.load(controller.save(tmp_path / "model.npz"))) as saved:
        assert saved["changes"][:, 0] == pytest.approx([0.01] * 10)
        assert saved["efforts"][:, 0] == pytest.approx(np.convolve(sent, [0.75, 0.25])[1:11])
    with pytest.raises(InputError, match="closed"):
        controller.step([0, 0])


def test_a_script_with_no_main_guard_runs_once_and_needs_no_ros(tmp_path):
    script = tmp_path / "loop.py"
    script.write_text(
        "import sys\nsys.modules['rclpy'] = None\nprint('began')\n"
        "from empowerment_ros import Controller\n"
        "with Controller('exploration') as controller:\n    controller.step([3, 0])\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stdout) == (0, "began\n"), done.stderr
