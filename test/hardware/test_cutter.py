import math

import numpy as np
import pytest

from empowerment_ros.hardware.calibration import Calibration
from empowerment_ros.hardware.cutter import Cutter
from empowerment_ros.hardware.readings import JointGatherer, Sample
from empowerment_ros.mechanics.robot import Joint, robot_body

BODY = robot_body([Joint("hinge", 1.0)])


def cut(times, stamps=None, velocity=3.0, delay=0.0, efforts=((-1.0, 0.5),)):
    """Cut a joint that turns at 3 rad/s into periods of 0.04 s."""
    cutter = Cutter(BODY, 0.04, delay)
    for time, effort in efforts:
        cutter.efforts.add(time, [effort])
    stamps = times + 100 if stamps is None else stamps
    samples = [Sample(t, s, [3 * t], [velocity], [0]) for t, s in zip(times, stamps, strict=True)]
    cuts = [each for sample in samples for each in cutter.add(sample)]
    return [each.transition for each in cuts if each.transition], cutter


def steps(transitions):
    return [BODY.wrap(each.next_state - each.state)[0] for each in transitions]


@pytest.mark.parametrize("rate", [20, 25, 30, 333, 1000])
def test_any_rate_gives_transitions_of_one_period_across_the_wrap(rate):
    transitions, _ = cut(np.arange(3 * rate + 1) / rate)
    np.testing.assert_allclose(steps(transitions), [0.12] * 75, atol=1e-9)
    assert max(abs(each.state[0]) for each in transitions) <= math.pi


def test_lengths_follow_the_stamps_and_not_the_receipt():
    times = np.arange(1001) / 500
    np.testing.assert_allclose(steps(cut(times, 1 + times / 2)[0]), [0.24] * 25, atol=1e-9)


@pytest.mark.parametrize("stamp", [0.0, 7.0])
def test_zero_or_frozen_stamps_fall_back_on_the_receipt(stamp):
    transitions, _ = cut(np.arange(1001) / 500, np.full(1001, stamp))
    assert len(transitions) >= 49
    np.testing.assert_allclose(steps(transitions), 0.12, atol=1e-9)


def test_nothing_is_cut_across_a_gap_or_a_jump_back():
    times = np.concatenate([np.arange(100), np.arange(300, 500)]) / 500
    transitions, cutter = cut(times, times + np.where(times < 0.8, 100, 50))
    np.testing.assert_allclose(steps(transitions), [0.12] * 12, atol=1e-9)
    assert cutter.dropped == {"gap": 1, "time went backwards": 1}


@pytest.mark.parametrize("damaged", [1e12, 1e18, 1e300])
def test_cutting_goes_on_as_before_after_one_vast_stamp(damaged):
    times = np.arange(500) / 500
    transitions, cutter = cut(times, np.where(times == 0.5, damaged, times + 100))
    np.testing.assert_allclose(steps(transitions), [0.12] * 24, atol=1e-9)
    assert cutter.dropped == {"gap": 1, "time went backwards": 1}


def test_a_missing_velocity_is_estimated():
    transitions, _ = cut(np.arange(1001) / 500, velocity=math.nan)
    np.testing.assert_allclose([each.state[1] for each in transitions], [3.0] * 49)


def test_effort_is_the_mean_of_what_acted_after_the_delay():
    efforts = [(-1.0, 0.0), (0.04, 1.0), (0.12, math.nan)]
    transitions, cutter = cut(np.arange(81) / 500, delay=0.01, efforts=efforts)
    np.testing.assert_allclose([each.effort[0] for each in transitions], [0, 0.75, 1])
    assert cutter.dropped == {"effort unknown": 1}


def test_joints_are_matched_by_name_with_offset_and_sign():
    gatherer = JointGatherer(["a", "b"])
    body = robot_body([Joint("a", 1.0, offset=1.0, sign=-1.0), Joint("b")])
    assert gatherer.add(0, 0, ["x", "b"], [9, 2], [9, 3], []) is None
    sample = Calibration.of(body, body.joints).sample(gatherer.add(0, 0, ["a"], [1.5], [4], [5]))
    assert (sample.positions, sample.velocities) == ([-0.5, 2], [-4, 3])


def test_after_hours_each_sample_of_a_loop_still_completes_one_cut():
    cutter, period = Cutter(robot_body([Joint("a", 1.0)]), 0.002), 0.002
    cutter.add(Sample(0.0, 0.0, [0.0], [0.0], [0.0]))
    hours = 1e6  # So long that rounding would add up within a few seconds more.
    cutter._time, cutter._due = hours, hours + period
    for step in range(1, 20_000):
        (cut,) = cutter.add(Sample(step * period, 0.0, [0.0], [0.0], [0.0]))
    assert cutter._due < 10
    assert cut.time == pytest.approx(hours + step * period, abs=1e-6)


def test_roughly_timed_positions_get_slopes_that_add_up_to_their_travel():
    cutter = Cutter(robot_body([Joint("a", 1.0, (-3, 3))]), 0.02, roughly_timed=True)
    times = np.sort(np.random.default_rng(0).uniform(0, 0.4, 200))
    samples = (Sample(t, 0.0, [n / 100], [math.nan], ()) for n, t in enumerate(times))
    states = np.array([cut.state for sample in samples for cut in cutter.add(sample)])
    np.testing.assert_allclose(np.diff(states[:, 0]), 0.02 * states[1:, 1])
