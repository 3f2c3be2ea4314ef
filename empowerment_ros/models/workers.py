"""Where a refit runs: at once, or in a process of its own."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from types import ModuleType
from typing import Any

from threadpoolctl import threadpool_limits

from empowerment_ros.models.shelter import sheltered

_HIDING = threading.Lock()  # A second thread would take the stand-in for the script.


class Worker:
    """Runs a job on the spot, so that a run in lockstep repeats exactly."""

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        future: Future[Any] = Future()
        try:
            future.set_result(function(*arguments))
        except Exception as error:
            future.set_exception(error)
        return future

    def start(self, rehearsal: Callable[[], None]) -> None:
        """Get ready for the first job. A process of its own runs `rehearsal`."""

    def close(self) -> None:
        """Abandon any job under way."""


class BackgroundWorker(Worker):
    """A process, since scikit-learn in a thread would hold the GIL against the control loop."""

    def __init__(self) -> None:
        self._pool: ProcessPoolExecutor | None = None

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        if self._pool:
            try:
                return self._pool.submit(function, *arguments)
            except BrokenExecutor:  # The process died. Its job has already failed with that.
                pass
        self._pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _settle_in)
        with sheltered(), _main_hidden():
            return self._pool.submit(function, *arguments)

    def start(self, rehearsal: Callable[[], None]) -> None:
        self.submit(rehearsal).result()

    def close(self) -> None:
        if self._pool:
            for process in list(self._pool._processes.values()):  # Public from Python 3.14 only.
                process.kill()
            self._pool.shutdown(cancel_futures=True)
            self._pool = None


@contextmanager
def _main_hidden() -> Iterator[None]:
    """A spawned process would run the user's script again, and that may drive a motor."""
    with _HIDING:
        main, stand_in = sys.modules["__main__"], ModuleType("__main__")
        # Only its origin is hidden: other threads may be pickling what it defines.
        vars(stand_in).update(vars(main), __spec__=None, __file__=None)
        sys.modules["__main__"] = stand_in
        try:
            yield
        finally:
            sys.modules["__main__"] = main


def _settle_in() -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # For the libraries that are yet to load.
    threadpool_limits(1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle.
    threading.Thread(target=_end_with_parent, daemon=True).start()
    os.nice(10)


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(0)
