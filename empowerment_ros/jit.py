"""The one way in which this package compiles a function."""

import functools
import hashlib
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent
_IMPORT = re.compile(rb"^from empowerment_ros([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def kernel(*, inner: bool = False, **options: Any) -> Callable[[Function], Function]:
    """Compile with numba: cached on disk, free of the GIL, and with no check on division.

    An `inner` kernel can be called by other kernels only, and compiles in less time.
    """
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}

    def compile_lazily(function: Function) -> Function:
        if inner:
            return cast(Function, numba.extending.register_jitable(**options)(function))
        try:
            compiled = numba.njit(cache=True, **options)(function)
        except RuntimeError:  # Neither the install nor the home folder is writable.
            return cast(Function, numba.njit(**options)(function))
        if compiled is not function:  # As it is with NUMBA_DISABLE_JIT.
            # Numba's own stamp covers the kernel's file alone, and has no public setter.
            compiled._cache._cache_file._source_stamp = _stamp(Path(function.__code__.co_filename))
        return cast(Function, compiled)

    return compile_lazily


@functools.cache
def _stamp(source: Path) -> str:
    """A digest of `source`, and of all in this package that it imports, however indirectly."""
    reached = [source]
    for path in reached:
        reached += [other for other in _read(path)[1] if other not in reached]
    return hashlib.sha256(b"".join(sorted(_read(path)[0] for path in reached))).hexdigest()


@functools.cache
def _read(source: Path) -> tuple[bytes, list[Path]]:
    """A file's digest, and the modules that it imports."""
    text, candidates = source.read_bytes(), []
    for module, names in _IMPORT.findall(text):
        home = _PACKAGE.joinpath(*module.decode().split("."))
        candidates += [home.with_suffix(".py"), home / "__init__.py"]
        candidates += [home / f"{name}.py" for name in re.findall(r"\w+", names.decode())]
    return hashlib.sha256(text).digest(), [path for path in candidates if path.is_file()]
