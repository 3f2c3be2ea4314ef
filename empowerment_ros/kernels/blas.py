"""Keeps BLAS and OpenMP to one thread, in blocks that several threads may be in at once."""

import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from threadpoolctl import ThreadpoolController

from empowerment_ros.kernels.exclusive import EXCLUSIVE

_LOCK = threading.Lock()
_holders: Counter[object] = Counter()  # For each limit, the blocks that now rely on it.
_before: dict[object, int] = {}


class OneBlasThread:
    """For the libraries that are loaded when it is made, which takes some milliseconds.

    Most limits are the whole process's. With threadpoolctl's own blocks, the first thread to leave
    would lift them for the others. Here the last one does.
    """

    def __init__(self) -> None:
        with EXCLUSIVE:  # To list the libraries while another thread loads one can deadlock.
            found = ThreadpoolController()
        self._libraries = found.lib_controllers
        self._no_library = found.select(user_api=[])

    def __reduce__(self) -> tuple[type["OneBlasThread"], tuple[()]]:
        """A copy finds the libraries of its own process."""
        return OneBlasThread, ()

    @contextmanager
    def limit(self) -> Iterator[None]:
        limits = [(_limit_of(library), library) for library in self._libraries]
        with _LOCK:
            for limit, library in limits:
                if not _holders[limit]:
                    _before[limit] = library.num_threads
                    self._set(library, 1)
                _holders[limit] += 1
        try:
            yield
        finally:
            with _LOCK:
                for limit, library in limits:
                    _holders[limit] -= 1
                    if not _holders[limit]:
                        del _holders[limit]
                        self._set(library, _before.pop(limit))

    def _set(self, library: Any, threads: int) -> None:
        if library.num_threads != threads:
            # Threadpoolctl 3.8 ignores all other threads until this one has left a block.
            with self._no_library.limit():
                library.set_num_threads(threads)


def _limit_of(library: Any) -> object:
    """What tells one limit from another. OpenMP and MKL keep one for each thread."""
    by_openmp = "openmp" in (library.user_api, getattr(library, "threading_layer", None))
    each_its_own = by_openmp or library.internal_api == "mkl"
    return library.filepath, threading.get_ident() if each_its_own else None
