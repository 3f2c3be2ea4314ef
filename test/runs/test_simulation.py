import numpy as np
import pytest

from empowerment_ros.runs.simulation import Command, build_simulation
from empowerment_ros.settings.scenarios import load_settings


@pytest.fixture
def simulation():
    return build_simulation(load_settings("pendulum"))


def test_a_late_command_acts_for_the_rest_of_the_period(simulation):
    step = simulation.step([Command(np.array([5.0]), delay=0.04)])
    assert step.transition.effort == pytest.approx([1.0])
    assert step.transition.next_state[1] == pytest.approx(5.0 * 0.01, rel=0.01)
    assert step.row["torque"] == 5.0


def test_the_last_command_is_held_and_cut_to_the_limit(simulation):
    simulation.step([Command(np.array([-50.0]))])
    assert simulation.step([]).transition.effort == [-5.0]
