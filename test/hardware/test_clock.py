"""The robot's clock, on made-up times."""

import pytest

from empowerment_ros.hardware.clock import RobotClock


def passed(clock, published, stamp=lambda steady: 0.0, start=0.0):
    """The robot's seconds in ten of the steady clock's."""
    times = []
    for steady in (start + tick / 100 for tick in range(1001)):
        clock.read(steady, published(steady))
        times.append(clock.stamp(stamp(steady)))
    assert times == sorted(times)
    return times[-1] - times[0]


def slow(steady):
    return 100 + steady / 5


def test_it_follows_a_slow_simulation_and_between_rare_ticks_its_stamps():
    assert passed(RobotClock(), slow) == pytest.approx(2, abs=0.02)
    clock = RobotClock()
    passed(clock, lambda steady: round(slow(steady) - 0.04, 1), slow)
    before = clock.read(10.01, 102.0)
    assert clock.stamp(102.002) - before == pytest.approx(0.002)


@pytest.mark.parametrize(
    ("published", "stamp"),
    [
        (lambda _: 0.0, lambda _: 0.0),
        (lambda s: 7.0 * (s > 1), lambda _: 0.0),
        (slow, lambda s: 1e9 + s),
    ],
    ids=["no clock", "one that never advances", "one that the states are not stamped by"],
)
def test_a_real_robot_keeps_the_steady_clock(published, stamp):
    clock = RobotClock()
    assert passed(clock, published, stamp) == pytest.approx(10)
    assert not clock.paused


def test_a_pause_stops_it_unless_it_is_freed():
    clock = RobotClock()
    passed(clock, slow)
    assert passed(clock, lambda _: slow(10), start=10) == 0
    assert clock.paused
    assert clock.behind == pytest.approx(18, abs=0.02)
    with clock.freed():
        assert passed(clock, lambda _: 0.0, start=20) == pytest.approx(10)
    assert not clock.resets


def test_a_reset_is_counted_and_time_goes_on():
    clock = RobotClock()
    assert passed(clock, lambda steady: 1 + steady % 6 / 5) == pytest.approx(2, abs=0.02)
    assert clock.resets == 1


def test_a_reset_is_seen_in_a_state_that_comes_before_the_clock():
    clock = RobotClock()
    passed(clock, slow, slow)
    clock.stamp(0.005)
    assert clock.resets == 1
    clock.read(10.0, 0.005)
    assert clock.follows
    assert passed(clock, lambda s: s / 5 - 1.99, lambda s: s / 5 - 1.99, 10) == pytest.approx(
        2, abs=0.02
    )
    assert clock.resets == 1


@pytest.mark.parametrize("stamped", [False, True])
def test_with_no_stamps_a_clock_may_stand_only_briefly(stamped):
    clock = RobotClock()
    passed(clock, slow, lambda steady: slow(steady) * stamped)
    clock.read(10.06, slow(10))
    assert clock.paused != stamped
