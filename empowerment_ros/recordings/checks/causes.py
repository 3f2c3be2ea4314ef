"""The efforts that are read explain the motion, and no signal that is left out explains more."""

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.evidence.motion import Motion
from empowerment_ros.recordings.checks.excerpt import Excerpt
from empowerment_ros.recordings.recording import Recording, Signal
from empowerment_ros.recordings.selection import Choice, Selection

# A better cause explains this share of an acceleration more, and leaves under half of the rest.
MATTERS = 0.1
# Shares of the rest: that an effort explains if it is borne out, and if it is of no use.
BORNE_OUT, USELESS = 0.5, 0.1
# s. They leave 0.4% and 0.03% of the usual variance of noise, and the longer needs a longer log.
NOISY_SMOOTHINGS = (0.12, 0.2)
# s by which an effort may precede its effect, past the delays that an analysis finds by itself
SHIFTS = np.r_[-50:-2, 6:51] * 0.02
SAME_DELAY = 0.05  # s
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
        signal, place = best
        why = "explains the motion far better than"
        replace_efforts(recording, {place: signal}, why, asked, quietly=guessed)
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
    if excerpt.free and left.max() > MATTERS and not recording.doubts:
        if shift := _better_shift(excerpt, left):
            _doubt_the_time(recording, shift, asked)
        elif shares.max() < USELESS and not _shows_when_smoothed(excerpt):
            recording.doubts.append(
                f"the state leaves {min(left.max(), 1):.0%} of an acceleration unexplained, and "
                f"{recording.effort_source} explains almost none of that; check that it is the "
                "effort of this motion, and of this time"
            )
    return bool(not rivalled and shares.min(initial=1.0) > BORNE_OUT)


def _better_shift(excerpt: Excerpt, left: Floats) -> float:
    """A delay past the usual ones under which the efforts leave far less, or else zero."""
    motion = excerpt.motion
    lefts = {
        float(shift): motion.left(
            *(motion.posed(motion.terms(each, shift)) for each in excerpt.efforts.values())
        )
        for shift in SHIFTS
    }
    best = min(lefts, key=lambda shift: lefts[shift].sum())
    return best * bool(np.any((lefts[best] < left / 2) & (lefts[best] < left - MATTERS)))


def _doubt_the_time(recording: Recording, shift: float, asked: Selection) -> None:
    text = f"the motion shows {recording.effort_source} to act about {abs(shift):.2f} s"
    if shift < 0:
        recording.doubts.append(f"{text} before it is logged; check the clocks")
    elif abs(shift - asked.parameters.get("command_delay", 0.0)) > SAME_DELAY:
        recording.doubts.append(
            f"{text} after it is logged; if that is so, give -p command_delay:={shift:.2f}"
        )


def _shows_when_smoothed(excerpt: Excerpt) -> bool:
    """A coarse encoder's noise drowns the accelerations, unless they are smoothed for longer."""
    efforts = {place: excerpt.efforts[place] for place in excerpt.free}
    motions = (Motion(excerpt.motion.step, excerpt.motion.positions, s) for s in NOISY_SMOOTHINGS)
    return any(
        motion.gain(np.hstack(list(motion.causes(efforts).values()))).of_rest.max() > 2 * USELESS
        for motion in motions
        if motion.is_long_enough
    )


def replace_efforts(
    recording: Recording,
    better: dict[int, Signal],
    why: str,
    asked: Selection,
    quietly: bool = False,
) -> None:
    """Read the `better` signals in those places, or doubt the efforts if they must stay."""
    columns = list(recording.effort_columns)
    text = " and ".join(
        f"{signal.label!r} {why} {recording.sources[recording.driven[place]].effort!r}"
        for place, signal in better.items()
    )
    if not columns or asked.effort_columns or asked.command_topic:
        flag = "--effort-columns" if columns else "--command-topic"
        handles = ",".join(signal.handle for signal in better.values())
        recording.doubts.append(f"{text}; name it with {flag} {handles}")
        return
    for place, signal in better.items():
        columns[place] = signal.handle
    named = len(recording.joints) > 1 and not recording.presumed
    raise Choice(
        "" if quietly else f"{text}, and is read as the effort",
        effort_columns=columns,
        driven=recording.driven if named else asked.driven,
    )
