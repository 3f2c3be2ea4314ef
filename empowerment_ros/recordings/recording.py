"""The joint states and efforts of a log, whatever its format, kept on disk to be read again."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from empowerment_ros.arrays import Floats, Ints
from empowerment_ros.hardware.readings import Sample
from empowerment_ros.recordings.spool import Spool

RECEIVED, STAMP = 0, 1  # The first two columns of the states.
JITTER = 0.002  # rad or m. A joint that moves no more than this is standing still.
MOST_SIGNALS = 40  # Of those that are not read. Each takes time to parse and to weigh.
STRETCH = 1 << 16  # states

# Wraps a long loop in a progress bar: (items, their number, title).
Track = Callable[[Iterable[Any], float, str], Iterable[Any]]


def untracked(items: Iterable[Any], total: float, title: str) -> Iterable[Any]:
    return items


class Source(NamedTuple):
    """The columns or fields that a joint is read from; empty where there is none."""

    position: str
    velocity: str
    effort: str


class Signal(NamedTuple):
    """A column or topic that is not read. `kind` is what its name proposes, if anything."""

    label: str
    handle: str  # What names it in a flag.
    kind: str
    joint: str = ""  # Whose measured effort it is, if it is one.


class Stretch(NamedTuple):
    """Rows of a recording that belong together. `spare` has one for each state."""

    states: Floats
    spare: Floats
    efforts: Floats
    places: Ints  # For each effort, the state that came with it or last before it.

    @property
    def times(self) -> Floats:
        """The stamps if they advance, and else the times of receipt."""
        advance = np.ptp(self.states[np.isfinite(self.states[:, 2]), STAMP][:1000].tolist() or [0])
        return self.states[:, STAMP if advance > 0 else RECEIVED]

    def without(self, flagged: NDArray[np.bool_]) -> "Stretch":
        """Less these states, and the efforts that came with them."""
        own = flagged[self.places] & (self.efforts[:, 0] == self.states[self.places, RECEIVED])
        places = (np.cumsum(~flagged) - 1).clip(0)[self.places[~own]]
        return Stretch(self.states[~flagged], self.spare[~flagged], self.efforts[~own], places)

    def broken_before(self, flagged: NDArray[np.bool_]) -> "Stretch":
        rows = np.flatnonzero(flagged)
        breaks = self.states[rows - 1]
        breaks[:, 2:] = np.nan
        return Stretch(
            np.insert(self.states, rows, breaks, axis=0),
            np.insert(self.spare, rows, np.nan, axis=0),
            self.efforts,
            self.places + np.cumsum(flagged)[self.places],
        )


def aside_for(signals: int) -> Spool:
    return Spool(1 + signals, times=1 + signals)  # No value is absurd for a signal of any kind.


@dataclass
class Recording:
    """A row of `states` is the time of receipt, the stamp, the positions and the velocities.

    A row of NaN positions marks a break, such as a reset. A row of `efforts` is the time from
    which it holds, and an effort for each of `driven`. For each state, `aside` has the number of
    efforts before it, and then the value of each of `signals`.
    """

    joints: list[str]
    driven: list[str]
    states: Spool
    efforts: Spool
    effort_source: str
    samples: int  # Rows or messages read, usable or not.
    sources: dict[str, Source] = field(default_factory=dict)
    left_out: dict[str, str] = field(default_factory=dict)  # Columns, topics and joints, and why.
    dropped: Counter[str] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)
    topics: dict[str, str] = field(default_factory=dict)  # The settings that name those used.
    settings: dict[str, Any] = field(default_factory=dict)  # Of the run that was recorded.
    exact_efforts: bool = False  # Whether the efforts are those that acted, with no delay.
    named_joints: bool = True
    sliding: Sequence[str] = ()  # Joints whose positions are known to be lengths.
    unlabelled: Sequence[str] = ()  # A table's other joints, if their titles give no unit.
    presumed: bool = False  # Whether nothing says which joints the efforts act on.
    aside: Spool = field(default_factory=lambda: aside_for(0))
    signals: Sequence[Signal] = ()
    doubts: list[str] = field(default_factory=list)  # Reasons not to trust this reading.
    position_columns: Sequence[str] = ()  # The flags that would read a table as it was read.
    effort_columns: Sequence[str] = ()
    # A flag, a unit that the header leaves open, and its factor on velocity over slope.
    open_units: Sequence[tuple[str, str, float]] = ()

    def __post_init__(self) -> None:
        for spool in (self.states, self.efforts, self.aside):
            spool.flush()

    @property
    def moving(self) -> list[str]:
        travel = (self.states.high - self.states.low)[2:]
        return [joint for joint, way in zip(self.joints, travel, strict=False) if way > JITTER]

    def use_slopes(self, joints: Sequence[str]) -> None:
        """Leave out these joints' velocities."""
        for joint in joints:
            self.sources[joint] = self.sources[joint]._replace(velocity="")
            self.states.fixed[2 + len(self.joints) + self.joints.index(joint)] = math.nan

    def give_efforts_to(self, driven: list[str]) -> None:
        efforts = dict(zip(driven, (self.sources[j].effort for j in self.driven), strict=True))
        self.sources = {j: s._replace(effort=efforts.get(j, "")) for j, s in self.sources.items()}
        self.driven = driven

    def stretches(self) -> Iterator[Stretch]:
        done = 0
        for first in range(0, self.states.count, STRETCH):
            states = self.states.rows(first, first + STRETCH)
            aside = self.aside.rows(first, first + STRETCH + 1)
            last = int(aside[-1, 0]) if len(aside) > len(states) else self.efforts.count
            aside = aside[: len(states)]
            places = np.searchsorted(aside[:, 0], np.arange(done, last), "right") - 1
            yield Stretch(states, aside[:, 1:], self.efforts.rows(done, last), places.clip(0))
            done = last

    def rewrite(self, change: Callable[[Stretch], Stretch]) -> None:
        states, efforts, aside = (
            each.emptied() for each in (self.states, self.efforts, self.aside)
        )
        for stretch in map(change, self.stretches()):
            before = np.searchsorted(stretch.places, np.arange(len(stretch.states)))
            aside.extend(np.column_stack([efforts.count + before, stretch.spare]))
            states.extend(stretch.states)
            efforts.extend(stretch.efforts)
        self.states, self.efforts, self.aside = states, efforts, aside

    @property
    def interval(self) -> float:
        """The usual time between samples, from the stamps if they advance."""
        head = next(self.states.blocks(), np.empty((0, 2)))
        for times in (head[:, 1], head[:, 0]):
            if len(steps := np.diff(times)[np.diff(times) > 0]):
                return float(np.median(steps))
        return math.nan

    def samples_between(self, start: float = -math.inf, end: float = math.inf) -> Iterator[Sample]:
        middle = 2 + len(self.joints)
        for block in self.states.blocks(start, end):
            for row in block.tolist():
                yield Sample(row[0], row[1], row[2:middle], row[middle:], ())

    def efforts_from(self, start: float = -math.inf) -> Iterator[list[float]]:
        for block in self.efforts.blocks(start):
            yield from block.tolist()
