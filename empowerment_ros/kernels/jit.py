"""The one way in which this package compiles a function."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import is_jitted, register_jitable

from empowerment_ros.kernels import cache, compiling

Function = TypeVar("Function", bound=Callable[..., Any])

_KERNELS: set[object] = set()


def kernel(*, inner: bool = False, **options: Any) -> Callable[[Function], Function]:
    """Compile with numba: cached on disk, free of the GIL, and with no check on division.

    An `inner` kernel is compiled only into those that call it, which takes less time.
    """
    options = {"error_model": "numpy", "no_cfunc_wrapper": True, **options}

    def compile_lazily(function: Function) -> Function:
        if inner:
            return cast(Function, register_jitable(**options)(function))
        compiled = numba.njit(nogil=True, **options)(function)
        _KERNELS.add(function)
        if is_jitted(compiled):  # It is not with NUMBA_DISABLE_JIT.
            cache.attach(compiled)
        return cast(Function, compiled)

    return compile_lazily


class _Listener(event.Listener):
    """Numba raises these events only for what it does not find in the cache."""

    def on_start(self, raised: Any) -> None:
        if _is_ours(raised):
            compiling.PROGRESS.begin()

    def on_end(self, raised: Any) -> None:
        if _is_ours(raised):
            compiling.PROGRESS.end()


def _is_ours(raised: Any) -> bool:
    return raised.data["dispatcher"].py_func in _KERNELS


event.register("numba:compile", _Listener())
