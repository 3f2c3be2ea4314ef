"""Parameters as a line to paste into a shell."""

import re
import shlex
from collections.abc import Mapping
from typing import Any


def _text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"[{','.join(map(_item, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _item(value: Any) -> str:
    plain = not isinstance(value, str) or re.fullmatch(r"[\w/.+-]+", value)
    return _text(value) if plain else '"' + value.replace('"', '\\"') + '"'


def assignments(values: Mapping[str, Any]) -> list[str]:
    return [shlex.quote(f"{name}:={_text(value)}") for name, value in values.items()]
