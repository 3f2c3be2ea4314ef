"""Empowerment, the channel capacity from actions to future states, as a robot controller.

The names in `__all__` are the public Python interface. Everything else is internal.
"""

from empowerment_ros.capacity import Capacity, channel_capacity, gaussian_capacity
from empowerment_ros.errors import InputError

__version__ = "0.1.0"
__all__ = ["Capacity", "InputError", "channel_capacity", "gaussian_capacity"]
