"""Copies of an object that changes with each call."""

import copy
from typing import Any, ClassVar, TypeVar

from empowerment_ros.api.lock import CopyableLock

Original = TypeVar("Original", bound="Copyable")


class Copyable:
    """Any copy, shallow, deep or pickled, is taken between two calls and then goes its own way.

    A call holds `_lock`, and changes in place only the attributes that `_CHANGING` names.
    """

    _CHANGING: ClassVar[tuple[str, ...]]
    _lock: CopyableLock

    def __copy__(self: Original) -> Original:
        """Two that shared a model would each take the other's steps for its own."""
        return copy.deepcopy(self)

    def __deepcopy__(self: Original, memo: dict[int, Any]) -> Original:
        twin = memo[id(self)] = object.__new__(type(self))
        with self._lock:
            twin.__setstate__(copy.deepcopy(vars(self), memo))
        return twin

    def __getstate__(self) -> dict[str, Any]:
        """Pickle reads this after the lock is released, so what a call changes is copied first.

        The rest is the caller's, who may be pickling other references to it.
        """
        with self._lock:
            changing = {name: vars(self)[name] for name in self._CHANGING}
            return vars(self) | copy.deepcopy(changing, {id(self): self})

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
