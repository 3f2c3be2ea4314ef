"""Opens a log of any format, and cuts it into transitions."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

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
from empowerment_ros.recordings.checks.stage import check
from empowerment_ros.recordings.recording import Recording, Track, untracked
from empowerment_ros.recordings.selection import Choice, Question, Selection, UnknownRate
from empowerment_ros.recordings.spool import Spool
from empowerment_ros.recordings.tables.log import read_csv
from empowerment_ros.recordings.values import is_stray

GLANCE, MOST_READINGS = 20_000, 12  # Rows or messages on which an answer is tried, and how often.


def open_bag(path: Path) -> Bag | None:
    """The bag at `path`, which may be a run's folder or a `metadata.yaml`; None for a text file."""
    path = path.parent if path.name == "metadata.yaml" and path.is_file() else path
    if path.is_dir():
        return Bag(path / "bag" if (path / "bag").is_dir() else path)
    return Bag(path) if format_of(path) or path.suffix in SUFFIXES else None


def read_log(path: Path, selection: Selection, track: Track = untracked) -> Recording:
    return read_opened(path, open_bag(path), selection, track)


def read_opened(path: Path, bag: Bag | None, asked: Selection, track: Track) -> Recording:
    """Names propose a reading, and the data checks it, until neither has more to say.

    One answer can raise the next question. The user gets all the flags at once.
    """
    answer, choices, questions = dict[str, Any](), list[Choice](), list[Question]()

    def refusal(error: InputError) -> str:
        return f"{path}: {error}" + "".join(f"; {each}" for each in (bag.warnings if bag else ()))

    for _ in range(MOST_READINGS):
        # Which column is the effort, the data may settle. Any other question is for the user.
        settling = all(each.answer.keys() == {"effort_columns"} for each in questions)
        reading, extent = replace(asked, **answer), track if settling else _glance
        try:
            recording = read_bag(bag, reading, extent) if bag else read_csv(path, reading, extent)
            guessed = any("effort_columns" in each.answer for each in questions)
            borne_out = check(recording, reading, asked, guessed)
        except (Choice, Question) as doubt:
            answer |= doubt.answer
            choices.append(doubt) if isinstance(doubt, Choice) else questions.append(doubt)
        except InputError as error:
            text = f"{refusal(questions[0])}. Even then: {error}" if questions else refusal(error)
            raise InputError(text) from None
        else:
            if questions and not (settling and borne_out):
                break
            if questions:
                recording.warnings.append(
                    f"{recording.effort_source} is read as the effort, since it explains the motion"
                )
            for choice in choices:
                recording.warnings += filter(None, [str(choice)])
                recording.left_out |= choice.left_out
            return recording
    first = questions[0] if questions else InputError("its columns can be read in too many ways")
    unknown = "; put the rows' rate in place of HZ" * isinstance(answer.get("rate"), UnknownRate)
    raise Question(refusal(first) + unknown, **{n: each for n, each in answer.items() if each})


def _glance(items: Iterable[Any], total: float, title: str) -> Iterable[Any]:
    return itertools.islice(items, GLANCE)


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
        body, cutter = self.body, Cutter(self.body, self.period, delay)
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
