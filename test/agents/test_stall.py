import itertools

import numpy as np
import pytest

from empowerment_ros.agents.stall import Stall
from empowerment_ros.mechanics.body import Transition
from empowerment_ros.mechanics.robot import Joint, robot_body

BODY = robot_body([Joint("a", 2.0, (-1, 1), 5.0)])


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
