"""Who holds an emergency stop, on any number of topics with any number of publishers."""

import math
from collections.abc import Collection, Hashable
from dataclasses import dataclass

HEARTBEAT = 0.5  # s for which a `false` satisfies `require_stop`
DISCOVERY = 1.0  # s that DDS is given to find the publishers that were there first
HEARING = 1.2  # s that a silent publisher is given to speak; `ros2 topic pub` does so each second


@dataclass
class _Press:
    """A `true` on `topic`, from one of `suspects`."""

    topic: str
    suspects: set[Hashable]
    answered: bool = False  # Whether anyone has said `false` on that topic since.


class StopSources:
    """A `true` stands until its own publisher says `false`.

    If that publisher has gone, as `ros2 topic pub --once` does, any later `false` on its topic
    serves. Where the middleware does not say who spoke, all the topic's publishers are suspects.
    One of the `required` topics, if there are any, must keep saying `false`.
    """

    def __init__(self, now: float, required: Collection[str]) -> None:
        self._started_at = now
        self._required = required
        self._publishers: dict[str, set[Hashable]] = {}
        self._unheard: dict[Hashable, float] = {}  # Publishers, by the time of their discovery.
        self._presses: list[_Press] = []
        self._new_press = False
        self._false_at = -math.inf

    def survey(self, now: float, topic: str, publishers: Collection[Hashable]) -> None:
        known, self._publishers[topic] = self._publishers.get(topic, set()), set(publishers)
        self._unheard |= dict.fromkeys(set(publishers) - known, now)
        for gone in known - set(publishers):
            self._unheard.pop(gone, None)
        self._settle()

    def hear(self, now: float, topic: str, stop: bool, speaker: Hashable | None) -> None:
        """Take a message. Survey its topic just before."""
        suspects = set(self._publishers.get(topic, ())) if speaker is None else {speaker}
        identified = suspects if len(suspects) == 1 else set()
        for publisher in identified:
            self._unheard.pop(publisher, None)
        if stop:
            press, self._new_press = _Press(topic, suspects), True
            self._presses += [press] * (press not in self._presses)
            return
        self._false_at = now if topic in self._required else self._false_at
        for press in self._presses:
            if press.topic == topic:
                press.suspects -= identified
                press.answered = True
        self._settle()

    def _settle(self) -> None:
        standing = []
        for press in self._presses:
            held = press.suspects & self._publishers.get(press.topic, set()) or not press.answered
            if held and press not in standing:
                standing.append(press)
        self._presses = standing

    def take_press(self) -> bool:
        """Whether a `true` has come since the last call, however soon a `false` followed it."""
        pressed, self._new_press = self._new_press, False
        return pressed

    @property
    def known(self) -> bool:
        return any(self._publishers.values())

    @property
    def pressed(self) -> str | None:
        if not self._presses:
            return None
        press = self._presses[0]
        if press.answered and len(press.suspects) > 1:
            return (
                f"{press.topic} was true, and this ROS does not say which of its publishers has "
                "since said false; restart them, and give each a stop topic of its own"
            )
        return f"{press.topic} is still true"

    def doubt(self, now: float, starting: bool) -> str | None:
        """Why a stop cannot be ruled out. Only a start waits for publishers yet to be heard."""
        if self._required and now - self._false_at > HEARTBEAT:
            names = " or ".join(dict.fromkeys(self._required))
            return f"require_stop is set, and {names} has not said false for {HEARTBEAT:g} s"
        newest = max(self._unheard.values(), default=-math.inf)
        if starting and (now - self._started_at < DISCOVERY or now - newest < HEARING):
            return "still listening for an emergency stop"
        return None
