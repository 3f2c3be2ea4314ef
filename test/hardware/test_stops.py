"""Who holds a stop, on each kind of middleware, and how long a start waits."""

import itertools
import random

import pytest

from empowerment_ros.hardware.discovery import CYCLONE_DDS, FAST_DDS, timing_of
from empowerment_ros.hardware.stops import StopSources, Word

LOOK = 0.02  # s between surveys
# How a message names its publisher, and whether publishers are counted as they match.
MIDDLEWARES = {
    "Kilted": (lambda name: name, True),
    "Kilted on Cyclone": (lambda name: f"handle of {name}", True),
    "Jazzy": (lambda name: None, True),
    "Humble": (lambda name: None, False),
}


class Topic:
    def __init__(self, middleware="Kilted", required=()):
        self.stops = StopSources(0.0, required, FAST_DDS)
        self.now, self.present, self.joined, self.said = 0.0, set(), 0, 0
        self._named, self._counted = MIDDLEWARES[middleware]

    def join(self, name):
        self.present.add(name)
        self.joined += 1

    def wait(self, seconds):
        for _ in range(round(seconds / LOOK)):
            self.now += LOOK
            self.look()

    def look(self):
        self.stops.survey(self.now, "/stop", self.present, self.joined if self._counted else None)

    def say(self, name, stop, order=None):
        self.said += 1
        self.look()
        self.stops.hear(self.now, "/stop", Word(stop, self._named(name), order or self.said))

    def play(self, script):
        """`+a` joins and `-a` leaves; `A` says true and `a` false; a dot is a second."""
        for word in script.split():
            if word == ".":
                self.wait(1.0)
            elif word[0] in "+-":
                self.join(word[1]) if word[0] == "+" else self.present.remove(word[1])
            else:
                self.say(word.lower(), word.isupper())
        self.wait(1.0)
        return self


@pytest.mark.parametrize("middleware", MIDDLEWARES)
@pytest.mark.parametrize(
    ("script", "pressed"),
    [
        ("+a . A a", False),
        ("+a +b . A b b", True),
        ("+a . A -a", True),
        ("+a . A -a . +b b -b", False),
        ("+a +b . A -a . b", False),
        ("+a +b . A B a", True),
        ("+a . A . +b b b -b", True),
        ("+a . A . +b . -b b b", True),  # Its words are read after it has left the graph.
        ("+a . A . +b b -b . a", False),
        ("+a . a A", True),
    ],
)
def test_a_stop_stands_until_its_publisher_takes_it_back_or_has_gone(script, pressed, middleware):
    assert bool(Topic(middleware).play(script).stops.pressed) == pressed


@pytest.mark.parametrize("middleware", ["Kilted", "Kilted on Cyclone", "Jazzy"])
def test_a_publisher_that_was_never_listed_releases_nothing(middleware):
    assert Topic(middleware).play("+a . A . +b -b b b").stops.pressed


def test_on_humble_a_false_that_is_read_after_a_pause_releases_nothing():
    topic = Topic("Humble").play("+a . A .")
    topic.now += 1.0
    assert topic.play("+b -b b b").stops.pressed


def test_on_a_shared_topic_only_a_speaker_who_is_told_apart_can_release_its_stop():
    released = [name for name in MIDDLEWARES if not Topic(name).play("+a +b . A a").stops.pressed]
    assert released == ["Kilted", "Kilted on Cyclone"]


@pytest.mark.parametrize("middleware", MIDDLEWARES)
def test_an_old_false_that_arrives_after_a_new_true_releases_nothing(middleware):
    topic = Topic(middleware).play("+a . a A")
    topic.say("a", False, order=1)
    assert topic.play(".").stops.pressed


@pytest.mark.parametrize("middleware", MIDDLEWARES)
@pytest.mark.parametrize("seed", range(20))
def test_in_any_crowd_a_held_button_is_never_taken_for_released(middleware, seed):
    rng, topic, held, names = random.Random(seed), Topic(middleware), set(), itertools.count()
    released = 0
    for _ in range(400):
        draw, present = rng.random(), sorted(topic.present)
        if draw < 0.15 / (1 + len(present)) or not present:
            topic.join(next(names))
            topic.look() if middleware == "Humble" else None  # Its limit, which the manual gives.
        elif draw < 0.3:
            topic.present.remove(name := rng.choice(present))
            held.discard(name)
            topic.say(name, False) if rng.random() < 0.5 else None
        elif draw < 0.7:
            topic.say(name := rng.choice(present), stop := rng.random() < 0.2)
            held.add(name) if stop else held.discard(name)
        else:
            topic.wait(rng.choice([0.02, 0.1, 0.8]))
        assert topic.stops.pressed or not held
        released += not topic.stops.pressed
    assert released > 20


def test_a_false_on_another_topic_releases_nothing():
    topic = Topic().play("+a . A -a")
    topic.stops.hear(topic.now, "/other", Word(False, None, 9))
    assert topic.play(".").stops.pressed == "/stop is still true"


def test_a_heartbeat_on_another_topic_does_not_stand_in_for_the_required_one():
    stops = Topic(required=["/pedal"]).stops
    stops.hear(5.0, "/emergency_stop", Word(False, None, 1))
    assert "/pedal has not said false" in stops.doubt(5.0, starting=False)
    stops.hear(5.0, "/pedal", Word(False, None, 1))
    assert stops.doubt(5.0, starting=False) is None


@pytest.mark.parametrize("middleware", MIDDLEWARES)
@pytest.mark.parametrize(
    ("script", "seconds"),
    [("", 4.2), ("+a a", 4.2), (". . . +a a", 4.2), ("+a", 5.2), (". . . +a", 6.2)],
)
def test_a_start_waits_for_discovery_and_longer_only_for_a_silent_stop(script, seconds, middleware):
    topic = Topic(middleware).play(script)
    while topic.stops.doubt(topic.now, starting=True):
        topic.wait(LOOK)
    assert topic.now == pytest.approx(seconds, abs=3 * LOOK)


def test_time_in_which_the_node_was_held_up_is_not_time_spent_listening():
    topic = Topic()
    topic.now = 60.0
    assert topic.play(". .").stops.listening


def test_a_middleware_whose_timing_is_not_known_gets_the_longest_wait():
    names = ["rmw_fastrtps_cpp", "rmw_cyclonedds_cpp", "rmw_zenoh_cpp"]
    assert list(map(timing_of, names)) == [FAST_DDS, CYCLONE_DDS, CYCLONE_DDS]
