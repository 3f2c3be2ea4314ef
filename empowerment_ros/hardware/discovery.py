"""How long each middleware can take to bring a stop that was pressed before this process began."""

from typing import NamedTuple

SLACK = 0.2  # s for a busy machine to act on what has arrived
REPEAT = 1.0  # s between the messages of `ros2 topic pub`, and of buttons that copy its habit


class Timing(NamedTuple):
    """Seconds to find every publisher, and then for a latched message to come from one."""

    discovery: float
    delivery: float


# By each middleware's defaults. A process that missed a newcomer's greeting is found only when it
# next announces itself, and its publishers a second later if their first listing is lost.
FAST_DDS = Timing(3.0 + 1.0 + SLACK, 3.0 + SLACK)  # Announcements and heartbeats come every 3 s.
CYCLONE_DDS = Timing(8.0 + 1.0 + SLACK, 3.0 + SLACK)  # It announces 2 s before its 10 s lease ends.
NO_MIDDLEWARE = Timing(0.0, 0.0)


def timing_of(middleware: str) -> Timing:
    """One whose timing is not known here gets the longest."""
    return FAST_DDS if "fastrtps" in middleware or "fastdds" in middleware else CYCLONE_DDS
