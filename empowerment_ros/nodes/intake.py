"""Empties a recorder's queues, and counts the messages that it has lost."""

import time
from collections import Counter
from collections.abc import Callable, Iterator

from rclpy.subscription import Subscription

from empowerment_ros.nodes.tap import Heard, Tap


class Intake:
    """`keep` is given each message's topic, its time of arrival in ns, and its bytes."""

    def __init__(self, keep: Callable[[str, int, bytes], None]) -> None:
        self._keep = keep
        self._queues: dict[str, Subscription] = {}
        self._shared: set[str] = set()
        self._numbers: dict[tuple[str, bytes], int] = {}  # The last, by topic and publisher.
        self.lost: Counter[str] = Counter()  # by topic

    def add(self, topic: str, subscription: Subscription, shared: bool) -> None:
        """A queue is `shared` if an executor reads it too. A gap in it then shows no loss."""
        self._queues[topic] = subscription
        if shared:
            self._shared.add(topic)

    def take(self, deadline: float) -> bool:
        """Keep what has queued up, until `deadline` on the steady clock. True if that was all."""
        for topic, heard in self._in_turns():
            self._keep(topic, heard.received_at or time.time_ns(), heard.message)
            if time.monotonic() > deadline:
                return False
        return True

    def abandon(self) -> None:
        """Count as lost what is still queued."""
        self.lost.update(topic for topic, _ in self._in_turns())

    def _in_turns(self) -> Iterator[tuple[str, Heard]]:
        """A message of each topic in turn, so that a flood on one cannot starve the others."""
        waiting = {topic: Tap.take(queue, raw=True) for topic, queue in self._queues.items()}
        while waiting:
            for topic in list(waiting):
                # The next call begins with the next topic, even if this one is cut off here.
                self._queues[topic] = self._queues.pop(topic)
                if (heard := next(waiting[topic], None)) is None:
                    del waiting[topic]
                else:
                    self._count_gap(topic, heard)
                    yield topic, heard

    def _count_gap(self, topic: str, heard: Heard) -> None:
        """Each publisher numbers its messages. Those before the first one heard are no loss."""
        if topic in self._shared or heard.speaker is None or heard.number is None:
            return
        last = self._numbers.get((topic, heard.speaker), heard.number)
        self._numbers[topic, heard.speaker] = heard.number
        if heard.number > last + 1:
            self.lost[topic] += heard.number - last - 1
