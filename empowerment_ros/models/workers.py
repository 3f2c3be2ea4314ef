"""Where a refit runs: at once, or in a process of its own."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from multiprocessing.context import SpawnContext, SpawnProcess
from types import ModuleType
from typing import Any

from threadpoolctl import threadpool_limits

from empowerment_ros.models.shelter import sheltered

# To start a process, settings of this whole one are changed and put back. A second thread would
# take the changed ones for those to put back.
_STARTING = threading.RLock()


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
    """A process, since scikit-learn in a thread would hold the GIL against the control loop.

    A copy, whether pickled or forked, starts a process of its own once it has a job.
    """

    def __init__(self) -> None:
        self._pools: dict[int, ProcessPoolExecutor] = {}  # By the id of the process that owns it.

    def __reduce__(self) -> tuple[Any, ...]:
        return BackgroundWorker, ()

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        job = _Job(self, partial(function, *arguments))
        job.begin()
        return job

    def run(self, call: Callable[[], Any]) -> Future[Any]:
        """Hand `call` to the process, and start one if there is none."""
        if pool := self._pools.get(os.getpid()):
            try:
                return pool.submit(call)
            except BrokenExecutor:  # The process died. Its job has already failed with that.
                pass
        with _start_method_kept(), sheltered(), _main_hidden(), _children_allowed():
            pool = self._pools[os.getpid()] = ProcessPoolExecutor(1, _Context(), _settle_in)
            return pool.submit(call)

    def start(self, rehearsal: Callable[[], None]) -> None:
        self.submit(rehearsal).result()

    def close(self) -> None:
        if pool := self._pools.pop(os.getpid(), None):
            for process in list(pool._processes.values()):  # Public from Python 3.14 only.
                process.kill()
            pool.shutdown(cancel_futures=True)


class _Job(Future[Any]):
    """It answers `done` and `result` alone. A copy begins again when it is first asked either."""

    def __init__(self, worker: BackgroundWorker, call: Callable[[], Any]) -> None:
        self._worker = worker
        self._call = call
        self._attempts: dict[int, Future[Any]] = {}  # By the id of the process that waits for it.

    def __reduce__(self) -> tuple[Any, ...]:
        return _Job, (self._worker, self._call)

    def begin(self) -> Future[Any]:
        if os.getpid() not in self._attempts:
            self._attempts[os.getpid()] = self._worker.run(self._call)
        return self._attempts[os.getpid()]

    def done(self) -> bool:
        return self.begin().done()

    def result(self, timeout: float | None = None) -> Any:
        return self.begin().result(timeout)


class _Daemon(SpawnProcess):
    """A pool's worker waits for its other children as it exits, and this one would never end."""

    def start(self) -> None:
        self.daemon = True
        super().start()


class _Context(SpawnContext):
    Process = _Daemon


@contextmanager
def _children_allowed() -> Iterator[None]:
    """A pool's worker may have no child, lest it leave an orphan. This one ends with its parent."""
    with _STARTING:
        process = multiprocessing.current_process()
        daemon, process.daemon = process.daemon, False
        try:
            yield
        finally:
            process.daemon = daemon


@contextmanager
def _start_method_kept() -> Iterator[None]:
    """To spawn fixes the default start method, and tells it to a child that may not know it."""
    with _STARTING:
        method = multiprocessing.get_start_method(allow_none=True)
        if method and method not in multiprocessing.get_all_start_methods():  # Such as joblib's.
            multiprocessing.set_start_method("spawn", force=True)
        try:
            yield
        finally:
            multiprocessing.set_start_method(method, force=True)


@contextmanager
def _main_hidden() -> Iterator[None]:
    """A spawned process would run the user's script again, and that may drive a motor."""
    with _STARTING:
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
