"""The settings and the transitions that a recording implies."""

import math
from collections import Counter
from collections.abc import Container, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from empowerment_ros.analysis.delay import estimate_delay
from empowerment_ros.analysis.known import Known
from empowerment_ros.arrays import Floats
from empowerment_ros.errors import InputError
from empowerment_ros.hardware.cutter import LONGEST_GAP
from empowerment_ros.mechanics.robot import MAX_JOINTS
from empowerment_ros.recordings.bags.wired.robot import describes_the_wiring
from empowerment_ros.recordings.logs import Cutting, Transitions
from empowerment_ros.recordings.recording import JITTER, Recording, Track, untracked
from empowerment_ros.runs.bodies import (
    RECORDED_SETTINGS,
    build_body,
    per_joint,
)
from empowerment_ros.settings.scenarios import load_settings
from empowerment_ros.settings.schema import PARAMETERS, Settings

LEAST_TRANSITIONS, MAX_TRANSITIONS = 40, 2_000_000
# An effort varies if its middle 98% spans a share of its size: the first, or, round a holding
# torque, the second if it also correlates so well from one sample to the next.
VARIES, FAINT, LASTING = 0.25, 0.01, 0.7
GLITCH = 5.0  # An effort this many times past the middle 98% is not taken for the limit.
MOST_ENUMERATED_JOINTS = 3
MOST_ENUMERATED_ACTUATORS = 2
EDGES = 3  # Steps that a sound log can lose at its ends, to slopes, a delay and a first command.
_ANOTHER_CLOCK = "check the log's clock, or time a table's rows with --time-column or --rate"
REMEDIES = {
    "gap": "samples must be under 1.5 steps apart, so raise --step, or record without pauses",
    "effort unknown": "record the efforts with the states, or name others with --command-topic or "
    "--effort-columns",
    "repeated stamp": _ANOTHER_CLOCK,
    "time went backwards": _ANOTHER_CLOCK,
    "stray time": _ANOTHER_CLOCK,
    "reset or break": "its unbroken stretches are too brief for the step, so lower --step",
    "no position for some joint": "leave that joint out of --joints",
    "no finite position": "leave the joint that has none out of --joints",
}


def _unwrapped(joints: list[str], limited: Container[str]) -> dict[str, Any]:
    """Bounds that keep the `limited` joints from being periodic, and that are never reached."""
    reach = [PARAMETERS["position_max"].high * (joint in limited) for joint in joints]
    return {"position_min": [-each for each in reach], "position_max": reach}


def _recorded(recording: Recording, joints: list[str]) -> dict[str, Any]:
    noted = recording.settings
    try:
        values = {name: noted[name] for name in RECORDED_SETTINGS}
        values["noise"] = [noted["noise"][joint][rate] for rate in (0, 1) for joint in joints]
        values["max_effort"] = [noted["max_effort"].get(joint, 0.0) for joint in joints]
        offsets, factors = np.array([noted["frames"][joint] for joint in joints], float).T
        frames = {"offsets": offsets, "signs": np.sign(factors), "scales": np.abs(factors)}
        values |= {name: each.tolist() for name, each in frames.items()}
        values |= _unwrapped(joints, noted["limited"])
    except (AttributeError, LookupError, TypeError, ValueError):
        return {}
    return values


def _drive_of(recording: Recording, given: Mapping[str, Any]) -> str:
    """Whatever motion a run's motors were told, its transitions hold accelerations."""
    noted = recording.settings.get("drive", "effort")
    if (drive := given.get("drive", noted)) in ("velocity", "position") and noted == "effort":
        raise InputError(
            f"this log holds efforts, and with drive {drive} only the bag of a robot with that "
            "drive can be read; leave out drive"
        )
    return str(drive)


def _varies(values: Floats) -> bool:
    """Noise on a constant does not. One that is mostly zero does, if it is ever anything else."""
    low, high = np.quantile(values, [0.01, 0.99])
    if high - low > VARIES * max(-low, high) or (low == high == 0 and np.ptp(values) > 0):
        return True
    swings = values.clip(low, high) - values.clip(low, high).mean()
    return bool(
        high - low > FAINT * max(-low, high)
        and swings[1:] @ swings[:-1] > LASTING * swings @ swings
    )


def _effort_limits(recording: Recording) -> dict[str, float]:
    """The greatest effort of each joint whose effort varies."""
    spool = recording.efforts
    if np.isnan(spool.high[1:]).all():
        raise InputError(
            f"no effort: there is none in {recording.effort_source}; record the commands too, or "
            "name them with --command-topic or --effort-columns. If the motors were told a motion, "
            "give the live run's parameters, with drive"
        )
    # Stretches from all over the log, so that neighbours stay neighbours.
    some = np.concatenate(
        [block[: 2 + len(block) * 200_000 // spool.count, 1:] for block in spool.blocks()]
    )
    limits = {}
    for joint, limit, values in zip(
        recording.driven, np.fmax(-spool.low, spool.high)[1:], some.T, strict=True
    ):
        if len(values := values[np.isfinite(values)]) and _varies(values):
            usual = np.abs(np.quantile(values, [0.01, 0.99])).max()
            limits[joint] = float(usual if 0 < usual < limit / GLITCH else limit)
    return limits


def _losses(dropped: Counter[str]) -> str:
    """What was dropped and why, and a way on from the commonest cause."""
    causes = (+dropped).most_common()
    listed = ", ".join(f"{count} for {why!r}" for why, count in causes)
    remedy = REMEDIES.get(causes[0][0], "`empowerment inspect` shows how the log was read")
    return f"; dropped {listed}; {remedy}"


def _moving_joints(recording: Recording) -> list[str]:
    if (count := recording.states.count) < 2:
        if recording.samples > count and recording.dropped:
            raise InputError(
                f"only {count} of its {recording.samples} samples can be used"
                + _losses(recording.dropped)
            )
        raise InputError(f"too short: it has {count} usable joint state(s)")
    return recording.moving


def settings_for(recording: Recording, scenario: str, given: Mapping[str, Any]) -> Settings:
    """The scenario's settings, fitted to the recording, under those that were `given`."""
    moving, limits = _moving_joints(recording), _effort_limits(recording)
    joints = list(given.get("joints", ())) or moving
    if not set(joints) & set(moving):
        raise InputError(f"no joint moves by over {JITTER:g} rad or m; record the robot in motion")
    if not set(joints) & set(limits):
        where = "on a joint that moves" if limits else f"in {recording.effort_source}"
        raise InputError(
            f"the effort never varies {where}, so nothing shows what an action does; record one "
            "that does, or name another with --command-topic or --effort-columns"
        )
    if len(joints) > MAX_JOINTS:
        raise InputError(
            f"{len(joints)} joints move, past the limit of {MAX_JOINTS}; "
            f"pick from {', '.join(joints)} with --joints"
        )
    # With a live run's parameters, its agent's period and horizon apply as they did there.
    agent = {"agent": given["agent"]} if "agent" in given and describes_the_wiring(given) else {}
    defaults, recorded = load_settings(scenario, agent), _recorded(recording, joints)
    usual = recorded.get("period", defaults.period)
    if not recorded and (recording.exact_efforts or recording.interval > 1.1 * usual):
        usual = float(f"{recording.interval:.3g}")
    period = PARAMETERS["period"].check("period", given.get("period", usual))
    max_effort = [limits.get(joint, 0.0) for joint in joints]
    values: dict[str, Any] = {"joints": joints, "max_effort": max_effort, "command_delay": 0.0}
    values |= _unwrapped(joints, recording.sliding) | recorded
    values |= {"period": period, "drive": _drive_of(recording, given)}
    if values["drive"] != "effort":
        values["max_acceleration"] = values.pop("max_effort")
    base = load_settings(scenario, values | agent)
    ratio = recorded.get("period", defaults.period) / period
    values |= {"hold": max(1, round(base.hold * ratio)), "stride": round(base.stride * ratio)}
    actuators = np.count_nonzero(max_effort)
    if len(joints) > MOST_ENUMERATED_JOINTS or actuators > MOST_ENUMERATED_ACTUATORS:
        values["estimator"] = "linear_gaussian"
    settings = load_settings(scenario, values | dict(given))
    for joint, limit in zip(settings.joints, per_joint(settings, settings.limit_name), strict=True):
        if limit and joint not in recording.driven:
            raise InputError(f"no effort for {joint} in {recording.effort_source}")
    return settings


class Prepared(NamedTuple):
    settings: Settings
    cutting: Cutting
    delay: float
    transitions: Transitions


def prepare(
    recording: Recording,
    given: Mapping[str, Any],
    track: Track = untracked,
    known: Known | None = None,
) -> Prepared:
    """Cut a recording for analysis, or raise the reason why it cannot be analysed."""
    settings = settings_for(recording, "hardware", given)
    if recording.interval > 1.5 * settings.period:
        raise InputError(
            f"samples are {recording.interval:.3g} s apart, too far for a step of "
            f"{settings.period:g} s; raise --step"
        )
    if recording.states.count * recording.interval / settings.period > MAX_TRANSITIONS:
        raise InputError(f"that is past the limit of {MAX_TRANSITIONS} transitions; raise --step")
    cutting = Cutting(build_body(settings), settings.period)
    delay = settings.command_delay
    # A drive that is told a motion trails it, even in a run's own transitions.
    late = settings.drive != "effort" or not recording.exact_efforts
    # A live run's zero leaves the delay to its rigid model, and its stored parameters say so too.
    left_open = describes_the_wiring(given) and given.get("scenario") == "hardware" and not delay
    if ("command_delay" not in given or left_open) and late:
        model = known.model(cutting.body, settings.period) if known else None
        delay = estimate_delay(recording, cutting, settings, model)
    transitions = checked_cut(recording, cutting, delay, track)
    return Prepared(replace(settings, command_delay=max(delay, 0.0)), cutting, delay, transitions)


def checked_cut(recording: Recording, cutting: Cutting, delay: float, track: Track) -> Transitions:
    transitions = cutting.cut(recording, delay, track=track)
    if len(transitions.times) < LEAST_TRANSITIONS:
        raise _too_few(recording, cutting.period, transitions)
    return transitions


def _too_few(recording: Recording, period: float, transitions: Transitions) -> InputError:
    """A log is short if it would be so with none of its samples dropped."""
    dropped, interval = recording.dropped + transitions.dropped, recording.interval
    text = (
        f"{len(transitions.times)} transitions of {period:g} s, and {LEAST_TRANSITIONS} are needed"
    )
    if math.isnan(interval):
        return InputError(f"its time never advances; {_ANOTHER_CLOCK}")
    lost = sum(count for why, count in recording.dropped.items() if "command" not in why)
    samples = recording.states.count + lost
    seconds = samples * interval + dropped["gap"] * LONGEST_GAP * period  # At the least.
    if seconds >= (LEAST_TRANSITIONS + EDGES) * period and dropped:
        return InputError(f"its {samples} samples give only {text}{_losses(dropped)}")
    finer = ", or lower --step" * (samples > LEAST_TRANSITIONS + EDGES)
    return InputError(f"too short: {text}; record for longer{finer}")
