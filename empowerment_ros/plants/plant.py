"""The contract that every simulated system meets."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from empowerment_ros.arrays import Floats, Ints
from empowerment_ros.mechanics.body import Body
from empowerment_ros.mechanics.forms import Rigid


class ImuMount(NamedTuple):
    """An IMU reads `joint`, from `height` above its axis. A robot that rolls has a `radius`."""

    joint: str
    height: float
    radius: float = 0.0


class Plant(ABC):
    """Deterministic dynamics of a body."""

    body: Body
    initial_state: tuple[float, ...] = ()  # Where it starts if the settings do not say.
    mechanism: Rigid | None = None  # The same dynamics within the bounds, if they are rigid.
    floor: int | None = None  # The joint whose bounds it lands on, and can leave again.
    imu: ImuMount | None = None

    @abstractmethod
    def advance(self, states: Floats, efforts: Floats, duration: float) -> Floats:
        """The states (B, D) after holding `efforts` (B, K) for `duration` seconds.

        Rows are independent, periodic variables come back wrapped, and inputs are not changed.
        """

    def predict(self, states: Floats, efforts: Floats, duration: float) -> Floats:
        """As `advance`, for an agent that knows the plant. It may be quicker, and all but equal."""
        return self.advance(states, efforts, duration)

    def hold(self, states: Floats, actions: Ints, steps: int, period: float) -> Floats:
        """As `predict`, for action indices (B,). Only a body with a reflex needs it."""
        raise NotImplementedError
