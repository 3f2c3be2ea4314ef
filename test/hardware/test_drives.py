"""Each motion drive behind the link, on the stand-in, with no DDS and no agent."""

import math

import numpy as np
import pytest

from empowerment_ros.hardware.discovery import NO_MIDDLEWARE
from empowerment_ros.hardware.interlock import Survey
from empowerment_ros.hardware.link import Link
from empowerment_ros.hardware.readings import Sample
from empowerment_ros.hardware.stops import StopSources
from empowerment_ros.mechanics.robot import Joint, robot_body
from empowerment_ros.plants import rigs
from empowerment_ros.plants.stand_in import STEP, StandIn
from empowerment_ros.plants.steppers import with_drive

PERIOD, TICKS, ZERO, START = 0.02, -2000.0, 5000.0, 0.3
MOTIONS = ["velocity", "position", "acceleration"]
every_drive = pytest.mark.parametrize("drive", MOTIONS)


class World:
    """A cart that reads in ticks, backwards. `wanted` is the answer to each state."""

    def __init__(self, drive, span=(-1, 1), speed=2.0, limit=4.0):
        plant = with_drive(rigs.cartpole(), drive, (40.0,))
        plant.initial_state = (START, 0.0, 0.0, 0.0)
        self.robot = StandIn(plant)
        cart = Joint("cart", limit, span, speed, ZERO, -1.0, scale=-1 / TICKS, drive=drive)
        self.link = Link(
            robot_body([cart, Joint("pole")]), PERIOD, 0.0, StopSources(0, (), NO_MIDDLEWARE)
        )
        self.interlock, self.drive = self.link.interlock, drive
        self.now, self.sent, self.efforts, self.path = 0.0, [], [], []
        self.wanted, self.objection, self.survey = 2.0, "", Survey(1, True)
        self.sense, self.obey = (lambda position: position), (lambda command: command)
        self.interlock.activate(0.0)

    position = property(lambda self: self.robot.state[0])
    speed = property(lambda self: self.robot.state[2])

    def run(self, seconds):
        for _ in range(round(seconds / STEP)):
            self.robot.step()
            self.now += STEP
            self.path.append(self.robot.state[[0, 2]])
            self.interlock.survey(self.now, self.survey)
            for cut in self._read():
                self.efforts += [cut.transition.effort[0]] if cut.transition else []
                if self.wanted is not None:
                    self.interlock.answer(self.now, [self.wanted], 0.0, self.objection)
            if (command := self.link.command(self.now)) is not None:
                self.sent.append(command[0])
                self.robot.command = self.obey(
                    (command - ZERO * (self.drive == "position")) / TICKS
                )
        return self

    def _read(self):
        if (position := self.sense(self.position)) is None:
            return []
        positions, unknown = [ZERO + round(TICKS * position), 0.0], [math.nan] * 2
        return self.link.read(Sample(self.now, 0.0, positions, unknown, unknown))


def become(**values):
    return lambda world: vars(world).update(values)


def freeze(world):
    world.sense = lambda _, where=world.position: where


WAYS_OUT = {
    "emergency stop": lambda world: world.interlock.stop(world.now, "test"),
    "deactivation": lambda world: world.interlock.deactivate(world.now),
    "stale readings": become(sense=lambda position: None),
    "frozen readings": freeze,
    "a bound": become(sense=lambda position: 1.5),
    "a silent controller": become(wanted=None),
    "NaN": become(wanted=math.nan),
    "a fault": become(objection="an encoder slips"),
    "another hazard": become(survey=Survey(1, True, "the launcher has gone")),
    "a pause": become(survey=Survey(1, True, paused=True)),
}


@every_drive
@pytest.mark.parametrize("way", WAYS_OUT)
def test_every_way_out_leaves_the_joint_at_rest_near_where_it_was(drive, way):
    world = World(drive).run(0.3)
    began, speed = world.position, world.speed
    assert speed > 0.4
    WAYS_OUT[way](world)
    world.run(2.0)
    assert abs(world.speed) < 0.01
    assert 0 < world.position - began < (0.35 if way == "frozen readings" else 0.13)


@every_drive
def test_it_starts_where_the_joint_is_and_accelerates_as_told(drive):
    world = World(drive).run(0.3)
    times = np.linspace(0, 0.3, len(world.path))
    assert np.abs(np.array(world.path)[:, 0] - START - times**2).max() < 0.035
    assert world.efforts[2:] == pytest.approx([2.0] * len(world.efforts[2:]))


def test_a_position_drive_is_sent_nothing_until_it_is_driven():
    world = World("position")
    world.wanted = None
    world.run(0.5).interlock.stop(world.now, "test")
    assert not world.run(1.0).sent


@every_drive
@pytest.mark.parametrize("way", [-4.0, 4.0])
def test_full_acceleration_passes_neither_a_bound_nor_the_speed_limit(drive, way):
    world = World(drive, speed=1.0)
    world.wanted = way
    positions, _ = np.abs(world.run(3.0).path).T
    assert not world.interlock.fault
    assert 0.9 < positions.max() < 0.965
    assert 0.8 < np.abs(positions[10:] - positions[:-10]).max() / PERIOD < 1.0
    assert abs(np.mean(world.efforts)) < 0.1  # What is learned from is what was sent.


@every_drive
def test_a_sudden_stop_is_not_learned_as_an_effort(drive):
    world = World(drive).run(0.3)
    world.wanted, world.efforts = None, []
    assert not world.run(0.3).interlock.fault
    if drive == "acceleration":
        assert min(world.efforts) == pytest.approx(-4.0)
    else:
        assert (
            world.link.dropped["effort unknown"]
            > World(drive).run(0.6).link.dropped["effort unknown"]
        )


@every_drive
@pytest.mark.parametrize("factor", [0.0, -1.0, 0.4, 2.5])
def test_a_drive_that_does_not_follow_is_named_and_stopped(drive, factor):
    world = World(drive)
    origin = START * (drive == "position")
    world.obey = lambda command: origin + factor * (command - origin)
    assert "the drive of cart does not follow its commands" in world.run(2.0).interlock.fault
    assert abs(world.speed) < 0.03


def test_lost_steps_stop_a_position_drive_until_it_has_been_moved():
    world = World("position").run(0.2)
    world.wanted = -2.0
    world.run(0.2).wanted = 0.0
    world.obey = lambda command: command - 0.04
    assert "lost steps" in world.run(1.0).interlock.fault
    assert "off" in world.interlock.clear(world.now)

    world.obey, world.robot.command = (lambda command: command), np.array([-0.2])  # It is homed.
    world.run(1.0).sent.clear()
    assert world.interlock.clear(world.now) is None
    assert world.run(0.5).sent
    assert world.position == pytest.approx(-0.2, abs=0.002)


def test_an_acceleration_drive_stops_although_commands_were_lost():
    world = World("acceleration")
    world.obey = lambda command: command * (not 0.1 < world.now < 0.13)
    world.run(0.3).interlock.stop(world.now, "test")
    assert abs(world.run(2.5).speed) < 0.01


def test_an_acceleration_drive_is_released_only_once_its_last_command_is_zero():
    world = World("acceleration", span=(-9, 9), speed=math.inf)
    world.wanted = -4.0
    world.run(0.55).interlock.deactivate(world.now)
    while world.interlock.releasing(world.now):
        world.run(STEP)
    assert world.sent[-10:] == [0.0] * 10
    assert abs(world.speed) < 0.01


@pytest.mark.parametrize("wanted", [2.0, 80.0])
def test_a_position_counts_on_where_its_encoder_wraps_however_fast(wanted):
    world = World("position", span=None, speed=math.inf, limit=100.0)
    world.robot, world.wanted = StandIn(with_drive(rigs.pendubot(), "position", (4.0,))), wanted
    world.sense = lambda position: math.remainder(position, math.tau)
    assert not world.run(2.5).interlock.fault
    assert world.position == pytest.approx(wanted / 2 * 2.5**2, rel=0.1)


@every_drive
def test_a_joint_that_coasts_on_no_acceleration_is_stopped_too(drive):
    world = World(drive).run(0.2)
    world.wanted = 0.0
    world.run(0.1).wanted = None
    assert abs(world.run(0.6).speed) < 0.01


def test_a_position_drive_that_was_stopped_is_then_left_alone():
    world = World("position").run(0.2)
    world.interlock.stop(world.now, "test")
    world.run(0.6).sent.clear()
    assert not world.run(0.5).sent


def test_an_acceleration_drive_that_starts_on_the_move_is_brought_to_rest():
    world = World("acceleration")
    world.wanted, world.robot.state[2] = None, -0.4
    world.run(0.3).wanted = 0.0
    world.run(0.04).sense = lambda position: None
    assert abs(world.run(1.0).speed) < 0.02


@pytest.mark.parametrize("way", ["a fault", "deactivation"])
def test_readings_that_are_in_doubt_do_not_move_an_acceleration_drive(way):
    world = World("acceleration").run(0.1)
    WAYS_OUT[way](world)
    world.run(0.3).sent.clear()
    world.sense = lambda position, since=world.now: position + 0.05 * (world.now - since)
    assert not any(world.run(0.5).sent)


@every_drive
def test_a_simulation_goes_on_after_a_pause_and_a_reset_from_where_it_then_is(drive):
    world = World(drive).run(0.2)
    world.survey = Survey(1, True, paused=True)
    world.run(0.6).survey = Survey(1, True)
    assert world.run(0.2).speed > 0.2
    world.robot = World(drive).robot
    world.link.rewind(world.now)
    assert not world.run(0.3).interlock.fault
    assert 0.02 < world.position - START < 0.09


def test_a_position_is_sent_in_the_encoders_own_turn():
    """Its bounds put the joint a turn from what it reads."""
    body = robot_body([Joint("a", 4.0, (-1, 1), drive="position")])
    link = Link(body, PERIOD, 0.0, StopSources(0, (), NO_MIDDLEWARE))
    link.interlock.activate(0.0)
    link.interlock.survey(0.0, Survey(1, True))
    link.read(Sample(0.0, 0.0, [6.0], [0.0], [math.nan]))
    link.interlock.answer(0.0, [0.0], 0.0)
    assert link.command(0.0) == pytest.approx([6.0])


@pytest.mark.parametrize("noticed_by", ["emergency stop", "the drive"])
def test_braking_does_not_drive_off_a_board_that_has_halted_by_itself(noticed_by):
    world = World("acceleration").run(0.35)
    world.robot.state[2], world.wanted, halted = 0.0, 0.0, world.position
    if noticed_by in WAYS_OUT:
        WAYS_OUT[noticed_by](world)
    assert world.run(3.0).interlock.fault
    assert abs(world.speed) < 0.01
    assert abs(world.position - halted) < 0.06


def test_readings_that_run_away_cannot_add_to_an_acceleration_drives_speed():
    world = World("acceleration", span=(-99, 99), speed=math.inf).run(0.3)
    speed = world.speed
    world.interlock.stop(world.now, "test")
    world.sense = lambda _, since=world.now, where=world.position: where - (world.now - since) * 2
    assert abs(world.run(0.6).speed) < 1.2 * speed


def test_an_acceleration_drive_that_is_restarted_on_the_move_can_still_be_stopped():
    world = World("acceleration").run(0.2)
    world.wanted = 0.0
    world.link.restart(world.run(0.04).now)
    world.link.read = lambda raw, read=world.link.read: read(raw._replace(velocities=[0.0, 0.0]))
    assert not world.run(0.4).interlock.fault
    world.interlock.stop(world.now, "test")
    assert abs(world.run(1.5).speed) < 0.01


def test_a_later_stop_does_not_send_an_old_position():
    world = World("position").run(0.2)
    world.sense = lambda position: None
    world.run(1.0).sent.clear()
    world.interlock.deactivate(world.now)
    assert not world.run(1.0).sent


def test_a_position_drive_that_has_lost_its_count_is_sent_nothing_more():
    world = World("position").run(0.2)
    world.sense = lambda position: position - 0.5
    while not world.interlock.fault:
        world.run(STEP).sent.clear()
    assert not world.run(0.5).sent


def test_a_joint_that_was_moved_a_little_while_idle_is_not_snapped_back():
    world = World("position").run(0.1)
    world.interlock.deactivate(world.now)
    world.run(0.6).robot.command, world.wanted = np.array([world.position + 0.006]), 0.0
    moved = world.run(0.5).position
    world.interlock.activate(world.now)
    assert world.run(0.5).position == pytest.approx(moved, abs=0.001)
