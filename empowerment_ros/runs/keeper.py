"""Keeps what an agent has learned and found on disk, so that a kill loses seconds of it at most."""

import itertools
import logging
import time
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

from empowerment_ros.agents.agent import Agent
from empowerment_ros.models.storage import write_model
from empowerment_ros.recordings.text import write_json
from empowerment_ros.runs.files import RunFiles
from empowerment_ros.runs.folder import new_folder

LOG = logging.getLogger("empowerment_ros")
INTERVAL = 2.0  # s


class Keeper:
    """Writes in `folder`, where it spares an earlier run's files. It also logs what goes wrong.

    With no folder, a model goes to a new one under `runs/`.
    """

    def __init__(self, agent: Agent, folder: Path | None, scenario: str) -> None:
        self._agent = agent
        self._folder = folder
        self._scenario = scenario
        self._claimed: dict[Path, Path] = {}
        self._writer = ThreadPoolExecutor(1)  # The disk must not delay a command.
        self._writing: Future[Path | None] | None = None
        self._saved = agent.status().get("transitions"), None
        self._saved_at = time.monotonic()
        self._said: set[str] = set()

    def attend(self) -> None:
        """Begin to save, if it is time and there is news. Call it often."""
        self._say(self._agent.problem() or self._agent.concern())
        busy = self._writing and not self._writing.done()
        if busy or time.monotonic() - self._saved_at < INTERVAL:
            return
        if self._writing and (error := self._writing.exception()):
            self._say(f"could not save: {error}")
        self._saved_at = time.monotonic()
        if self._progress() != self._saved:
            self._begin()

    def save(self) -> Path | None:
        """Save now, and return the model's file; None for an agent that has no model to store."""
        return self._begin().result()

    def _say(self, text: str | None) -> None:
        if text and text not in self._said:
            self._said.add(text)
            LOG.warning(text)

    def _progress(self) -> Any:
        return self._agent.status().get("transitions"), self._agent.findings()

    def _begin(self) -> Future[Path | None]:
        self._saved = self._progress()
        self._writing = self._writer.submit(self._write, self._agent.stored_model(), self._saved[1])
        return self._writing

    def _write(self, arrays: dict[str, Any] | None, findings: dict[str, Any] | None) -> Path | None:
        if arrays is None and (findings is None or self._folder is None):
            return None
        self._folder = new_folder(self._folder, self._scenario, [])
        files = RunFiles(self._folder)
        if findings is not None:
            write_json(self._claim(files.summit), findings)
        return None if arrays is None else write_model(self._claim(files.model), arrays)

    def _claim(self, path: Path) -> Path:
        if path not in self._claimed:
            others = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
            free = self._claimed[path] = next(
                p for p in itertools.chain([path], others) if not p.exists()
            )
            if free != path:
                self._say(f"{path} is an earlier run's, so this one's goes to {free.name}")
        return self._claimed[path]
