"""Keeps a learner's model on disk while it runs, so that a kill loses seconds of it at most."""

import itertools
import logging
import time
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from empowerment_ros.agents.agent import Agent
from empowerment_ros.models.storage import write_model
from empowerment_ros.runs.folder import RunFolder, new_folder

LOG = logging.getLogger("empowerment_ros")
INTERVAL = 2.0  # s


class ModelKeeper:
    """Writes `model.npz` in `folder`, or in a new one under `runs/`. It spares an earlier file."""

    def __init__(self, agent: Agent, folder: Path | None, scenario: str) -> None:
        self._agent = agent
        self._folder = folder
        self._scenario = scenario
        self._path: Path | None = None
        self._writer = ThreadPoolExecutor(1)  # The disk must not delay a command.
        self._writing: Future[Path] | None = None
        self._saved = agent.status()
        self._saved_at = time.monotonic()
        self._warned = False

    def attend(self) -> None:
        """Begin to save, if it is time and there is news. Call it often."""
        busy = self._writing and not self._writing.done()
        if busy or time.monotonic() - self._saved_at < INTERVAL:
            return
        if self._writing and (error := self._writing.exception()) and not self._warned:
            LOG.warning("could not save the model: %s", error)
            self._warned = True
        self._saved_at = time.monotonic()
        if self._agent.status() != self._saved:
            self._begin()

    def save(self) -> Path | None:
        """Save now, and return the file; None for an agent that has no model to store."""
        writing = self._begin()
        return writing.result() if writing else None

    def _begin(self) -> Future[Path] | None:
        self._saved, arrays = self._agent.status(), self._agent.stored_model()
        if arrays is not None:
            self._writing = self._writer.submit(lambda: write_model(self._claimed(), arrays))
        return self._writing

    def _claimed(self) -> Path:
        if self._path is None:
            first = RunFolder(new_folder(self._folder, self._scenario, [])).model
            others = (first.with_stem(f"{first.stem}-{number}") for number in itertools.count(2))
            self._path = next(p for p in itertools.chain([first], others) if not p.exists())
            if self._path != first:
                LOG.warning("%s is an earlier run's, so the model goes to %s", first, self._path)
        return self._path
