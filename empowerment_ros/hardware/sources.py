"""Where each joint is read: by name on the state topic, or as a number in any message."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from empowerment_ros.errors import InputError
from empowerment_ros.hardware.readings import Sample

_FIELD = re.compile(r"((?:/[A-Za-z_]\w*)+)\.([^\s+]+)", re.ASCII)


class Channel(NamedTuple):
    """A `field` of the messages on `topic`. With no topic, it is a joint on the state topic.

    It brings a position, and may bring a velocity and an effort with it.
    """

    topic: str
    field: str

    def __str__(self) -> str:
        return f"{self.topic}.{self.field}" if self.topic else self.field


def _channels(name: str, source: str) -> list[Channel]:
    channels = []
    for part in (each.strip() for each in source.split("+")):
        if match := _FIELD.fullmatch(part):
            channels.append(Channel(*match.groups()))
        elif part and not part.startswith("/"):
            channels.append(Channel("", part))
        else:
            raise InputError(
                f"{name} has {source!r}; give a joint's name, /topic.field as in /encoders.x, or "
                "several of those joined by +"
            )
    return channels


def _one_a_joint(name: str, given: Sequence[str], joints: Sequence[str]) -> Sequence[str]:
    if len(given) != len(joints):
        raise InputError(
            f"{name} has {len(given)} values; give one for each of {', '.join(joints)}"
        )
    return given


class Wiring:
    """`fields` lists what is read on each topic, and `channels` is the same in one row."""

    def __init__(
        self, joints: Sequence[str], sources: Sequence[str] = (), velocities: Sequence[str] = ()
    ) -> None:
        self.parts = [[Channel("", joint)] for joint in joints]  # Of each joint's position.
        if sources:
            self.parts = [
                _channels("sources", each) for each in _one_a_joint("sources", sources, joints)
            ]
        given = _one_a_joint("velocity_sources", velocities or [""] * len(joints), joints)
        rates = [_channels("velocity_sources", each) if each else [] for each in given]
        self.rate_parts = rates  # Of each joint's velocity, where it has a source of its own.
        positions = [channel for parts in self.parts for channel in parts]
        if repeated := [each for each in positions if positions.count(each) > 1]:
            raise InputError(f"sources has {repeated[0]} twice")
        self.fields: dict[str, list[str]] = {}
        for topic, field in dict.fromkeys(positions + [each for parts in rates for each in parts]):
            self.fields.setdefault(topic, []).append(field)
        self.channels = [Channel(t, field) for t, fields in self.fields.items() for field in fields]
        self._positions = [[*map(self.channels.index, parts)] for parts in self.parts]
        self._rates = [[*map(self.channels.index, parts)] for parts in rates]
        self._is_plain = not (sources or velocities)

    def joint_of(self, channel: Channel) -> int | None:
        """The joint whose position it gives, or helps to."""
        return next((index for index, parts in enumerate(self.parts) if channel in parts), None)

    def joints_from(self, read: Sample) -> Sample:
        """From a sample of the `channels`."""
        if self._is_plain:
            return read
        # As a source of velocity, a channel that brings one gives that, and else its own number.
        rates = [
            value if math.isnan(rate) and channel.topic else rate
            for channel, value, rate in zip(
                self.channels, read.positions, read.velocities, strict=True
            )
        ]
        return read._replace(
            positions=[_mean(read.positions, slots) for slots in self._positions],
            velocities=[
                _mean(rates, own) if own else _mean(read.velocities, slots)
                for own, slots in zip(self._rates, self._positions, strict=True)
            ],
            efforts=[_mean(read.efforts, slots) for slots in self._positions],
        )


def _mean(values: Sequence[float], slots: list[int]) -> float:
    return sum(values[slot] for slot in slots) / len(slots)
