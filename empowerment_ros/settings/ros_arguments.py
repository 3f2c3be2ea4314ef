"""Rewrites a node's command line, so that ROS's own parser reads the values as this package does.

That parser takes a bare `y` or `n` for a boolean, and refuses a list such as `[0, 1.5]`.
"""

import itertools
from pathlib import Path
from typing import Any

from empowerment_ros.errors import InputError
from empowerment_ros.recordings.text import read_text
from empowerment_ros.recordings.yaml_text import MAX_YAML_BYTES, parse_yaml
from empowerment_ros.settings.files import dump_for_ros, parse_assignments
from empowerment_ros.settings.schema import PARAMETERS


def readable_by_rcl(argv: list[str], scratch: Path) -> list[str]:
    """`argv`, with the lists in `-p` and in parameter files typed. Copies go to `scratch`."""
    rewritten = argv[:1]
    for index, (flag, word) in enumerate(itertools.pairwise(argv)):
        if flag in ("-p", "--param"):
            word = _assignment(word)
        elif flag == "--params-file":
            word = _file(Path(word), scratch / f"{index}.yaml")
        # ROS cannot give an empty list a type, and empty is every such list's default.
        rewritten = rewritten[:-1] if word.endswith(":=[]") else [*rewritten, word]
    return rewritten


def _assignment(word: str) -> str:
    target, separator, text = word.partition(":=")
    name = target.rpartition(":")[2]  # It may begin with a node's name.
    if not (separator and name in PARAMETERS and PARAMETERS[name].many):
        return word
    value = _typed(name, parse_assignments([f"{name}:={text}"])[name])
    return f"{target}:={dump_for_ros(value).strip()}"


def _file(path: Path, copy: Path) -> str:
    text = read_text(path, MAX_YAML_BYTES)
    try:
        tree = _typed("", parse_yaml(text))
    except InputError:  # It may serve other nodes too, so ROS is left to judge it.
        return str(path)
    copy.write_text(dump_for_ros(tree), encoding="utf-8")
    return str(copy)


def _typed(name: str, value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _typed(key, item) for key, item in value.items() if item != []}
    if name in PARAMETERS and PARAMETERS[name].many:
        return list(PARAMETERS[name].check(name, value))
    return value
