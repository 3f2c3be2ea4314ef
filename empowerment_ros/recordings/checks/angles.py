"""Angles that a log gives no unit for are taken to be radians, if they behave like radians."""

import math

import numpy as np

from empowerment_ros.errors import InputError
from empowerment_ros.recordings.checks.excerpt import Excerpt
from empowerment_ros.recordings.recording import Recording
from empowerment_ros.recordings.selection import Question

FASTEST, WIDEST = 100.0, 30.0  # rad/s, and rad
# How long a turn is in other units, and how far a joint must travel to show that. Within one turn
# of radians, a cable's spring pulls as gravity does on degrees.
TURNS = {"degrees": (360.0, math.tau), "turns": (1.0, 0.25)}
FAINT = 0.005  # A share of an acceleration that is too small to go by.


def ask_if_degrees(recording: Recording) -> None:
    """For a table's turning joints whose titles give no unit."""
    columns = [
        2 + recording.joints.index(joint)
        for joint in recording.moving
        if joint in recording.unlabelled
    ]
    angles = next(recording.states.blocks())[:, columns]
    steps = np.diff(angles[np.isfinite(angles).all(axis=1)], axis=0)
    if not steps.size:
        return
    sizes, spans = np.abs(steps), np.ptp(steps.cumsum(axis=0), axis=0)
    swinging = (spans > WIDEST) & (sizes.sum(axis=0) > 3 * spans)
    signs = {
        f"joints turn at over {FASTEST:g} rad/s": np.quantile(sizes, 0.8)
        > FASTEST * recording.interval,
        "angles jump by about 360": np.any(np.abs(sizes - 350) < 15),
        f"every joint swings to and fro over {WIDEST:g} rad": swinging.all(),
    }
    for text in filter(signs.get, signs):
        text += ", if angles are in radians; say which with --angle-unit"
        if np.all(steps == steps.round()):  # Whole numbers may as well be an encoder's counts.
            raise InputError(f"{text}, or give the radians of one count with -p scales:=…")
        raise Question(f"{text}, or give another unit with -p scales:=…", angle_unit="deg")


def check_turns(recording: Recording, excerpt: Excerpt) -> None:
    """Gravity repeats with every turn of a joint, which shows how long a turn is."""
    motion = excerpt.motion
    pushes = [motion.posed(cause) for cause in excerpt.causes.values()]
    turning = [joint not in recording.sliding for joint in excerpt.joints]
    left = motion.left_in_turns_of(np.where(turning, math.tau, np.inf), *pushes)
    travel = np.nanmax(motion.positions, axis=0) - np.nanmin(motion.positions, axis=0)
    for unit, (turn, least) in TURNS.items():
        other = motion.left_in_turns_of(np.where(turning, turn, np.inf), *pushes)
        if np.any(turning & (travel > least)) and np.any(
            (other < left / 3) & (left - other > FAINT)
        ):
            recording.doubts.append(
                f"the joints move as if their angles were in {unit}, or as if they did not turn "
                "freely; give --angle-unit, -p scales:=…, or -p position_min and position_max"
            )
            return
        if unit == "degrees" and other.sum() < left.sum() + FAINT:
            _warn_of_radians(recording, dict(zip(excerpt.joints, travel, strict=True)))


def _warn_of_radians(recording: Recording, travels: dict[str, float]) -> None:
    """In degrees, every angle would span what passes for a whole turn."""
    joints = [joint for joint in recording.unlabelled if joint in travels]
    if joints and all(travels[joint] > math.tau for joint in joints):
        recording.warnings.append(
            f"the position of {', '.join(joints)} is taken to be in radians, and so to span over a "
            "turn, but degrees fit the motion as well; see --angle-unit"
        )
