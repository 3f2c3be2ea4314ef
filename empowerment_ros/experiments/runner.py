"""Runs independent jobs on several cores."""

import os
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from joblib import Parallel, delayed
from rich.console import Console
from rich.progress import Progress

Result = TypeVar("Result")


class Runner:
    """Maps a function over jobs in local processes, with a progress bar."""

    def __init__(self, workers: int | None = None) -> None:
        self._workers = workers or os.cpu_count()

    def map(
        self, title: str, function: Callable[[Any], Result], jobs: Sequence[Any]
    ) -> list[Result]:
        """The results in the order of `jobs`."""
        results = Parallel(self._workers, return_as="generator")(map(delayed(function), jobs))
        with Progress(console=Console(stderr=True)) as progress:
            return list(progress.track(results, total=len(jobs), description=title))
