"""Runs independent jobs, in local processes or on a Dask cluster."""

import signal
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, as_completed
from contextlib import closing
from typing import Any, TypeVar

from joblib import cpu_count
from joblib.externals.loky import get_reusable_executor
from rich.console import Console
from rich.progress import Progress

from empowerment_ros.errors import InputError
from empowerment_ros.kernels.blas import OneBlasThread
from empowerment_ros.models.shelter import sheltered

Result = TypeVar("Result")
Finished = Generator[tuple[int, Any], None, None]

CONNECT_TIMEOUT = 10  # s


def _attempt(function: Callable[[Any], Any], job: Any) -> Any:
    """One BLAS thread, so that the last digits do not depend on where a job runs."""
    with OneBlasThread().limit():
        return function(job)


def _leave_ctrl_c_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


class Runner:
    """Uses the Dask scheduler at the address `scheduler`, or else `workers` local processes."""

    def __init__(self, workers: int | None = None, scheduler: str | None = None) -> None:
        self.workers = workers or cpu_count()  # It heeds affinity and a container's quota.
        self._client = _connect(scheduler) if scheduler else None

    def each(
        self, title: str, function: Callable[[Any], Result], jobs: Sequence[Any]
    ) -> Iterator[tuple[int, Result | Exception]]:
        """Each job's index, with its result or its error, as it finishes. Shows a progress bar."""
        run = self._on_cluster if self._client else self._locally
        progress = Progress(console=Console(stderr=True))
        with closing(run(function, dict(enumerate(jobs)))) as finished, progress:
            yield from progress.track(finished, total=len(jobs), description=title)

    def map(
        self, title: str, function: Callable[[Any], Result], jobs: Sequence[Any]
    ) -> list[Result]:
        """The results in the order of `jobs`. The first error is raised."""
        results = {}
        for index, result in self.each(title, function, jobs):
            if isinstance(result, Exception):
                raise result
            results[index] = result
        return [results[index] for index in range(len(jobs))]

    def _locally(self, function: Callable[[Any], Any], jobs: dict[int, Any]) -> Finished:
        pool = get_reusable_executor(self.workers, initializer=_leave_ctrl_c_to_the_parent)
        with sheltered():
            futures = {pool.submit(_attempt, function, job): index for index, job in jobs.items()}
        lost = []
        try:
            for future in as_completed(futures):
                if isinstance(future.exception(), BrokenExecutor) and len(jobs) > 1:
                    lost.append(futures[future])
                else:
                    yield futures[future], future.exception() or future.result()
        finally:
            if not all(future.done() for future in futures):
                pool.shutdown(kill_workers=True)
        # A process that dies takes every waiting job with it. Halving them isolates the culprit.
        lost.sort()
        for half in filter(None, (lost[: len(lost) // 2], lost[len(lost) // 2 :])):
            yield from self._locally(function, {index: jobs[index] for index in half})

    def _on_cluster(self, function: Callable[[Any], Any], jobs: dict[int, Any]) -> Finished:
        """The scheduler gives a dead worker's jobs to another."""
        import distributed

        assert self._client
        futures = {
            self._client.submit(_attempt, function, job, pure=False): index
            for index, job in jobs.items()
        }
        try:
            for future in distributed.as_completed(futures):
                try:
                    yield futures[future], future.result()
                except Exception as error:
                    yield futures[future], error
        finally:
            self._client.cancel(list(futures))


def _connect(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'dask[distributed]'") from None
    try:
        return distributed.Client(address, timeout=CONNECT_TIMEOUT)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
