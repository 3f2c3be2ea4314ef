"""What a log holds, and whether it can be analysed."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from empowerment_ros.analysis.log_setup import prepare
from empowerment_ros.errors import InputError
from empowerment_ros.recordings.bag_log import JOINT_STATE, joint_names, read_bag
from empowerment_ros.recordings.bag_reader import Topic
from empowerment_ros.recordings.logs import open_bag, read_log
from empowerment_ros.recordings.recording import Selection, Track


def inspect_log(
    path: Path, selection: Selection, given: Mapping[str, Any], track: Track
) -> dict[str, Any]:
    """A CSV counts as one topic, of its usable rows. One that cannot be read is refused."""
    bag, recording = open_bag(path), None
    if bag:
        topics = bag.topics
        states = [name for name, topic in topics.items() if topic.type == JOINT_STATE]
        joints = list(dict.fromkeys(joint for name in states for joint in joint_names(bag, name)))
    else:
        recording = read_log(path, selection, track)
        topics, joints = {path.name: Topic("csv")}, recording.joints
        for sample in recording.samples_between():
            topics[path.name].note(sample.received)

    findings: dict[str, Any] = {"analysable": False, "reason": None, "dropped": {}}
    try:
        recording = read_bag(bag, selection, track) if bag else recording
        assert recording
        transitions = prepare(recording, {"command_delay": 0.0, **given}, track).transitions
        findings |= {
            "analysable": True,
            "transitions": len(transitions.times),
            "effort_source": recording.effort_source,
            "dropped": dict(recording.dropped + transitions.dropped),
        }
    except InputError as error:
        findings["reason"] = str(error)
    described = {
        name: {"type": t.type, "count": t.count, "rate": t.rate, "longest_gap": t.longest_gap}
        for name, t in topics.items()
    }
    warnings = recording.warnings if recording else list(bag.warnings if bag else ())
    return {"topics": described, "joints": joints, **findings, "warnings": warnings}
