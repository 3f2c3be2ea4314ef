"""Who may have published a message, where the middleware does not say."""

import math
from collections.abc import Collection, Hashable

# s. The graph and the messages travel apart, so anyone who was listed this long before a message
# was read, or this long after, may have sent it.
OVERLAP = 0.3
UNLISTED = "a publisher that came and went between two looks"


class Speakers:
    """The publishers of one topic, now and lately."""

    def __init__(self) -> None:
        self.present: set[Hashable] = set()
        self._seen_at: dict[Hashable, float] = {}
        self._looked_at = math.nan
        self._arrivals = self._unlisted = 0

    def note(self, now: float, publishers: Collection[Hashable], matches: int | None) -> None:
        """`matches` counts every publisher that there has ever been, where the middleware can."""
        self._arrivals += len(set(publishers) - self.present)
        if matches is None:
            overlooked = now - self._looked_at > OVERLAP
        else:
            overlooked = matches - self._arrivals > self._unlisted
            self._unlisted = max(self._unlisted, matches - self._arrivals)
        # One that has just left was there until some moment since the last look.
        here = [*self.present, *publishers, *[UNLISTED] * overlooked]
        # Kept until a message that was read before the last look has been settled.
        kept = self.since(self._looked_at - OVERLAP)
        self._seen_at = {each: self._seen_at[each] for each in kept} | dict.fromkeys(here, now)
        self.present, self._looked_at = set(publishers), now

    def since(self, read_at: float) -> set[Hashable]:
        """All who may have sent a message. It is complete once `OVERLAP` has passed."""
        return {each for each, seen_at in self._seen_at.items() if seen_at >= read_at - OVERLAP}
