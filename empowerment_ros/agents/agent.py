"""The contract between an agent and whatever runs it: a node, a loop or a replay."""

import math
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.body import Body, Transition

# The faults after which a robot may be rearmed.
FALLEN = "the robot has fallen over"
PICKED_UP = "the robot does not answer its motors as a free one does; it is held or picked up"
NOT_LET_GO = (
    "the robot has been tapped for long, and does not fall; let go of it sooner, check its motors' "
    "power, or if it hangs, give its passive joint wider bounds"
)
UPSETS = FALLEN, PICKED_UP, NOT_LET_GO


class Decision(NamedTuple):
    """The effort (K,) to apply, and the score (A,) of each action that was weighed."""

    effort: Floats
    scores: Floats


class Agent(ABC):
    body: Body
    learns = False  # Whether its decisions depend on what it has been given to `observe`.

    @abstractmethod
    def decide(self, state: Floats) -> Decision:
        """Choose what to do in `state`. This alone lies between a state and its command."""

    def assess(self, state: Floats) -> dict[str, float]:
        """Figures to record for `state`, such as `empowerment`, once the command is sent."""
        return {"empowerment": math.nan}

    def anticipate(self, state: Floats, effort: Floats, seconds: float) -> Floats:
        """The state that a command sent `seconds` late will meet, as far as the agent knows."""
        return state

    @abstractmethod
    def outcomes(self, state: Floats) -> Floats:
        """The states (N, D) that the agent believes it can reach, for display."""

    @abstractmethod
    def warm_up(self, state: Floats) -> None:
        """Compile or load every kernel that `decide` and `assess` will need."""

    def observe(self, transition: Transition) -> None:
        """Learn from a finite transition of one period."""

    def status(self) -> dict[str, Any]:
        """Counts and words for the diagnostics."""
        return {}

    def problem(self) -> str | None:
        """Why it has given up and sends zero, if it has."""
        return None

    def concern(self) -> str | None:
        """Why it seems to be getting nowhere, if it does. It goes on trying."""

    def fault(self) -> str | None:
        """What it has found wrong with the robot, which must then be stopped."""
        return None

    def resume(self) -> None:
        """The robot has been stopped, so forget any fault, and all that led up to the stop."""

    def findings(self) -> dict[str, Any] | None:
        """The rests that it has found, for the run's folder, if it looks for any."""
        return None

    def set_latency(self, seconds: float) -> None:
        """Note how long a command has lately taken to follow its state."""

    def set_exploring(self, exploring: bool) -> None:
        """Favour actions whose effect is uncertain, or stop doing so."""

    def stored_model(self) -> dict[str, Any] | None:
        """The arrays of the learned model's file, if there is one. They never change after."""
        return None

    def close(self) -> None:
        """Stop any work in the background."""
