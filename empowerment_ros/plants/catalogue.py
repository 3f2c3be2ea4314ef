"""Plants by name."""

from collections.abc import Callable

from empowerment_ros.errors import unknown_name
from empowerment_ros.plants.acrobot import Acrobot
from empowerment_ros.plants.bicycle import Bicycle
from empowerment_ros.plants.pendulum import Pendulum
from empowerment_ros.plants.plant import Plant

BUILT_IN: dict[str, Callable[[], Plant]] = {
    "pendulum": Pendulum,
    "bicycle": Bicycle,
    "acrobot": Acrobot,
}


def find_plant(name: str) -> Plant:
    if name not in BUILT_IN:
        raise unknown_name("plant", name, BUILT_IN)
    return BUILT_IN[name]()
