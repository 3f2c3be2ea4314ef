"""Opens a log of any format, and cuts it into transitions."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.errors import InputError
from empowerment_ros.hardware.calibration import Calibration
from empowerment_ros.hardware.cutter import Cutter
from empowerment_ros.hardware.readings import Sample
from empowerment_ros.hardware.turns import Turns
from empowerment_ros.mechanics.body import Body
from empowerment_ros.recordings.bags.log import read_bag
from empowerment_ros.recordings.bags.reader import SUFFIXES, Bag
from empowerment_ros.recordings.bags.storage import format_of
from empowerment_ros.recordings.checks.rereading import read_until_settled
from empowerment_ros.recordings.recording import Recording, Track, untracked
from empowerment_ros.recordings.selection import Question, Selection
from empowerment_ros.recordings.spool import Spool
from empowerment_ros.recordings.tables.log import read_csv
from empowerment_ros.recordings.values import is_stray


def open_bag(path: Path) -> Bag | None:
    """The bag at `path`, which may be a run's folder or a `metadata.yaml`; None for a text file."""
    path = path.parent if path.name == "metadata.yaml" and path.is_file() else path
    if path.is_dir():
        return Bag(path / "bag" if (path / "bag").is_dir() else path)
    return Bag(path) if format_of(path) or path.suffix in SUFFIXES else None


def read_log(path: Path, selection: Selection, track: Track = untracked) -> Recording:
    return read_opened(path, open_bag(path), selection, track)


def read_opened(path: Path, bag: Bag | None, asked: Selection, track: Track) -> Recording:
    def read(selection: Selection, track: Track) -> Recording:
        return read_bag(bag, selection, track) if bag else read_csv(path, selection, track)

    try:
        return read_until_settled(read, asked, track)
    except InputError as error:
        text = f"{path}: {error}" + "".join(f"; {each}" for each in (bag.warnings if bag else ()))
        if isinstance(error, Question):
            raise Question(text, **error.answer) from None
        raise InputError(text) from None


class Transitions(NamedTuple):
    """A recording's transitions, by the time (n,) at which each starts."""

    times: Floats
    states: Floats
    efforts: Floats
    changes: Floats
    dropped: Counter[str]


def with_efforts(
    samples: Iterable[Sample], efforts: Iterator[list[float]], ahead: float = 0.0
) -> Iterator[tuple[Sample, list[list[float]]]]:
    """Each sample, with the rows of effort received since the last, and up to `ahead` s later."""
    upcoming = next(efforts, None)
    for sample in samples:
        due = []
        while upcoming and upcoming[0] <= sample.received + ahead:
            due.append(upcoming)
            upcoming = next(efforts, None)
        yield sample, due


class Cutting(NamedTuple):
    """How a recording becomes the transitions of `body`, which has some of its joints."""

    body: Body
    period: float

    def cut(
        self,
        recording: Recording,
        delay: float,
        span: tuple[float, float] = (-math.inf, math.inf),
        track: Track = untracked,
    ) -> Transitions:
        """Feed the part of the recording that was received in `span` to the live path's cutter."""
        body, cutter = self.body, Cutter(self.body, self.period, delay, aligned=True)
        turns = Turns(body)
        motors = Calibration.of(body, body.driven)
        driven = [1 + recording.driven.index(joint) for joint in body.driven]
        size = len(body.variables)
        rows = Spool(1 + 2 * size + len(driven))
        samples: Iterable[Sample] = self._samples(recording, span, cutter.dropped)
        samples = track(samples, recording.states.count, "cutting")
        for sample, due in with_efforts(
            samples, recording.efforts_from(span[0] - 1), max(0, -delay)
        ):
            for row in due:
                cutter.efforts.add(row[0], motors.directed([row[i] for i in driven]).tolist())
            if math.isnan(sample.positions[0]):
                cutter.interrupt()
                turns = Turns(body)
                continue
            for time, _, transition, _ in cutter.add(turns.unwrap(sample)):
                if transition:
                    rows.append([time - self.period, *np.concatenate(transition).tolist()])
        rows.flush()
        table = np.concatenate([np.empty((0, len(rows.low))), *rows.blocks()])
        times, states, efforts, ends = np.hsplit(table, [1, 1 + size, 1 + size + len(driven)])
        changes = body.wrap(ends - states)
        return Transitions(
            times[:, 0].round(9), states.copy(), efforts.copy(), changes, cutter.dropped
        )

    def _samples(
        self, recording: Recording, span: tuple[float, float], dropped: Counter[str]
    ) -> Iterator[Sample]:
        positions = 2 + np.array([recording.joints.index(joint) for joint in self.body.joints])
        calibration = Calibration.of(self.body, self.body.joints)
        for block in recording.states.blocks(*span):
            stamps = np.where(block[:, 1] > 0, block[:, 1], np.nan)
            if len(strays := 1 + np.flatnonzero(is_stray(stamps[:-2], stamps[1:-1], stamps[2:]))):
                dropped["stray time"] += len(strays)
                block = np.delete(block, strays, axis=0)
            yield from map(
                Sample,
                block[:, 0].tolist(),
                block[:, 1].tolist(),
                calibration.positions(block[:, positions]).tolist(),
                calibration.velocities(block[:, positions + len(recording.joints)]).tolist(),
                [()] * len(block),
            )
