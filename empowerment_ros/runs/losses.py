"""What a run's recorder has lost.

Two nodes keep count. The recorder counts the messages that it knows it has missed. It cannot know
of those that never reached it before their publisher ended, so the node that publishes the steps
notes how many it sent.
"""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from empowerment_ros.errors import InputError
from empowerment_ros.recordings.text import write_json
from empowerment_ros.runs.files import RunFiles

FORMAT_VERSION = 1


def write_steps_sent(files: RunFiles, steps: int) -> None:
    write_json(files.sent, {"format_version": FORMAT_VERSION, "steps": steps})


def write_lost_messages(files: RunFiles, counts: Mapping[str, int]) -> None:
    write_json(files.lost, {"format_version": FORMAT_VERSION, "messages": dict(counts)})


def read_losses(files: RunFiles, rows: int) -> dict[str, Any] | None:
    """The steps that a trajectory of `rows` lacks, and the bag's lost messages by topic.

    None if no loss is known.
    """
    try:
        steps = max(int(_read(files.sent).get("steps", 0)) - rows, 0)
        messages = {topic: int(n) for topic, n in _read(files.lost).get("messages", {}).items()}
    except (OSError, AttributeError, OverflowError, TypeError, ValueError) as error:
        raise InputError(f"cannot read {files.sent} or {files.lost}: {error!r}") from None
    return {"steps": steps, "messages": messages} if steps or messages else None


def describe_losses(steps: int, messages: Mapping[str, int]) -> str:
    topics = ", ".join(f"{count} on {topic}" for topic, count in messages.items())
    tables = f"the tables lack {steps} of the run's steps"
    bag = f"the bag lacks at least {sum(messages.values())} of the messages ({topics})"
    return ", and ".join([tables] * bool(steps) + [bag] * bool(messages))


def _read(path: Path) -> Any:
    if not path.exists():
        return {}
    content = json.loads(path.read_text(encoding="utf-8"))
    if (version := content.get("format_version")) != FORMAT_VERSION:
        raise ValueError(f"format_version is {version}, and this release reads {FORMAT_VERSION}")
    return content
