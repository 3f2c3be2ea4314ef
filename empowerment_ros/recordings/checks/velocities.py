"""A velocity is its position's slope, in sign and in scale."""

import math

from empowerment_ros.evidence.slopes import Slope, compare
from empowerment_ros.recordings.recording import Recording, Stretch
from empowerment_ros.recordings.selection import Question, Selection, UnknownRate, flag

MOVES = 0.05  # rad or m that a joint must travel, for its slope to tell
# The correlations below which a velocity is no slope at all, and above which it is some multiple.
AGREES, CLEARLY = 0.5, 0.9
VISIBLE = 0.3  # The least slope, beside the velocity's own size, that shows through its noise.
SLOWEST_RATE = 4.0  # Hz
SAME_SCALE = 1.12  # A velocity that is off by this factor moves empowerment by 0.1 to 0.2 nats.
# No position has a unit that would explain these ratios, so it is the velocity that has one.
UNITS = {"": 1.0, "turns/s": 1 / math.tau, "rpm": 60 / math.tau, "degrees/s": 180 / math.pi}


def _slopes(recording: Recording) -> dict[str, Slope]:
    """Each joint's, from the stretch in which it travels farthest."""
    found: dict[str, list[Slope]] = {}
    for stretch in recording.stretches():
        for joint in recording.moving:
            column = 2 + recording.joints.index(joint)
            motion = stretch.states[:, [column, column + len(recording.joints)]].T
            if (slope := compare(stretch.times, *motion)) and slope.travel > MOVES:
                found.setdefault(joint, []).append(slope)
    return {joint: max(each, key=lambda slope: slope.travel) for joint, each in found.items()}


def _fits(slope: Slope, ratio: float = 1.0) -> bool:
    """Noise in either of the two blurs the ratio, by as much as it lowers their correlation."""
    return abs(math.log(slope.ratio / ratio)) < math.log(SAME_SCALE / slope.agreement)


def _ask_for_units(recording: Recording, slope: Slope, reading: Selection) -> None:
    if reading.rate:
        rough, fine = (float(f"{reading.rate * slope.ratio:.{digits}g}") for digits in (2, 3))
        rate = rough if math.isclose(rough, fine, rel_tol=0.01) else fine
        if rate < SLOWEST_RATE:  # The columns are then no position and velocity.
            return
        raise Question(
            f"the velocities show about {rate:g} rows a second, not that --rate", rate=rate
        )
    for name, unit, factor in recording.open_units:
        if _fits(slope, 1 / factor):
            text = f"velocities are {slope.ratio:.3g} times the slope of the positions"
            hint = f"put units in the header, as in 'time (ms)', or give {flag(name)}"
            raise Question(f"{text}; {hint}", **{name: unit})


def _rescale(recording: Recording, joint: str, factor: float) -> None:
    column = 2 + len(recording.joints) + recording.joints.index(joint)

    def change(stretch: Stretch) -> Stretch:
        stretch.states[:, column] *= factor
        return stretch

    recording.rewrite(change)


def _check(recording: Recording, joint: str, slope: Slope, chosen: bool) -> None:
    """A velocity that the user has `chosen` is read as it is."""
    text = f"the velocity of {joint} in {recording.sources[joint].velocity} is"
    unsigned = slope._replace(agreement=abs(slope.agreement))
    unit = next(
        (u for u in UNITS if unsigned.agreement > CLEARLY and _fits(unsigned, UNITS[u])), None
    )
    if slope.agreement > AGREES and _fits(slope):
        return
    if unit is not None and not chosen:
        _rescale(recording, joint, math.copysign(1 / UNITS[unit], slope.agreement))
        how = filter(
            None, [unit and f"in {unit}", "with its sign reversed" * (slope.agreement < 0)]
        )
        recording.warnings.append(
            f"{text} its position's slope {' and '.join(how)}, and is converted"
        )
    elif unsigned.agreement > CLEARLY:
        recording.use_slopes([joint] * (not chosen))
        recording.doubts.append(
            f"{text} {math.copysign(slope.ratio, slope.agreement):.3g} times the slope of its "
            "position, so it is heavily filtered, or it, the position or the time has another "
            "unit; give --slopes if the other two are right, and -p scales:=… too for the "
            "position's unit"
        )
    elif slope.ratio < 1 / VISIBLE or slope.steadiness > AGREES:
        text += " not the slope of its position"
        if chosen:
            recording.doubts.append(f"{text}; name another, or give --slopes in its place")
        else:
            recording.use_slopes([joint])
            recording.warnings.append(f"{text}, which is used instead")


def check_velocities(recording: Recording, reading: Selection, asked: Selection) -> None:
    if reading.slopes:
        reading.refuse(["velocity_columns"], "--slopes leaves the velocities out")
        recording.use_slopes(recording.joints)
        return
    slopes = _slopes(recording)
    agreeing = [slope for slope in slopes.values() if slope.agreement > AGREES]
    if agreeing and (isinstance(reading.rate, UnknownRate) or not any(map(_fits, agreeing))):
        _ask_for_units(recording, max(agreeing, key=lambda slope: slope.agreement), reading)
    for joint, slope in slopes.items():
        _check(recording, joint, slope, bool(asked.velocity_columns))
