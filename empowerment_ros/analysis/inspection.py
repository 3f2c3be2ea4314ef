"""What a log holds, and whether it can be analysed."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from empowerment_ros.analysis.log_setup import prepare
from empowerment_ros.analysis.reading import account
from empowerment_ros.errors import InputError
from empowerment_ros.recordings.bags.decoding import CONTROLLER_STATE, JOINT_STATE
from empowerment_ros.recordings.bags.reader import Topic
from empowerment_ros.recordings.bags.topics import joint_names, topics_of
from empowerment_ros.recordings.logs import open_bag, read_opened
from empowerment_ros.recordings.recording import Track
from empowerment_ros.recordings.selection import Question, Selection


def inspect_log(
    path: Path, selection: Selection, given: Mapping[str, Any], track: Track, command: Sequence[str]
) -> dict[str, Any]:
    """A CSV counts as one topic, of its usable rows. One that cannot be read is refused.

    A question about a bag ends in the `command` that answers it.
    """
    bag, recording, prepared, reason = open_bag(path), None, None, None
    try:
        recording = read_opened(path, bag, selection, track)
        prepared = prepare(recording, {"command_delay": 0.0, **given}, track)
    except InputError as error:
        if not (bag or recording):
            raise
        reason = error.with_command(command) if isinstance(error, Question) else str(error)
        reason = reason.removeprefix(f"{path}: ")

    topics = bag.topics if bag else {path.name: Topic("csv")}
    joints = recording.joints if recording else []
    if bag:
        states = topics_of(bag, JOINT_STATE, CONTROLLER_STATE)
        joints = list(dict.fromkeys(j for name in states for j in joint_names(bag, name))) or joints
        joints = recording.joints if recording and given.get("sources") else joints
    elif recording:
        for sample in recording.samples_between():
            topics[path.name].note(sample.received)
    findings: dict[str, Any] = {
        "topics": {
            name: {"type": t.type, "count": t.count, "rate": t.rate, "longest_gap": t.longest_gap}
            for name, t in topics.items()
        },
        "joints": joints,
        "analysable": prepared is not None,
        "reason": reason,
    }
    if prepared:
        findings["transitions"] = len(prepared.transitions.times)
    if recording:
        return findings | account(recording, prepared)
    warnings = list(bag.warnings if bag else ())
    return findings | {
        "driven": [],
        "sources": {},
        "left_out": {},
        "dropped": {},
        "warnings": warnings,
    }
