import itertools
import math

import numpy as np
import pytest

from empowerment_ros.agents.stall import Stall
from empowerment_ros.hardware.safety import Guard
from empowerment_ros.plants.body import Transition
from empowerment_ros.plants.robot import Joint, robot_body

BODY = robot_body([Joint("a", 2.0, (-1, 1), 5.0)])


def driving(slew=math.inf):
    guard = Guard(BODY, 0.1, np.array([slew]))
    guard.see(0.0, [0, 0])
    guard.admit(0.0, [100.0])
    return guard


def test_effort_and_slew_are_limited_but_a_stop_is_immediate():
    assert driving().effort == [2.0]
    guard = driving(slew=5.0)
    guard.admit(0.05, [100.0])
    assert guard.effort == [0.75]
    guard.stop("test")
    assert guard.effort == [0.0]


def test_nothing_is_admitted_before_the_first_state():
    guard = Guard(BODY, 0.1, np.array([math.inf]))
    guard.admit(0.0, [1.0])
    assert guard.effort == [0.0]


@pytest.mark.parametrize("wanted", [[math.nan], [math.inf], [], [1.0, 1.0]])
def test_a_malformed_command_latches(wanted):
    guard = driving()
    guard.admit(0.01, wanted)
    guard.admit(0.02, [1.0])
    assert guard.effort == [0.0]


def test_a_latch_clears_only_once_its_cause_is_gone():
    guard = driving()
    guard.see(0.01, [1.1, 0])
    guard.watch(0.01)
    assert "a_position is 1.1" in guard.clear(0.02)
    guard.see(0.03, [0.9, math.nan])
    guard.admit(0.03, [1.0])
    assert guard.effort == [0.0]
    assert guard.clear(0.04) is None
    guard.admit(0.04, [1.0])
    assert guard.effort == [1.0]


@pytest.mark.parametrize(
    ("effort", "speed", "stalls"), [(2.0, 0.0, True), (0.5, 0.0, False), (2.0, 0.05, False)]
)
def test_a_stall_is_hard_pushing_without_movement(effort, speed, stalls):
    stall = Stall(BODY, np.array([0.1, 0.5]), 10)
    states = np.outer(np.arange(11), [speed, 0])
    found = [
        stall.check(Transition(a, np.array([effort]), b)) for a, b in itertools.pairwise(states)
    ]
    assert [each is not None for each in found] == [False] * 9 + [stalls]
