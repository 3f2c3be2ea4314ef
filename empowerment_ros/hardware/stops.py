"""Who holds an emergency stop, on any number of topics with any number of publishers."""

import math
from collections import defaultdict
from collections.abc import Collection, Hashable
from dataclasses import dataclass
from typing import NamedTuple

from empowerment_ros.hardware.discovery import REPEAT, Timing
from empowerment_ros.hardware.speakers import OVERLAP, Speakers

HEARTBEAT = 0.5  # s for which a `false` satisfies `require_stop`
# s. While this process is held up its middleware may be too, so no more of a pause counts as
# time spent listening.
LONGEST_LOOK = 0.25
LISTENING = "still listening for an emergency stop"


class Word(NamedTuple):
    """A message on a stop topic.

    `speaker` tells publishers apart, though the graph may list them by other names; it is None
    where the middleware does not say. `order` rises with each message of one publisher.
    """

    stop: bool
    speaker: Hashable | None
    order: int


@dataclass
class _Press:
    """A `true`, from one of `suspects`."""

    word: Word
    read_at: float
    suspects: set[Hashable]
    answered: bool = False  # Whether anyone has said `false` on its topic since.


class _Topic:
    def __init__(self) -> None:
        self.speakers = Speakers()
        self.presses: list[_Press] = []
        self.unheard: dict[Hashable, float] = {}  # Publishers, by the time of their discovery.
        self._unsettled: list[tuple[float, Word]] = []  # Each `false` whose speaker is in doubt.

    def hear(self, now: float, word: Word) -> None:
        if word.stop:
            self._press(_Press(word, now, self._suspects(word, now)))
            return
        for press in self.presses:
            press.answered = True
        if word.speaker is not None:
            self.presses = [
                press
                for press in self.presses
                if press.word.speaker != word.speaker or press.word.order > word.order
            ]
        self._unsettled.append((now, word))
        self.settle(now)

    def _press(self, new: _Press) -> None:
        """A repeat takes the place of the press before it."""
        for old in self.presses:
            if (old.word.speaker, old.suspects) == (new.word.speaker, new.suspects):
                new.word = new.word._replace(order=max(old.word.order, new.word.order))
                self.presses.remove(old)
                break
        self.presses.append(new)

    def _suspects(self, word: Word, read_at: float) -> set[Hashable]:
        possible = self.speakers.since(read_at)
        return {word.speaker} if word.speaker in possible else possible

    def settle(self, now: float) -> None:
        """Credit each `false` that only one publisher can have sent, and drop what is released."""
        for press in self.presses:
            if now - press.read_at < OVERLAP:
                press.suspects |= self._suspects(press.word, press.read_at)
        waiting = []
        for read_at, word in self._unsettled:
            suspects = self._suspects(word, read_at)
            if suspects != {word.speaker} and now - read_at < OVERLAP:
                waiting.append((read_at, word))
            elif len(suspects) == 1:
                self._credit(suspects.pop(), word, read_at)
        self._unsettled = waiting
        self.presses = [press for press in self.presses if self._stands(press, now)]

    def _credit(self, publisher: Hashable, word: Word, read_at: float) -> None:
        self.unheard.pop(publisher, None)
        for press in self.presses:
            # The queues of several subscriptions can hand over an old `false` after a new `true`.
            unrelated = press.word.speaker != word.speaker
            if press.read_at <= read_at and (unrelated or press.word.order < word.order):
                press.suspects.discard(publisher)

    def _stands(self, press: _Press, now: float) -> bool:
        named = press.word.speaker in press.suspects
        unsettled = not named and now - press.read_at < OVERLAP
        return unsettled or not press.answered or bool(press.suspects & self.speakers.present)


class StopSources:
    """A `true` stands until its own publisher says `false`.

    If that publisher has gone, as `ros2 topic pub --once` does, any later `false` on its topic
    serves. A speaker who cannot be identified releases nobody else's stop.
    One of the `required` topics, if there are any, must keep saying `false`.
    """

    def __init__(self, now: float, required: Collection[str], timing: Timing) -> None:
        self.unreadable: str | None = None  # Why some stop could not be heard if it were pressed.
        self._required = required
        self._timing = timing
        self._topics: dict[str, _Topic] = defaultdict(_Topic)
        self._looked_at, self._listened = now, 0.0
        self._new_press = False
        self._false_at = -math.inf

    def survey(
        self, now: float, topic: str, publishers: Collection[Hashable], matches: int | None = None
    ) -> None:
        """Note a topic's publishers. `matches` is as in `Speakers.note`."""
        self._listened += min(now - self._looked_at, LONGEST_LOOK)
        self._looked_at, state = now, self._topics[topic]
        state.unheard |= dict.fromkeys(set(publishers) - state.speakers.present, self._listened)
        state.unheard = {each: time for each, time in state.unheard.items() if each in publishers}
        state.speakers.note(now, publishers, matches)
        state.settle(now)

    def hear(self, now: float, topic: str, word: Word) -> None:
        """Take a message. Survey its topic just before."""
        self._new_press |= word.stop
        if topic in self._required and not word.stop:
            self._false_at = now
        self._topics[topic].hear(now, word)

    def take_press(self) -> bool:
        """Whether a `true` has come since the last call, however soon a `false` followed it."""
        pressed, self._new_press = self._new_press, False
        return pressed

    def is_published(self, topic: str) -> bool:
        return bool(self._topics[topic].speakers.present)

    def is_unheard(self, topic: str, publisher: Hashable) -> bool:
        """Whether it has yet to be known to say `false`."""
        return publisher in self._topics[topic].unheard

    @property
    def pressed(self) -> str | None:
        for name, topic in self._topics.items():
            for press in topic.presses:
                if press.answered and press.word.speaker is None:
                    return (
                        f"{name} was true, and this ROS does not say who has since said false; "
                        "the stop's own publisher must say it while it is the only one, or exit"
                    )
                return f"{name} is still true"
        return None

    def doubt(self, now: float, starting: bool) -> str | None:
        """Why a stop cannot be ruled out. Only a start waits for publishers yet to be heard."""
        if self.unreadable:
            return self.unreadable
        if self._required and now - self._false_at > HEARTBEAT:
            names = " or ".join(dict.fromkeys(self._required))
            return f"require_stop is set, and {names} has not said false for {HEARTBEAT:g} s"
        return LISTENING if starting and self.listening else None

    @property
    def listening(self) -> bool:
        """Whether a stop that is already pressed may be yet to arrive."""
        return self._listened < self._enough_listening()

    def _enough_listening(self) -> float:
        """Each process is found on its own, so one stop's `false` says nothing of another's."""
        discovery, delivery = self._timing
        found = [time for topic in self._topics.values() for time in topic.unheard.values()]
        return max(discovery + REPEAT, max(found) + delivery) if found and delivery else discovery
