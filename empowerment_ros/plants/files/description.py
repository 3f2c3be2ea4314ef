"""What a model file says, and what its user says in its place."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from empowerment_ros.errors import InputError


class Choices(NamedTuple):
    """The parameters of the same names. Each list is empty, or has one value, or one a joint."""

    driven: tuple[str, ...] = ()
    max_effort: tuple[float, ...] = ()
    position_min: tuple[float, ...] = ()
    position_max: tuple[float, ...] = ()
    max_velocity: tuple[float, ...] = ()

    def each(self, name: str, joints: list[str]) -> list[float]:
        values = list(getattr(self, name))
        if len(values) not in (0, 1, len(joints)):
            raise InputError(
                f"{name} has {len(values)} values; give one, or one for each of {', '.join(joints)}"
            )
        return values * len(joints) if len(values) == 1 else values


@dataclass
class Description:
    """A compiled MuJoCo model. `motors` has each one's limit by its joint's index, which is
    infinite where the file gives none. `notes` say all that was assumed or left out."""

    model: Any
    motors: dict[int, float]
    notes: list[str] = field(default_factory=list)
