"""From a Python caller's arguments to settings, states and files."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from empowerment_ros.arrays import Floats
from empowerment_ros.errors import InputError
from empowerment_ros.mechanics.body import Body
from empowerment_ros.models.storage import write_model
from empowerment_ros.plants.catalogue import lent


@contextmanager
def as_parameters(given: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """The values that a parameter file would hold. An object as `plant` has a name meanwhile."""
    values = {name: _plain(value) for name, value in given.items()}
    plant = values.get("plant", "")
    if isinstance(plant, str | bytes | int | float | list | dict | None):
        yield values
    else:
        with lent(plant) as name:
            yield values | {"plant": name}


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple) and not hasattr(value, "step"):
        return [_plain(item) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def checked_states(states: ArrayLike, body: Body, batched: bool = False) -> Floats:
    """(D,), or if `batched` also (B, D), as finite float64."""
    names = body.state_names
    try:
        array = np.asarray(states)
    except ValueError:
        raise InputError("the states differ in length") from None
    if array.dtype.kind not in "iuf":
        raise InputError(f"a state must be real numbers, not {states!r:.60}")
    if not 1 <= array.ndim <= 1 + batched or array.shape[-1] != len(names):
        shapes = f"({len(names)},)" + f" or (B, {len(names)})" * batched
        raise InputError(
            f"a state has {', '.join(names)}, so the shape must be {shapes}, not {array.shape}"
        )
    if not np.isfinite(array).all():
        *row, column = np.argwhere(~np.isfinite(array))[0]
        where = f" in row {row[0]}" if row else ""
        raise InputError(f"{names[column]} must be finite, not {array[(*row, column)]}{where}")
    return np.ascontiguousarray(array, float)


def checked_reading(reading: ArrayLike, body: Body) -> Floats:
    """A state (D,). If the reading is the joints' positions alone, its velocities are NaN."""
    count = len(body.variables) // 2
    try:
        alone = bool(body.joint_columns) and np.shape(reading) == (count,)
    except ValueError:
        alone = False
    if not (alone and body.joint_columns):
        return checked_states(reading, body)
    padded = np.concatenate([np.asarray(reading), np.zeros(count, np.asarray(reading).dtype)])
    state = checked_states(padded[np.argsort(body.joint_columns)], body)
    state[body.joint_columns[count:]] = np.nan
    return state


def save_model(path: str | os.PathLike[str], arrays: Mapping[str, Any]) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"save takes the path of a file, such as 'model.npz', not {path!r:.60}")
    try:
        return write_model(Path(path).expanduser().absolute(), arrays)
    except OSError as error:
        raise InputError(f"cannot write {os.fspath(path)}: {error.strerror}") from None
