"""No joint is read twice, and nothing that is left out is a joint or a cause of the motion."""

import itertools
import math

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.evidence.motion import DELAYS, Motion
from empowerment_ros.recordings.checks.excerpt import Excerpt
from empowerment_ros.recordings.recording import Recording, Signal
from empowerment_ros.recordings.selection import Choice, Question, Selection

COPY = 0.999  # The correlation from which two signals hold the same quantity.
# The share of a signal that follows from the state, past which it tells nothing new. A filtered
# velocity tells a little of the acceleration, so a column with no title of effort gets less room.
DERIVED, MOSTLY_DERIVED = 0.95, 0.8
# The share of a signal's own acceleration that the efforts explain: if it may be a joint, and is.
RESPONDS, IS_JOINT = 0.35, 0.7
# A better cause explains this share of an acceleration more, and leaves under half of the rest.
MATTERS = 0.1
BORNE_OUT, AS_GOOD = 0.5, 1.25
TURNS = {"degrees": 360.0, "turns": 1.0}  # How long a turn is in other units.


def check_roles(recording: Recording, excerpt: Excerpt, asked: Selection) -> bool:
    """Returns whether the efforts explain the motion, and no other signal does as well."""
    _check_copies(recording, excerpt, asked)
    if not excerpt.motion.is_long_enough:
        return False
    derived = {s: excerpt.motion.follows_from_state(x) for s, x in excerpt.as_positions.items()}
    fresh = [signal for signal in derived if derived[signal] < DERIVED]
    joints = _check_joints(recording, excerpt, fresh, asked)
    causes = [
        signal
        for signal in fresh
        if signal not in joints
        and (signal.kind == "effort" or (not signal.kind and derived[signal] < MOSTLY_DERIVED))
    ]
    borne_out = _check_causes(recording, excerpt, causes, asked)
    if not (asked.angle_unit or asked.parameters.keys() & {"scales", "position_max"}):
        _check_turns(recording, excerpt)
    return borne_out


def _are_copies(first: Floats, second: Floats) -> bool:
    return bool(abs(np.corrcoef(first.ravel(), second.ravel())[0, 1]) > COPY)


def _check_copies(recording: Recording, excerpt: Excerpt, asked: Selection) -> None:
    """Two joints that move alike are one, unless each has an effort of its own."""
    motion = excerpt.motion
    positions, velocities = motion.terms(motion.positions), motion.terms(motion.velocities)
    efforts = {recording.driven[place]: each for place, each in excerpt.efforts.items()}
    for (i, one), (j, other) in itertools.combinations(enumerate(excerpt.joints), 2):
        alike = np.corrcoef(velocities[:, i], velocities[:, j])[0, 1] ** 2 > DERIVED
        if not (alike and _are_copies(positions[:, i], positions[:, j])):
            continue
        if {one, other} <= efforts.keys() and not _are_copies(efforts[one], efforts[other]):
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
        if asked.joints:
            recording.doubts.append(f"{text}; leave one of them out of --joints")
        elif merits[kept] > merits[copy] or abs(math.log(factor)) < 0.05:
            raise Choice(f"{text}, and is left out", {copy: f"it only repeats {kept}"}, joints=rest)
        else:
            raise Question(f"{text}, at another scale; keep one of them with --joints", joints=rest)


def _response(excerpt: Excerpt, position: Floats, pushes: list[Floats]) -> float:
    """The share of the acceleration of `position` that the `pushes` explain, if it is a joint's."""
    motion = excerpt.motion
    echoes = [motion.terms(push, delay) for push in pushes for delay in DELAYS[::2]]
    if not pushes or not motion.is_smooth(position):
        return 0.0
    if motion.unexplained(motion.terms(position), motion.state, *echoes)[0] < 1 - DERIVED:
        return 0.0
    wider = Motion(motion.step, np.column_stack([motion.positions, position]))
    if not wider.is_long_enough:
        return 0.0
    gain = wider.gain(np.hstack([wider.posed(wider.cause(push)) for push in pushes]))
    return float(gain.of_rest[-1] * (gain.of_all[-1] > MATTERS / 5))


def _check_joints(
    recording: Recording, excerpt: Excerpt, signals: list[Signal], asked: Selection
) -> list[Signal]:
    """Returns the signals that move like joints, under any effort that the log may have."""
    efforts, motion = list(excerpt.efforts.values()), excerpt.motion
    rough = [
        excerpt.as_efforts[s] for s in signals if not motion.is_smooth(excerpt.as_positions[s])
    ]
    signals = [signal for signal in signals if signal.kind in ("", "position")]
    responses = {s: _response(excerpt, excerpt.as_positions[s], efforts) for s in signals}
    for signal in sorted(signals, key=responses.__getitem__, reverse=True):
        text, positions = f"{signal.label!r} moves like a joint", recording.position_columns
        if responses[signal] < RESPONDS:
            break
        if asked.position_columns or asked.joints:
            recording.warnings.append(f"{text}, and is left out")
        elif responses[signal] > IS_JOINT and positions and not signal.kind:
            raise Choice(
                f"{text}, and is read as one", position_columns=[*positions, signal.handle]
            )
        else:
            recording.doubts.append(
                f"{text}, and is left out; say which the joints are with --position-columns"
            )
    return [
        signal
        for signal in signals
        if max(responses[signal], _response(excerpt, excerpt.as_positions[signal], rough[:3]))
        > RESPONDS
    ]


def _check_causes(
    recording: Recording, excerpt: Excerpt, signals: list[Signal], asked: Selection
) -> bool:
    motion, causes = excerpt.motion, excerpt.causes
    posed = {place: motion.posed(cause) for place, cause in causes.items()}
    left = motion.left(*posed.values())

    def betters(other: Floats) -> float:
        return float(np.max((left - other) * (other < left / 2)))

    swaps, additions, rivalled = {}, {}, False
    for signal in signals:
        if not signal.kind and motion.is_acceleration(excerpt.as_positions[signal]):
            continue
        term = motion.posed(motion.cause(excerpt.as_efforts[signal]))
        additions[signal] = betters(motion.left(term, *posed.values()))
        for place in range(len(recording.driven)):
            instead = motion.left(term, *(each for at, each in posed.items() if at != place))
            swaps[signal, place] = betters(instead)
            rivalled |= instead.sum() < AS_GOOD * left.sum() + MATTERS / 100
    if swaps and swaps[best := max(swaps, key=swaps.__getitem__)] > MATTERS:
        (signal, place), columns = best, list(recording.effort_columns)
        old = recording.sources[recording.driven[place]].effort
        text = f"{signal.label!r} explains the motion far better than {old!r}"
        if columns and not (asked.effort_columns or asked.command_topic):
            columns[place] = signal.handle
            driven = {} if recording.presumed else {"driven": recording.driven}
            raise Choice(f"{text}, and is read as the effort", effort_columns=columns, **driven)
        flag = "--effort-columns" if columns else "--command-topic"
        recording.doubts.append(f"{text}; name it with {flag} {signal.handle}")
    elif additions and additions[signal := max(additions, key=additions.__getitem__)] > MATTERS:
        recording.doubts.append(
            f"{signal.label!r} is left out, but explains motion that the efforts do not; if it "
            "is another joint's position or effort, read it as that"
        )
    gains = (motion.gain(c, [o for o in causes.values() if o is not c]) for c in causes.values())
    return bool(causes) and not rivalled and all(g.of_rest.max() > BORNE_OUT for g in gains)


def _check_turns(recording: Recording, excerpt: Excerpt) -> None:
    """Gravity repeats with every turn of a joint, which shows how long a turn is."""
    motion = excerpt.motion
    pushes = [motion.posed(cause) for cause in excerpt.causes.values()]
    turning = [joint not in recording.sliding for joint in excerpt.joints]
    left = motion.left_in_turns_of(np.where(turning, math.tau, np.inf), *pushes)
    for unit, turn in TURNS.items():
        other = motion.left_in_turns_of(np.where(turning, turn, np.inf), *pushes)
        if np.any((other < left / 3) & (left - other > MATTERS / 20)):
            recording.doubts.append(
                f"the joints move as if their angles were in {unit}, or as if they did not turn "
                "freely; give --angle-unit, -p scales:=…, or -p position_min and position_max"
            )
            return
