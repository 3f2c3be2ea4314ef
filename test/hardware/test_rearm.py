"""`rearm` releases the latch after a fall or a hand, and after nothing else."""

import math

import numpy as np
import pytest

from empowerment_ros.agents.agent import PICKED_UP
from empowerment_ros.hardware.discovery import NO_MIDDLEWARE
from empowerment_ros.hardware.interlock import Interlock, Phase, Survey
from empowerment_ros.hardware.readings import Sample
from empowerment_ros.hardware.stops import StopSources
from empowerment_ros.hardware.turns import Turns
from empowerment_ros.mechanics.robot import Joint, robot_body

PERIOD = 0.02
BODY = robot_body([Joint("ground", 1.0, (-2, 2)), Joint("pitch", 0.0, (-0.7, 0.7))])
STANDING, FALLEN = [0.0, 0.1, 0.0, 0.0], [0.0, 0.8, 0.0, 0.0]


class Robot:
    def __init__(self, rearm=True):
        self.interlock = Interlock(BODY, PERIOD, StopSources(0.0, (), NO_MIDDLEWARE), rearm)
        self.now = 0.0
        self.interlock.activate(0.0)
        assert self.drives_within(0.1)

    def drives_within(self, seconds, state=STANDING, objection="", hazard=None):
        drove = False
        for _ in range(round(seconds / PERIOD)):
            self.now += PERIOD
            self.interlock.survey(self.now, Survey(1, True, hazard))
            if state:
                self.interlock.see(self.now, state(self.now) if callable(state) else state)
            self.interlock.answer(self.now, [0.5], 0.0, objection)
            command = self.interlock.due(self.now)
            drove = command is not None and command.any()
        return drove


@pytest.mark.parametrize("stop", [{"state": FALLEN}, {"objection": PICKED_UP}])
@pytest.mark.parametrize("rearm", [True, False])
def test_it_drives_again_after_a_second_of_standing_still(stop, rearm):
    robot = Robot(rearm)
    for _ in range(2):
        assert not robot.drives_within(2.0, **stop)
        assert not robot.drives_within(0.96)
        assert robot.drives_within(0.12) == rearm


@pytest.mark.parametrize(
    "state",
    [
        [0.0, 0.4, 0.0, 0.0],
        [1.2, 0.0, 0.0, 0.0],
        [0.0, 0.0, 2.0, 0.0],
        lambda now: [0.0, 0.2 * (now % 1), 0.0, 0.2],
    ],
)
def test_it_waits_while_it_leans_or_moves(state):
    robot = Robot()
    robot.drives_within(0.1, FALLEN)
    robot.drives_within(0.5)
    assert not robot.drives_within(3.0, state)
    assert not robot.drives_within(0.4)
    assert robot.drives_within(0.8)


def test_it_says_which_joint_is_out_of_place():
    robot = Robot()
    robot.drives_within(0.1, FALLEN)
    robot.drives_within(0.1, [1.2, 0.0, 0.0, 0.0])
    assert "ground_position" in robot.interlock.way_on


OTHER_STOPS = {
    "emergency": lambda robot: robot.interlock.stop(robot.now, "emergency stop"),
    "fault": lambda robot: robot.drives_within(0.1, objection="an encoder has frozen"),
    "silence": lambda robot: robot.drives_within(0.2, None),
    "hazard": lambda robot: robot.drives_within(0.1, hazard="the launcher has gone"),
}


@pytest.mark.parametrize("name", OTHER_STOPS)
@pytest.mark.parametrize("order", ["alone", "first", "second"])
def test_no_other_stop_is_released_even_beside_a_fall(name, order):
    robot = Robot()
    if order == "second":
        robot.drives_within(0.1, FALLEN)
    OTHER_STOPS[name](robot)
    if order != "alone":
        robot.drives_within(0.1, FALLEN)
    assert not robot.drives_within(3.0)
    assert robot.interlock.way_on is None


def test_a_deactivation_ends_the_wait():
    robot = Robot()
    robot.drives_within(0.1, FALLEN)
    robot.interlock.deactivate(robot.now)
    robot.interlock.activate(robot.now)
    assert not robot.drives_within(3.0)
    assert robot.interlock.phase is Phase.STOPPED


def test_a_robot_that_has_been_turned_right_over_is_upright_again():
    turns = Turns(BODY)
    for angle in np.linspace(0, math.tau, 50):
        sample = turns.unwrap(Sample(0, 0, [0, math.remainder(angle, math.tau)], [0, 0], [0, 0]))
    assert sample.positions[1] == pytest.approx(0)
