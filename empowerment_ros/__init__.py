"""Empowerment, the channel capacity from actions to future states, as a robot controller.

The names in `__all__` and those of `empowerment_ros.gym` are the public Python interface.
Everything else is internal.
"""

# This file loads nothing, not even typing: a command cannot yet handle Ctrl-C while it runs.
from _thread import RLock

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from empowerment_ros.api.controller import Controller
    from empowerment_ros.api.empowerment import Empowerment
    from empowerment_ros.capacity import (
        Capacity,
        channel_capacity,
        gaussian_capacity,
        linear_gaussian_capacity,
    )
    from empowerment_ros.errors import InputError
    from empowerment_ros.models.tabular import discrete_empowerment

__version__ = "0.1.0"
__all__ = [
    "Capacity",
    "Controller",
    "Empowerment",
    "InputError",
    "channel_capacity",
    "discrete_empowerment",
    "gaussian_capacity",
    "linear_gaussian_capacity",
]
_HOMES = {
    "Controller": "api.controller",
    "Empowerment": "api.empowerment",
    "InputError": "errors",
    "discrete_empowerment": "models.tabular",
}
# Two threads that enter a package by different modules can each find the other's half made.
_IMPORTING = RLock()


def __getattr__(name: str) -> "Any":
    """Import numba on first use only: the interpreter that runs `ros2 launch` may lack it."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    import importlib

    home = _HOMES.get(name, "capacity")
    with _IMPORTING:
        value = globals()[name] = getattr(importlib.import_module(f"{__name__}.{home}"), name)
    return value
