"""What a check has found wrong with a robot."""

from typing import NamedTuple

from empowerment_ros.arrays import Floats


class Fault(NamedTuple):
    """A fault, with its `cause` in words for the user.

    The last `age` transitions may have been spoilt by it. `pace` is how many periods a step of the
    loop has lately seemed to last. If the robot is not `powered`, efforts do nothing. If the
    motors' own joints are still read rightly, `gain` (K,) is the speed that a unit of each effort
    gives its joint in a period. The joints that seem `still` may be held, or misread.
    """

    cause: str
    age: int
    pace: float = 1.0
    powered: bool = True
    gain: Floats | None = None
    still: tuple[str, ...] = ()
