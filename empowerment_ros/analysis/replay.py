"""The settings of a replay, and what is played in it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from empowerment_ros.analysis.log_setup import settings_for
from empowerment_ros.errors import InputError
from empowerment_ros.hardware.readings import Sample
from empowerment_ros.recordings.bags.wired.robot import describes_the_wiring
from empowerment_ros.recordings.logs import open_bag, read_opened, with_efforts
from empowerment_ros.recordings.recording import Recording, untracked
from empowerment_ros.recordings.selection import Selection
from empowerment_ros.settings.scenarios import load_settings
from empowerment_ros.settings.schema import Settings

DEFAULT_TOPICS = {"state_topic": "/joint_states", "command_topic": "/commands"}
LIVE_ONLY = ("scenario", "namespace", "shadow", "use_sim_time", "stop_topic", "require_stop")


def read_replayed(settings: Settings) -> Recording:
    joints = list(dict.fromkeys(settings.joints + settings.driven)) if settings.joints else []
    topics: dict[str, Any] = {name: getattr(settings, name) for name in DEFAULT_TOPICS}
    path, usual = Path(settings.bag), load_settings("replay").as_values()
    given = {
        name: value for name, value in settings.as_values().items() if value != usual.get(name)
    }
    bag = open_bag(path)
    # A run's own bag has its transitions, and need not have the robot's topics.
    is_own = bag and bag.recorded_settings and {*topics.values()} - {"", *bag.topics}
    if bag and (is_own or describes_the_wiring(given)):
        topics = {}
    selection = Selection(joints, settings.driven, **topics, parameters=given)
    return read_opened(path, bag, selection, untracked)


def replay_settings(given: Mapping[str, Any]) -> tuple[Settings, list[str]]:
    """Fill in what the recording can tell. Also returns the warnings from reading it."""
    if given.get("scenario") == "hardware":  # The parameters that a live run has stored.
        usual = load_settings("hardware").as_values()
        given = {
            name: value
            for name, value in given.items()
            if name not in LIVE_ONLY and not (name in DEFAULT_TOPICS and value == usual[name])
        }
    settings, found, warnings = load_settings("replay", given), {}, []
    if not settings.bag and settings.play:
        raise InputError("replay needs bag:=LOG, or play:=false to listen to `ros2 bag play`")
    if settings.bag:
        recording = read_replayed(settings)
        fitted = {**given, "joints": settings.joints} if settings.joints else given
        settings, warnings = settings_for(recording, "replay", fitted), recording.warnings
        settings = replace(settings, driven=tuple(recording.driven))
        found = {name: topic for name, topic in recording.topics.items() if topic}
    if not settings.play:
        topics: dict[str, Any] = {
            n: t for n, t in (DEFAULT_TOPICS | found).items() if n not in given
        }
        settings = replace(settings, **topics)
    return settings, warnings


def played(recording: Recording, period: float) -> Iterator[Sample]:
    """Each sample with the effort then in force. A break becomes a gap, so none is bridged."""
    efforts, shift = dict.fromkeys(recording.joints, 0.0), 0.0
    efforts |= dict.fromkeys(recording.driven, math.nan)
    for sample, due in with_efforts(recording.samples_between(), recording.efforts_from()):
        if due:
            efforts.update(zip(recording.driven, due[-1][1:], strict=True))
        if math.isnan(sample.positions[0]):
            shift += 2 * period
            continue
        stamp = sample.stamp + shift if sample.stamp else 0.0
        yield sample._replace(
            received=sample.received + shift, stamp=stamp, efforts=[*efforts.values()]
        )
