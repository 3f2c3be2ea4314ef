"""What every capacity function returns."""

from typing import NamedTuple

from empowerment_ros.arrays import Floats


class Capacity(NamedTuple):
    """C = max_p I(action; outcome), and the distribution p (N,) over actions that attains it."""

    nats: float
    distribution: Floats
