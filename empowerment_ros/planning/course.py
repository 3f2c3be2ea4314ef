"""What a route is planned for: a cost, a horizon, and the scales that suit the body."""

from typing import NamedTuple

from empowerment_ros.arrays import Floats
from empowerment_ros.planning.cost import Cost


class Course(NamedTuple):
    cost: Cost
    units: Floats  # (D,): the size of a deviation that matters; infinite where none does.
    large_effort: Floats  # (K,): a large effort, as a share of each limit.
    stride: int  # periods a step
    steps: int
    final_steps: int
    swing: float  # rad/s
    longest: float  # s a step of integration
    reach: float  # The `units` that speed limits let the slowest joint go within the horizon.
    held_back: Floats  # (D,): the factors by which those limits have shrunk the `units`.
