"""Numba's cache on disk, made safe against updates and against other processes.

Numba has no public way to do either, so this reaches into its classes.
"""

import contextlib
import functools
import hashlib
import pickle
import re
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock

PATIENCE = 30.0  # s for another process to finish a kernel; it may have been suspended

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(rb"^from empowerment_ros([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


class _Cache(FunctionCache):
    def __init__(self, function: Any) -> None:
        super().__init__(function)
        # Numba's own stamp covers the kernel's file alone.
        self._cache_file._source_stamp = _stamp(Path(function.__code__.co_filename))

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except (EOFError, pickle.UnpicklingError):  # A power cut has left a file short.
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, data: Any) -> None:
        with contextlib.suppress(OSError):  # A full disk only costs the next run its time.
            if not self._cache_file._load_index():
                # The index is written first. After a kill, it would vouch for the stale code.
                for stale in Path(self.cache_path).glob(f"{self._impl.filename_base}.*.nbc"):
                    stale.unlink()
            super().save_overload(signature, data)


def attach(dispatcher: Any) -> None:
    """Cache a kernel, and let one process at a time compile it, so that the others only load it."""
    try:
        cache = dispatcher._cache = _Cache(dispatcher.py_func)
    except (OSError, RuntimeError):  # Neither the install nor the home folder is writable.
        return
    compile_or_load: Callable[[Any], Any] = dispatcher.compile

    def in_turn(signature: Any) -> Any:
        with (
            global_compiler_lock,
            _alone(Path(cache.cache_path, f"{cache._impl.filename_base}.lock")),
        ):
            return compile_or_load(signature)

    dispatcher.compile = in_turn


@contextlib.contextmanager
def _alone(lock: Path) -> Iterator[None]:
    """Hold a file's lock, if the system has such a thing."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(ImportError, OSError):
            import fcntl

            file, deadline = stack.enter_context(lock.open("a")), time.monotonic() + PATIENCE
            while time.monotonic() < deadline:
                with contextlib.suppress(BlockingIOError):
                    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    break
                time.sleep(0.02)
        yield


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
