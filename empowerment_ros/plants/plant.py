"""The contract that every simulated system meets."""

from abc import ABC, abstractmethod

from empowerment_ros.arrays import Floats
from empowerment_ros.plants.body import Body


class Plant(ABC):
    """Deterministic dynamics of a body."""

    body: Body
    initial_state: tuple[float, ...] = ()  # Where it starts if the settings do not say.

    @abstractmethod
    def advance(self, states: Floats, efforts: Floats, duration: float) -> Floats:
        """The states (B, D) after holding `efforts` (B, K) for `duration` seconds.

        Rows are independent, periodic variables come back wrapped, and inputs are not changed.
        """
