"""The efforts that are read explain the motion, and no signal that is left out explains more."""

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.recordings.checks.excerpt import Excerpt
from empowerment_ros.recordings.recording import Recording, Signal
from empowerment_ros.recordings.selection import Choice, Selection

# A better cause explains this share of an acceleration more, and leaves under half of the rest.
MATTERS = 0.1
# Shares of the rest: that an effort explains if it is borne out, and if it is of no use.
BORNE_OUT, USELESS = 0.5, 0.1
AS_GOOD = 1.25  # The factor on what is left, within which another signal rivals an effort.


def check_causes(
    recording: Recording,
    excerpt: Excerpt,
    signals: list[Signal],
    guessed: bool,
    asked: Selection,
) -> bool:
    """Returns whether the efforts are borne out, and none of the `signals` rivals them.

    They are `guessed` if no title or flag proposed them.
    """
    motion = excerpt.motion
    causes = {at: each for at, each in excerpt.causes.items() if at in excerpt.free or not guessed}
    posed = {place: motion.posed(cause) for place, cause in causes.items()}
    left = motion.left(*posed.values())

    def merit(other: Floats) -> float:
        """A column that was only guessed to be an effort gives way more easily."""
        return float(np.max((left - other) * (other < left * (0.8 if guessed else 0.5))))

    swaps, additions, rivalled = {}, {}, False
    for signal in signals:
        if signal.kind or not motion.is_acceleration(excerpt.as_positions[signal]):
            term = motion.posed(motion.cause(excerpt.as_efforts[signal]))
            additions[signal] = merit(motion.left(term, *posed.values()))
            for place in range(len(recording.driven)):
                instead = motion.left(term, *(each for at, each in posed.items() if at != place))
                swaps[signal, place] = merit(instead) * bool(np.all(instead < left + MATTERS))
                rivalled |= instead.sum() < AS_GOOD * left.sum() + MATTERS / 100
    best = max(swaps, key=swaps.__getitem__, default=None)
    if best and swaps[best] > MATTERS / (4 if guessed else 1):
        _replace(recording, *best, guessed, asked)
    elif max(additions.values(), default=0.0) > MATTERS:
        recording.doubts.append(
            f"{max(additions, key=additions.__getitem__).label!r} is left out, but explains motion "
            "that the efforts do not; if it is a joint's position or effort, read it as that"
        )
    shares = np.zeros(len(recording.driven))
    for place, cause in causes.items():
        shares[place] = motion.gain(
            cause, [c for c in causes.values() if c is not cause]
        ).of_rest.max()
    if guessed and shares.max() > BORNE_OUT and shares.min() < USELESS:
        kept = [each for at, each in enumerate(recording.effort_columns) if at != shares.argmin()]
        raise Choice("", effort_columns=kept)
    if excerpt.free and not recording.doubts and shares.max() < USELESS and left.max() > MATTERS:
        recording.doubts.append(
            f"the state leaves {min(left.max(), 1):.0%} of an acceleration unexplained, and "
            f"{recording.effort_source} explains almost none of that; check that it is the effort "
            "of this motion, and that it is not late"
        )
    return bool(not rivalled and shares.min(initial=1.0) > BORNE_OUT)


def _replace(
    recording: Recording, signal: Signal, place: int, guessed: bool, asked: Selection
) -> None:
    columns, old = list(recording.effort_columns), recording.sources[recording.driven[place]].effort
    text = f"{signal.label!r} explains the motion far better than {old!r}"
    if not columns or asked.effort_columns or asked.command_topic:
        flag = "--effort-columns" if columns else "--command-topic"
        recording.doubts.append(f"{text}; name it with {flag} {signal.handle}")
        return
    columns[place], named = signal.handle, len(recording.joints) > 1 and not recording.presumed
    said = "" if guessed else f"{text}, and is read as the effort"
    raise Choice(
        said,
        effort_columns=columns,
        driven=recording.driven if named else asked.driven,
    )
