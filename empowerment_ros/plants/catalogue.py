"""Plants by name: built in, in a file, behind an entry point, or lent as an object."""

import functools
import importlib.util
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import Any

from empowerment_ros.errors import InputError, unknown_name
from empowerment_ros.kernels.exclusive import EXCLUSIVE
from empowerment_ros.plants import rigs, steppers, tipping
from empowerment_ros.plants.acrobot import Acrobot
from empowerment_ros.plants.bicycle import Bicycle
from empowerment_ros.plants.files.description import Choices
from empowerment_ros.plants.files.model_file import ModelFile
from empowerment_ros.plants.files.names import MODEL_FILES, is_file
from empowerment_ros.plants.pendulum import Pendulum
from empowerment_ros.plants.plant import Plant
from empowerment_ros.plants.user import UserPlant

ENTRY_POINTS = "empowerment_ros.plants"
BUILT_IN: dict[str, Callable[[], Plant]] = {
    "pendulum": Pendulum,
    "bicycle": Bicycle,
    "acrobot": Acrobot,
    "cartpole": rigs.cartpole,
    "furuta": rigs.furuta,
    "pendubot": rigs.pendubot,
    "dfki_acrobot": rigs.dfki_acrobot,
    "reaction_wheel": rigs.reaction_wheel,
    "stepper_cartpole": steppers.stepper_cartpole,
    "balancer": tipping.balancer,
    "cube": tipping.cube,
}
_LENT: ContextVar[tuple[str, object] | None] = ContextVar("lent", default=None)


@contextmanager
def lent(source: object) -> Iterator[str]:
    """Give a name, for a while, to an object that defines what a plant's Python file does."""
    name = f"<{getattr(source, '__name__', type(source).__name__)}>"
    token = _LENT.set((name, source))
    try:
        yield name
    finally:
        _LENT.reset(token)


def find_plant(name: str, period: float, choices: Choices | None = None) -> Plant:
    """Only a plant that is named here is imported."""
    if name in BUILT_IN:
        return BUILT_IN[name]()
    if (loan := _LENT.get()) and loan[0] == name:
        return UserPlant(*loan, period)
    if is_file(name) and not Path(name).is_file():
        raise InputError(f"plant {name} does not exist")
    edited = Path(name).stat().st_mtime_ns if is_file(name) else 0
    return _user_plant(name, period, choices, edited)


@functools.lru_cache(maxsize=8)  # A worker compiles a plant once, however many runs it makes.
def _user_plant(name: str, period: float, choices: Choices | None, edited: int) -> Plant:
    if name.lower().endswith(MODEL_FILES):
        with EXCLUSIVE:  # MuJoCo's bindings deadlock if two threads make the first call.
            return ModelFile(Path(name), choices)
    installed = entry_points(group=ENTRY_POINTS)
    if not name.endswith(".py") and name not in installed.names:
        raise unknown_name(
            "plant",
            name,
            [*BUILT_IN, *installed.names, "FILE.py", "FILE.urdf", "FILE.xacro", "FILE.xml"],
        )
    try:
        source = _import_file(Path(name)) if name.endswith(".py") else installed[name].load()
    except Exception as error:
        raise InputError(f"plant {name} could not be loaded: {error!r}") from None
    return _NamedPlant(name, source, period)


class _NamedPlant(UserPlant):
    """It is pickled by name, since another process could not import the module made of its file."""

    def __reduce__(self) -> tuple[Any, ...]:
        return find_plant, (self.body.name, self._period)

    def __deepcopy__(self, memo: dict[int, Any]) -> "_NamedPlant":
        """No call changes it, and its file may have changed or gone."""
        return self


def _import_file(path: Path) -> ModuleType:
    spec = importlib.util.spec_from_file_location(f"empowerment_plant_{path.stem}", path)
    assert spec and spec.loader
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
