"""Two-wheelers in MuJoCo, through the interlock, with a user's hands on them."""

import mujoco
import numpy as np
import pytest
from standing import Trial, picked_up, two_wheeler
from two_wheeler import Hand

from empowerment_ros.agents.agent import FALLEN, NOT_LET_GO, PICKED_UP


@pytest.fixture(params=[0, 1], ids=["pwm", "servos"])
def seed(request):
    return request.param


def taught(trial):
    return trial.controller._agent.learner.counts["transitions"]


def test_it_stands_with_no_fall_near_its_start_and_survives_a_push(seed):
    falls, farthest, cause = two_wheeler(seed, standing=5.0)
    assert (falls, cause) == (0, "")
    assert farthest < 0.6


def test_a_hand_that_lets_go_late_teaches_nothing(seed):
    trial, held = Trial(seed), []
    read = trial.robot.read

    def noting():
        reading = read()
        held.extend([reading[1]] * bool(trial.robot.hand))
        return reading

    trial.robot.read = noting
    trial.take()
    assert trial.run(2.0, trial.is_down)
    assert taught(trial) == 0
    trial.robot.hand = None
    assert trial.stand(3.0) == ""
    tilts = trial.controller._agent.learner.data.states[:, 1]
    assert len(tilts) > 50
    assert not np.isin(tilts, held).any()


def test_the_wheels_stop_in_the_air_and_it_stands_again_when_put_down(seed):
    falls, seconds, cause = picked_up(seed)
    assert (falls, cause) == (0, "")
    assert seconds < 1.0


def test_being_lifted_teaches_nothing_and_what_was_learned_is_kept(seed):
    trial = Trial(seed)
    trial.stand(3.0)
    footing, before = trial.controller._agent._footing, taught(trial)
    trial.take(lift=0.15)
    trial.run(2.0, lambda: trial.controller.problem)
    assert trial.controller.problem == PICKED_UP
    assert not trial.command.any()
    regulator = footing.regulator
    assert taught(trial) <= before + 0.3 / trial.period  # Those from before, which were held back.
    assert trial.stand_up()
    assert footing.regulator is regulator


def test_it_comes_home_when_its_imu_drifts():
    trial = Trial(1)
    trial.stand(6.0)
    design = trial.robot.design
    for step in range(1, 21):
        trial.robot.design = design._replace(bias=(design.bias[0] + 0.004 * step, design.bias[1]))
        trial.run(0.1)
    assert trial.run(12.0, trial.is_down)
    assert trial.robot.place < 0.04


def test_a_wheel_encoder_that_freezes_is_named_and_not_rearmed():
    trial = Trial(0)
    trial.stand(6.0)
    read, stuck = trial.robot.read, trial.robot.read()[0]
    trial.robot.read = lambda: read() * [0, 1, 0, 1] + np.array([stuck, 0, 0, 0])
    trial.robot.force = 1.0
    trial.run(3.0, lambda: trial.controller.problem)
    assert "ground" in trial.controller.problem
    assert not trial.stand_up()


def test_a_pick_up_before_the_model_is_proven_stops_the_wheels_too(seed):
    trial = Trial(seed)
    footing = trial.controller._agent._footing
    trial.run(3.0, lambda: footing.regulator)
    trial.run(0.2)
    trial.robot.hand = Hand(0.2, 50.0, 0.15)
    assert not trial.run(1.5, lambda: trial.controller.problem)
    assert trial.controller.problem == PICKED_UP
    assert taught(trial) == 0


def test_a_robot_that_is_never_let_go_is_stopped(seed):
    trial = Trial(seed)
    trial.take()
    assert not trial.run(10.5, lambda: trial.controller.problem)
    assert trial.controller.problem in (NOT_LET_GO, PICKED_UP)
    assert taught(trial) == 0


def test_one_that_leans_far_over_is_not_heaved_as_a_cube_is(seed):
    trial = Trial(seed)
    trial.robot.data.qpos[3:7] = np.cos(0.25), 0, np.sin(0.25), 0
    trial.robot.hold = lambda *_: None  # It rests on a stand.
    mujoco.mj_forward(trial.robot._model, trial.robot.data)
    assert not trial.run(1.0, lambda: trial.controller.problem)
    assert trial.controller.problem == FALLEN


def test_a_model_that_keeps_falling_is_learned_afresh():
    trial = Trial(0)
    trial.stand(3.0)
    hold = trial.robot.hold
    trial.robot.hold = lambda command, period: hold(-command, period)  # Its motor is rewired.
    assert trial.stand(3.0) == ""
    assert taught(trial) < 3.1 / trial.period
