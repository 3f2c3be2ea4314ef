"""Empowerment, the channel capacity from actions to future states, as a robot controller.

The names in `__all__` are the public Python interface. Everything else is internal.
"""

import importlib
from typing import TYPE_CHECKING, Any

from empowerment_ros.errors import InputError

if TYPE_CHECKING:
    from empowerment_ros.capacity import (
        Capacity,
        channel_capacity,
        gaussian_capacity,
        linear_gaussian_capacity,
    )
    from empowerment_ros.models.tabular import discrete_empowerment

__version__ = "0.1.0"
__all__ = [
    "Capacity",
    "InputError",
    "channel_capacity",
    "discrete_empowerment",
    "gaussian_capacity",
    "linear_gaussian_capacity",
]


def __getattr__(name: str) -> Any:
    """Import numba on first use only: the interpreter that runs `ros2 launch` may lack it."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    home = "models.tabular" if name == "discrete_empowerment" else "capacity"
    value = globals()[name] = getattr(importlib.import_module(f"{__name__}.{home}"), name)
    return value
