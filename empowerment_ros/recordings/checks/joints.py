"""No joint is read twice, and nothing that is left out moves like a joint."""

import itertools
import math
import re

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.evidence.likeness import are_copies, correlation
from empowerment_ros.evidence.motion import DELAYS, Motion
from empowerment_ros.recordings.checks.excerpt import FREE, Excerpt
from empowerment_ros.recordings.recording import Recording, Signal
from empowerment_ros.recordings.selection import Choice, Selection

ONE_SCALE = 0.05  # nats of the ratio of their sizes
DERIVED = 0.95  # The share of a signal that follows from the state, past which it is nothing new.
# The share of a signal's own acceleration that the efforts explain: if it may be a joint, and is.
RESPONDS, IS_JOINT = 0.35, 0.7
FAINT = 0.02  # A share of an acceleration that is too small to go by.
# Under a controller the data cannot show that a signal is a joint, so these raise a warning.
JOINTS_NAMES = {"x", "cart", "arm", "pole", "pendulum", "alpha", "beta", "gamma", "psi"}
LAGS = (0.03, 0.06, 0.12, 0.25, 0.5, 1.0, 2.0, math.inf)  # s, of the filters that loggers apply


def check_copies(recording: Recording, excerpt: Excerpt, asked: Selection) -> None:
    """Two joints that move alike are one, unless each has an effort of its own."""
    motion = excerpt.motion
    positions, velocities = motion.terms(motion.positions), motion.terms(motion.velocities)
    efforts = {recording.driven[place]: each for place, each in excerpt.efforts.items()}
    for (i, one), (j, other) in itertools.combinations(enumerate(excerpt.joints), 2):
        alike = correlation(velocities[:, i], velocities[:, j]) ** 2 > DERIVED
        if not (alike and are_copies(positions[:, i], positions[:, j])):
            continue
        if {one, other} <= efforts.keys() and not are_copies(efforts[one], efforts[other]):
            continue
        merits = {
            joint: (
                joint in efforts and not recording.presumed,
                bool(recording.sources[joint].velocity),
            )
            for joint in (one, other)
        }
        kept, copy = sorted(merits, key=merits.__getitem__, reverse=True)
        text, rest = f"joint {copy} only repeats {kept}", [j for j in recording.joints if j != copy]
        factor = positions[:, j].std() / positions[:, i].std()
        # Of two scales, as across a gear, only an effort or a velocity shows which is the joint's.
        if not asked.joints and (merits[kept] > merits[copy] or abs(math.log(factor)) < ONE_SCALE):
            raise Choice(f"{text}, and is left out", {copy: f"it only repeats {kept}"}, joints=rest)
        recording.doubts.append(f"{text}; keep one of the two with --joints")
        return


def check_derived(recording: Recording, excerpt: Excerpt, asked: Selection) -> None:
    """Beside joints with velocities or efforts, one with neither must move in its own right."""
    motion, named = excerpt.motion, [] if recording.presumed else recording.driven
    sure = np.array([bool(recording.sources[j].velocity) or j in named for j in excerpt.joints])
    if (
        asked.joints
        or asked.position_columns
        or not any(recording.sources[j].velocity for j in excerpt.joints)
    ):
        return
    others, derived = Motion(motion.step, motion.positions[:, sure]), {}
    for index in np.flatnonzero(~sure) if others.is_long_enough else ():
        if others.follows_from_state(motion.positions[:, index]) > DERIVED:
            derived[excerpt.joints[index]] = "it only follows from the other joints"
        elif not motion.is_smooth(motion.positions[:, index]):
            derived[excerpt.joints[index]] = "it moves too roughly for a joint"
    if derived:
        text = f"left out, for not moving like a joint: {', '.join(derived)}; see --joints"
        raise Choice(text, derived, joints=[j for j in recording.joints if j not in derived])


def _is_a_lagged_push(motion: Motion, signal: Floats, pushes: list[Floats]) -> bool:
    """A filtered effort or a sum of efforts answers them too, but no joint feels it move."""
    from scipy.signal import lfilter

    def left(lag: float) -> float:
        lagged = lfilter([1.0], [1.0, -math.exp(-motion.step / lag)], pushes).T
        return float(motion.unexplained(motion.terms(signal), motion.terms(lagged))[0])

    if min(map(left, LAGS)) > 2 * (1 - DERIVED):
        return False
    known = [motion.posed(motion.cause(each)) for each in (*pushes, signal)]
    slopes = [slope := np.gradient(signal), np.gradient(slope)]
    felt = motion.gain(motion.posed(motion.terms(slopes[1])), known).of_all
    return bool(max(felt.max(), motion.gain(motion.terms(slopes[0]), known).of_all.max()) < FAINT)


def _response(excerpt: Excerpt, position: Floats, pushes: list[Floats]) -> float:
    """The share of the acceleration of `position` that the `pushes` explain, if it is a joint's."""
    motion = excerpt.motion
    echoes = [motion.terms(push, delay) for push in pushes for delay in DELAYS[::2]]
    if not pushes or not motion.is_smooth(position):
        return 0.0
    if motion.unexplained(motion.terms(position), motion.state, *echoes)[0] < 1 - DERIVED:
        return 0.0
    wider = Motion(motion.step, np.column_stack([motion.positions, position]))
    if not wider.is_long_enough or _is_a_lagged_push(motion, position, pushes):
        return 0.0
    gain = wider.gain(np.hstack([wider.posed(wider.cause(push)) for push in pushes]))
    return float(gain.of_rest[-1] * (gain.of_all[-1] > FAINT))


def check_signals(recording: Recording, excerpt: Excerpt, asked: Selection) -> list[Signal]:
    """Returns those that are no joints, and that could be causes of the motion."""
    motion, paths = excerpt.motion, excerpt.as_positions
    derived = {signal: motion.follows_from_state(path) for signal, path in paths.items()}
    fresh = [signal for signal in paths if derived[signal] < DERIVED]
    efforts = [excerpt.efforts[place] for place in excerpt.free]
    responses = {
        signal: _response(excerpt, paths[signal], efforts)
        for signal in fresh
        if signal.kind in ("", "position")
    }
    # The efforts may be the wrong ones, or too few. A joint then answers some other signal.
    rough = [excerpt.as_efforts[each] for each in fresh if not motion.is_smooth(paths[each])][:3]
    for signal in responses if efforts and rough else ():
        if (together := _response(excerpt, paths[signal], efforts + rough)) > IS_JOINT:
            responses[signal] = max(responses[signal], together)
    for signal in sorted(responses, key=responses.__getitem__, reverse=True):
        if responses[signal] > RESPONDS:
            _take_for_a_joint(recording, signal, responses[signal] > IS_JOINT, asked)
        elif _could_be_a_joint(excerpt, signal):
            recording.warnings.append(
                f"{signal.label!r} could be a joint, and is left out; see --position-columns"
            )

    def answers(signal: Signal) -> bool:
        return max(responses[signal], _response(excerpt, paths[signal], rough)) > RESPONDS

    return [
        signal
        for signal in fresh
        if derived[signal] < FREE
        and (signal.kind == "effort" or not (signal.kind or answers(signal)))
    ]


def _could_be_a_joint(excerpt: Excerpt, signal: Signal) -> bool:
    """Whether it has a name that joints go by, or its slope is logged too."""
    terms, logged = (
        excerpt.motion.terms,
        [*excerpt.as_positions.values(), *excerpt.efforts.values()],
    )
    slope = terms(np.gradient(excerpt.as_positions[signal]))
    return re.split(r"\W", signal.label.lower())[0] in JOINTS_NAMES or any(
        correlation(slope, terms(each)) > DERIVED for each in logged
    )


def _take_for_a_joint(recording: Recording, signal: Signal, surely: bool, asked: Selection) -> None:
    text, positions = f"{signal.label!r} moves like a joint", recording.position_columns
    if asked.position_columns or asked.joints:
        recording.warnings.append(f"{text}, and is left out")
    elif surely and positions and not signal.kind:
        raise Choice(f"{text}, and is read as one", position_columns=[*positions, signal.handle])
    else:
        recording.doubts.append(
            f"{text}, and is left out; say which the joints are with --position-columns"
        )
