"""The checks in their order. Each mends the recording, doubts it, or calls for another reading."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from empowerment_ros.recordings.checks.angles import ask_if_degrees, check_turns
from empowerment_ros.recordings.checks.causes import check_causes
from empowerment_ros.recordings.checks.excerpt import excerpt_of
from empowerment_ros.recordings.checks.joints import check_copies, check_derived, check_signals
from empowerment_ros.recordings.checks.limits import check_limits
from empowerment_ros.recordings.checks.owners import settle_owners
from empowerment_ros.recordings.checks.samples import mend_samples
from empowerment_ros.recordings.checks.timing import SLOWEST, settle_clock
from empowerment_ros.recordings.checks.velocities import check_velocities
from empowerment_ros.recordings.checks.zeros import settle_zeros
from empowerment_ros.recordings.recording import Recording
from empowerment_ros.recordings.selection import Selection, UnknownRate
from empowerment_ros.recordings.spool import ABSURD

FEWEST_SAMPLES = 20


def _is_dense(recording: Recording) -> bool:
    """Whether there are samples enough, and near enough to one another, to show a motion."""
    return recording.states.count >= FEWEST_SAMPLES and recording.interval < SLOWEST


@contextmanager
def _quietly() -> Iterator[None]:
    """A damaged log has stretches with no numbers. Their NaNs rightly fail every comparison."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore", RuntimeWarning)
        yield


@_quietly()
def check(recording: Recording, reading: Selection, asked: Selection, guessed: bool) -> bool:
    """Check the `reading` of a log. What the user `asked` for is doubted, but never overruled.

    Returns whether the data bears out the efforts, which may have been `guessed`. Raises a
    `Choice` or a `Question`.
    """
    if count := recording.states.absurd + recording.efforts.absurd:
        recording.warnings.append(f"{count} sample(s) with a value past {ABSURD:g} are left out")
    has_units = bool(reading.angle_unit or asked.parameters.keys() & {"scales", "position_max"})
    excerpt, borne_out = None, False
    if not recording.exact_efforts and recording.states.count >= FEWEST_SAMPLES:
        settle_clock(recording)
    if not recording.exact_efforts and _is_dense(recording):
        scales = asked.parameters.get("scales", ())
        settle_zeros(recording, mend_samples(recording), scales)
        check_limits(recording, asked)
        check_velocities(recording, reading, asked)
        if not (has_units or isinstance(reading.rate, UnknownRate)):
            ask_if_degrees(recording)
        excerpt = excerpt_of(recording, scales)
    if excerpt:
        check_copies(recording, excerpt, asked)
        check_derived(recording, excerpt, asked)
    if excerpt and excerpt.motion.is_long_enough:
        causes = check_signals(recording, excerpt, asked)
        if not has_units:
            check_turns(recording, excerpt)
        borne_out = check_causes(recording, excerpt, causes, guessed, asked)
    settle_owners(recording, excerpt)
    return borne_out
