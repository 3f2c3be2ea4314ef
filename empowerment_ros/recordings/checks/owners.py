"""An effort explains its own joint's acceleration better than another's.

A mass matrix is positive definite. So of all the ways to pair efforts with joints, the true one
gives the greatest product of the shares that each effort explains, whatever their units. With
fewer efforts than joints that is no theorem, but it held on every rig tried, with a margin.
"""

import re

import numpy as np

from empowerment_ros.arrays import Floats, Ints
from empowerment_ros.evidence.likeness import correlation
from empowerment_ros.recordings.checks.excerpt import Excerpt
from empowerment_ros.recordings.recording import Recording
from empowerment_ros.recordings.selection import Guess, Question

CLEAR = 1.4  # The factor by which one pairing must beat another.
LIKELY = 1.2  # The same, for a question to propose the pairing.
NOTHING = 0.02  # A share up to which an effort is taken to explain nothing.
TELLING = 0.5  # The share of the rest that some effort must explain, for any pairing to count.
MEASURES = 0.8  # The correlation from which a measured effort is taken to follow a command.


def _shares(recording: Recording, excerpt: Excerpt) -> Floats:
    """(K, J). Where the joints measure their efforts, those show which command is whose."""
    shares = np.zeros((len(recording.driven), len(recording.joints)))
    measured = {s.joint: each for s, each in excerpt.as_efforts.items() if s.joint}
    for place, effort in excerpt.efforts.items():
        for joint in measured.keys() & recording.joints:
            shares[place, recording.joints.index(joint)] = correlation(effort, measured[joint])
    if excerpt.efforts and np.all(shares[list(excerpt.efforts)].max(axis=1) > MEASURES):
        return np.where(shares > 0.95 * shares.max(axis=1, keepdims=True), shares, 0.0)
    shares[:], columns = 0.0, [recording.joints.index(joint) for joint in excerpt.joints]
    for place in excerpt.free if excerpt.motion.is_long_enough else ():
        cause = excerpt.causes[place]
        gain = excerpt.motion.gain(cause, [c for c in excerpt.causes.values() if c is not cause])
        shares[place, columns] = gain.of_all * (gain.of_rest.max() > TELLING)
    return shares


def _best(merits: Floats) -> tuple[Ints, float]:
    from scipy.optimize import linear_sum_assignment

    rows, columns = linear_sum_assignment(merits, maximize=True)
    return columns, float(merits[rows, columns].sum())


def _margin(merits: Floats, columns: Ints, places: list[int]) -> float:
    """Between that pairing and the best one that gives any of these efforts to another joint."""
    total, rivals = merits[np.arange(len(columns)), columns].sum(), []
    for place in places:
        barred = merits.copy()
        barred[place, columns[place]] = -1e6
        rivals.append(_best(barred)[1])
    return float(np.exp(total - max(rivals, default=total)))


def settle_owners(recording: Recording, excerpt: Excerpt | None) -> None:
    joints, driven, source = recording.joints, recording.driven, recording.effort_source
    # A motion that is commanded is no force. Its joint is checked for following it instead.
    if len(joints) == 1 or not driven or recording.settings.get("drive", "effort") != "effort":
        return
    shares = _shares(recording, excerpt) if excerpt else np.zeros((len(driven), len(joints)))
    merits, proposed = np.log(shares.clip(NOTHING)), [joints.index(joint) for joint in driven]
    merits[np.arange(len(driven)), proposed] += 1e-6  # A tie leaves the proposal as it is.
    columns, total = _best(merits)
    best = [joints[column] for column in columns]
    if not recording.presumed:
        if np.exp(total - merits[np.arange(len(driven)), proposed].sum()) > CLEAR:
            recording.doubts.append(
                f"{source} is read as the effort on {', '.join(driven)}, but the joints move as "
                f"if it acted on {', '.join(best)}; see --driven"
            )
    elif len(driven) == len(recording.moving) == 1:
        recording.give_efforts_to(recording.moving)
    elif excerpt and _margin(merits, columns, list(excerpt.efforts)) > CLEAR:
        recording.give_efforts_to(best)
        if best != driven or len(driven) < len(joints):
            recording.warnings.append(
                f"{source} names no joint, and the data shows that it drives {', '.join(best)}; "
                "see --driven"
            )
    elif len(driven) == len(joints) and best != driven:
        recording.doubts.append(
            f"{source} names no joint, and is read as driving {', '.join(driven)}, but the data "
            f"leans to {', '.join(best)}; give its order with --driven"
        )
    elif len(driven) == len(joints):
        recording.warnings.append(f"{source} is taken to drive {', '.join(driven)}; see --driven")
    elif len(driven) == len(recording.sliding) == 1 and not re.search(
        "(?i)tau|torque|moment", source
    ):
        recording.give_efforts_to(list(recording.sliding))
        recording.warnings.append(
            f"{source} is taken to drive {recording.driven[0]}, the joint that slides; see --driven"
        )
    else:
        leans = excerpt and _margin(merits, columns, list(excerpt.efforts)) > LIKELY
        raise (Question if leans else Guess)(
            f"{source} gives {len(driven)} effort(s) for the joints {', '.join(joints)}; name "
            "those that it drives, in its order, with --driven",
            driven=best,
        )
