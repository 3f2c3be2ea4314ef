"""Tells a simulation's states from a robot's, which a simulation's controller must not answer."""

import math

SIMULATED = "simulation"  # The `frame_id` of a simulator's states.
MEMORY = 1.0  # s for which a state of one kind casts doubt on the other


class Origin:
    """A simulation's controller has no interlock, and its limits are those of a made-up plant.

    States with no mark are answered only where nothing suggests a robot. `shared` says that their
    topic is /joint_states, where robots publish by default.
    """

    def __init__(self, shared: bool) -> None:
        self._shared = shared
        self._marked_at = self._unmarked_at = -math.inf

    def objection(self, now: float, frame: str, has_effort: bool) -> str | None:
        """Why this state must go unanswered, if it must."""
        marked = frame == SIMULATED
        if marked:
            self._marked_at = now
        else:
            self._unmarked_at = now
        if now - min(self._marked_at, self._unmarked_at) < MEMORY:
            return "both a simulator and something else publish states here"
        if marked or not (self._shared or has_effort or frame):
            return None
        return "these states may be a robot's"
