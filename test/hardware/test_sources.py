"""Who reported a joint, and where a state came from."""

import math

import numpy as np
import pytest

from empowerment_ros.hardware.origin import SIMULATED, Origin
from empowerment_ros.hardware.readings import Sample
from empowerment_ros.hardware.rivals import Rivals
from empowerment_ros.hardware.transit import Transit
from empowerment_ros.hardware.turns import Turns
from empowerment_ros.mechanics.robot import Joint, robot_body


@pytest.mark.parametrize(
    ("speakers", "lag", "contested"),
    [("ab" * 5, 0, ["x"]), ([None] * 10, 20, ["x"]), ("aaaaabbbbb", 0, []), ([None] * 10, 0, [])],
)
def test_publishers_that_take_turns_are_rivals_and_a_handover_is_not(speakers, lag, contested):
    rivals = Rivals(["x", "y"])
    for index, speaker in enumerate(speakers):
        rivals.note(0.0, ["x", "other"], index - lag * (index % 2), speaker)
    assert rivals.contested(0.1) == contested
    assert not rivals.contested(10.0)


def unwrapped(readings, reach):
    turns = Turns(robot_body([Joint("a", 1.0, (-reach, reach))]))
    return [turns.unwrap(Sample(0, 0, [x], [0], [0])).positions[0] for x in readings], turns


@pytest.mark.parametrize("low", [-math.pi, 0.0])
@pytest.mark.parametrize("pace", [0.002, 0.04])
def test_a_wrapping_encoder_gives_the_true_position(low, pace):
    true = 20 * np.sin(2 * np.arange(0, 6, pace)) ** 3
    np.testing.assert_allclose(unwrapped((true - low) % math.tau + low, 4)[0], true, atol=1e-9)


def test_a_start_just_below_zero_is_within_bounds_and_is_mentioned():
    positions, turns = unwrapped([math.tau - 0.01, 0.01], 1)
    assert positions == pytest.approx([-0.01, 0.01])
    assert "taken for -0.01" in turns.notices[0]


@pytest.mark.parametrize("readings", [[0.0, 5.0, 0.0], [3.0, 3.0], [6.5, 6.5]])
def test_what_is_no_wrap_stays_out_of_bounds(readings):
    assert unwrapped(readings, 1)[0] == readings


def test_a_simulator_is_not_answered_while_a_robot_shares_its_topic():
    origin = Origin(shared=True)
    assert origin.objection(0.0, SIMULATED, False) is None
    assert origin.objection(0.1, "", False)
    assert origin.objection(0.2, SIMULATED, False)
    assert origin.objection(2.0, SIMULATED, False) is None


def test_a_joint_that_has_coasted_past_a_wide_bound_is_not_taken_for_a_turn_earlier():
    assert unwrapped([4.2], 4)[0] == [4.2]


def test_states_in_a_frame_of_their_own_are_a_robots():
    assert Origin(shared=False).objection(0.0, "base_link", False)


def test_the_transit_is_the_round_trip_less_the_controllers_part():
    transit = Transit()
    for stamp, latency in enumerate([0.047, 0.09, float("nan"), 0.047, 0.01]):
        transit.answered(stamp, 0.04)
        transit.timed(stamp, latency)
        transit.timed(99, 1.0)
    assert transit.seconds == pytest.approx(0.007)


@pytest.mark.parametrize("latency", [1e6, float("inf")])
def test_an_absurd_latency_is_not_believed(latency):
    transit = Transit()
    transit.answered(0, 0.001)
    transit.timed(0, latency)
    assert transit.seconds == Transit().seconds


def test_a_cart_in_millimetres_that_covers_a_turn_in_a_step_has_not_wrapped():
    readings = (0.2 * np.arange(40) ** 2).tolist()
    assert unwrapped(readings, 1000)[0] == readings
    moving = (6.4 * np.arange(9)).tolist()  # Its first step looks just like a wrap.
    assert unwrapped(moving, 1000)[0][2:] == moving[2:]
