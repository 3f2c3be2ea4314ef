"""The interlock without DDS: one fault at a time, and random sequences of them."""

import math
import random

import numpy as np
import pytest

from empowerment_ros.hardware.discovery import Timing
from empowerment_ros.hardware.interlock import Interlock, Phase, Survey
from empowerment_ros.hardware.stops import StopSources, Word
from empowerment_ros.mechanics.robot import Joint, robot_body

PERIOD, TICKS = 0.1, 4
HEALTHY = {
    "state": [0.0, 0.0],
    "wanted": [100.0],
    "age": 0.0,
    "objection": "",
    "controllers": 1,
    "heard": True,
    "hazard": None,
    "surveying": True,
    "button": False,
}
# Each with the time that may pass before it counts as a fault at all.
FAULTS = {
    "position": ({"state": [1.1, 0.0]}, 0),
    "velocity": ({"state": [0.0, -5.1]}, 0),
    "no state": ({"state": None}, 0),
    "no answer": ({"wanted": None}, 0),
    "late answers": ({"age": 3 * PERIOD}, 0),
    "NaN": ({"wanted": [math.nan]}, 0),
    "wrong size": ({"wanted": [1.0, 1.0]}, 0),
    "objection": ({"objection": "an encoder has frozen"}, 0),
    "two controllers": ({"controllers": 2}, 0),
    "no subscriber": ({"heard": False}, 0),
    "another hazard": ({"hazard": "the launcher has gone"}, 0),
    "no survey": ({"surveying": False}, 0),
    "pressed": ({"button": True}, 0),
    "no heartbeat": ({"button": None}, 0.5),
}


class World:
    """Feeds the interlock as the robot node does. `held` is what the motor last got."""

    def __init__(self, slew=math.inf, required=True, rated=math.inf):
        self.ticks, self.faults, self.sent, self.held = 0, {}, [], 0.0
        self.stops = StopSources(0.0, ["/stop"] * required, Timing(1.0, 1.2))
        body = robot_body([Joint("a", 2.0, (-1, 1), 5.0, max_slew=slew, rated_effort=rated)])
        self.interlock = Interlock(body, PERIOD, self.stops)

    @property
    def now(self):
        return self.ticks * PERIOD / TICKS

    def run(self, seconds):
        for _ in range(round(seconds / PERIOD * TICKS)):
            self.tick()
        return self

    def tick(self):
        self.ticks += 1
        now, world = self.now, dict(HEALTHY)
        for name in self.faults:
            world |= FAULTS[name][0]
        self.stops.survey(now, "/stop", ["button"])
        if world["button"] is not None:
            self.stops.hear(now, "/stop", Word(world["button"], "button", self.ticks))
        if world["surveying"]:
            self.interlock.survey(
                now, Survey(world["controllers"], world["heard"], world["hazard"])
            )
        if world["state"]:
            self.interlock.see(now, world["state"])
        if world["wanted"] and self.ticks % TICKS == 0:
            self.interlock.answer(now, world["wanted"], world["age"], world["objection"])
        if (effort := self.interlock.due(now)) is not None:
            self.held = float(effort[0])
            self.sent.append((now, self.held))

    def zeros_since(self, time):
        return [when for when, effort in self.sent if when > time and not effort]


def driving(**options):
    world = World(**options)
    world.interlock.activate(0.0)
    assert world.run(2.0).held
    return world


def test_effort_and_slew_are_limited_but_a_stop_is_immediate():
    assert driving().held == 2.0
    world = driving(slew=5.0)
    assert [effort for _, effort in world.sent if effort][:5] == pytest.approx([0.5, 1, 1.5, 2, 2])
    world.interlock.stop(world.now, "test")
    assert world.interlock.due(world.now) == [0.0]


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_zeroes_within_three_periods_and_latches_until_it_is_gone_and_cleared(fault):
    world = driving()
    began = world.faults[fault] = world.now
    zeros = world.run(3.0).zeros_since(began)
    assert zeros[0] - began <= 3 * PERIOD + FAULTS[fault][1]
    assert np.diff([*zeros, world.now]).max() <= 1.3 * PERIOD
    assert world.interlock.clear(world.now)
    world.faults.clear()
    assert not world.run(2.0).held
    assert world.interlock.clear(world.now) is None
    assert world.run(PERIOD).held


@pytest.mark.parametrize("fault", FAULTS)
def test_no_fault_lets_it_start(fault):
    world = World()
    world.faults[fault] = 0.0
    world.run(2.0).interlock.activate(world.now)
    assert not any(effort for _, effort in world.run(2.0).sent)
    assert world.zeros_since(3.8)
    assert world.interlock.phase is not Phase.DRIVING


@pytest.mark.parametrize(("rated", "seconds"), [(1.0, 2.9), (0.5, 0.65), (2.0, math.inf)])
def test_a_motor_is_stopped_once_it_has_spent_its_heat_budget(rated, seconds):
    world = World(rated=rated)
    world.interlock.activate(0.0)
    driven = [when for when, effort in world.run(60.0).sent if effort]
    assert driven[-1] - driven[0] == pytest.approx(min(seconds, 59), abs=1.5 * PERIOD)
    assert ("rated_effort" in (world.interlock.fault or "")) == math.isfinite(seconds)


def test_a_hot_motor_must_cool_before_its_stop_is_cleared():
    world = driving(rated=1.0).run(2.5)
    assert "must cool" in world.interlock.clear(world.now)
    assert world.run(2.0).interlock.clear(world.now) is None


def test_a_joint_that_is_moved_into_its_bounds_by_hand_does_not_start_the_motor():
    world = World()
    world.faults["position"] = 0.0
    world.interlock.activate(0.0)
    world.run(2.0).faults.clear()
    assert not world.run(2.0).held


def test_a_start_waits_for_stops_that_have_yet_to_be_discovered_or_heard():
    assert min(when for when, effort in driving().sent if effort) >= 1.0
    world = World(required=False).run(5.0)
    world.stops.survey(world.now, "/other", ["silent"])
    world.interlock.activate(world.now)
    assert not world.run(1.1).held
    assert world.run(0.3).held
    world.stops.survey(world.now, "/other", ["silent", "newcomer"])
    assert not world.run(2.0).zeros_since(6.4)


def test_a_latch_outlasts_deactivation_and_a_held_stop_cannot_be_cleared():
    world = driving(required=False)
    world.faults["pressed"] = world.now
    assert world.run(1.0).interlock.clear(world.now) == "/stop is still true"
    world.faults.clear()
    world.run(1.0).interlock.deactivate(world.now)
    world.interlock.activate(world.now)
    assert not world.run(1.0).held


def test_an_answer_that_ends_a_long_silence_does_not_hide_it():
    world = driving(required=False)
    world.interlock.answer(world.now + 2.0, [1.0], 0.0)
    assert world.interlock.fault == "the controller has stopped answering"


def test_a_press_between_two_checks_latches():
    world = driving()
    world.stops.hear(world.now, "/stop", Word(True, "button", world.ticks))
    assert not world.run(1.0).held


def test_a_short_pause_of_the_node_itself_zeroes_and_a_long_one_latches():
    for seconds, resumes in ((0.4, True), (2.0, False)):
        world = driving()
        world.ticks += round(seconds / PERIOD * TICKS)
        assert world.interlock.due(world.now) == [0.0]
        assert not world.interlock.commanding(world.now)
        assert bool(world.run(1.0).sent[-1][1]) == resumes


def test_an_idle_robot_is_left_alone_after_the_repeated_zero():
    world = driving()
    began = world.now
    world.interlock.deactivate(began)
    zeros = world.run(3.0).zeros_since(began)
    assert len(zeros) > 10
    assert 0.3 < zeros[-1] - began < 1.0
    never_active = World().run(2.0)
    never_active.interlock.deactivate(2.0)
    assert not never_active.run(1.0).sent
    never_active.faults["pressed"] = 3.0
    assert never_active.run(3.0).zeros_since(5.8)


@pytest.mark.parametrize("seed", range(30))
def test_in_any_sequence_of_events_effort_needs_every_condition(seed):
    rng, world = random.Random(seed), World()
    active = must_be_latched = False
    driven = 0
    for _ in range(8000):
        draw, interlock = rng.random(), world.interlock
        if draw < 0.005:
            world.faults.setdefault(rng.choice(list(FAULTS)), world.now)
        elif draw < 0.025 and world.faults:
            del world.faults[rng.choice(list(world.faults))]
        elif draw > 0.998:
            interlock.stop(world.now, "asked")
            must_be_latched = True
        elif draw > 0.996:
            interlock.deactivate(world.now)
            active = False
        elif draw > 0.98:
            interlock.activate(world.now)
            active = True
        elif draw > 0.95 and interlock.clear(world.now) is None:
            must_be_latched = False
        world.tick()
        must_be_latched |= bool(interlock.fault)
        # Two faults can replace the same signal, and only the later then shows.
        shown = {next(iter(FAULTS[name][0])): name for name in world.faults}.values()
        overdue = [n for n in shown if world.now - world.faults[n] > 3 * PERIOD + FAULTS[n][1]]
        assert abs(world.held) <= 2.0
        assert not world.held or (active and not must_be_latched and not overdue)
        driven += bool(world.held)
    assert driven > 500


def test_a_required_stop_goes_by_the_steady_clock_though_the_robots_trails_it():
    world = driving()
    world.interlock.survey(world.now, Survey(1, True, behind=1.0))
    assert "require_stop" in world.interlock.obstacle(world.now)
