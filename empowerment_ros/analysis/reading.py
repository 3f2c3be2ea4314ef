"""How a log was read: the account that `inspect` and `analyze` both give."""

from typing import Any

from empowerment_ros.analysis.log_setup import Prepared
from empowerment_ros.recordings.recording import JITTER, Recording

TITLES = ("joint", "position", "velocity", "effort", "driven")
NOTABLE = 0.1  # The share of the samples whose loss is warned of.


def share_used(recording: Recording, prepared: Prepared) -> float:
    """The share of the log's samples that lie within a transition."""
    lost = sum(count for reason, count in recording.dropped.items() if "command" not in reason)
    covered = len(prepared.transitions.times) * prepared.settings.period / recording.interval
    states = recording.states.count - prepared.transitions.dropped["reset or break"]
    return min(1.0, covered / max(states + lost, 1))


def account(recording: Recording, prepared: Prepared | None) -> dict[str, Any]:
    """Each joint's sources, and all that was left out. Without `prepared`, as far as is known."""
    body, left_out = prepared and prepared.cutting.body, {}
    warnings = [f"not trusted: {doubt}" for doubt in recording.doubts] + recording.warnings
    joints = body.joints if body else recording.joints
    for joint in recording.joints:
        if joint not in joints:
            left_out[joint] = f"it moves by no more than {JITTER:g} rad or m"
    if left_out:
        names = ", ".join(left_out)
        warnings.append(
            f"joint(s) {names} left out, for moving no more than {JITTER:g} rad or m; see --joints"
        )
    driven = body.driven if body else recording.driven
    dropped = recording.dropped + prepared.transitions.dropped if prepared else recording.dropped
    if prepared and (share := share_used(recording, prepared)) < 1 - NOTABLE and dropped:
        warnings.append(f"only {share:.0%} of the samples are used")
    return {
        "driven": [joint for joint in joints if joint in driven],
        "sources": {joint: recording.sources[joint]._asdict() for joint in joints},
        "left_out": left_out | recording.left_out,
        "dropped": dict(dropped),
        "effort_source": recording.effort_source,
        "warnings": warnings,
    }


def table_rows(found: dict[str, Any]) -> list[tuple[str, ...]]:
    """Under `TITLES`."""
    return [
        (
            joint,
            source["position"],
            source["velocity"] or "the positions' slope",
            source["effort"] or "none",
            "yes"
            if joint in found["driven"]
            else "no: it does not vary"
            if source["effort"]
            else "no",
        )
        for joint, source in found["sources"].items()
    ]


def losses(found: dict[str, Any]) -> list[tuple[str, str]]:
    """What was left out or dropped, with the reason. Things with one reason share a line."""
    names: dict[str, list[str]] = {}
    for name, why in found["left_out"].items():
        names.setdefault(why, []).append(name)
    lines = [("left out", f"{', '.join(each)}: {why}") for why, each in names.items()]
    return lines + [(f"dropped, {why}", str(count)) for why, count in found["dropped"].items()]
