"""While kernels compile: tell the user, and put a second core to work. This needs no numba."""

import contextlib
import gc
import math
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator

INTERVAL = 3.0  # s between lines
# A helper's input closes when its parent ends, however that comes about.
_HELPER = """
import os, threading
threading.Thread(target=lambda: (os.read(0, 1), os._exit(0)), daemon=True).start()
import {module} as module
module.{job}()
"""


class Progress:
    """Hears of each kernel that is compiled rather than loaded. They nest, as their calls do.

    Numba lets one thread at a time compile, and only that thread calls this.
    """

    def __init__(self) -> None:
        self.shown = False  # Whether it writes to standard error.
        self.waiting: list[Callable[[], None]] = []  # To call when the next one begins.
        self._depth = self._done = 0
        self._said_at = math.inf
        self._collecting = False

    def begin(self) -> None:
        if self._depth == 0:  # Numba makes little garbage, and so many objects that it is slow.
            self._collecting = gc.isenabled()
            gc.disable()
        self._depth += 1
        if math.isinf(self._said_at):
            self._say("compiling the kernels that this needs; they are cached for next time")
        while self.waiting:
            self.waiting.pop()()

    def end(self) -> None:
        self._depth, self._done = self._depth - 1, self._done + 1
        if self._depth == 0 and self._collecting:
            if self.shown:  # The process is this package's, and would sift them again and again.
                gc.freeze()
            gc.enable()
        if time.monotonic() - self._said_at > INTERVAL:
            self._say(f"  {self._done} ready")

    def _say(self, text: str) -> None:
        self._said_at = time.monotonic()
        if self.shown:
            print(text, file=sys.stderr, flush=True)


PROGRESS = Progress()


@contextlib.contextmanager
def meanwhile(job: Callable[[], None]) -> Iterator[None]:
    """If the block has to compile, another process runs `job`, to cache what is needed last."""
    helpers: list[subprocess.Popen[bytes]] = []

    def start() -> None:
        cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
        program = _HELPER.format(module=job.__module__, job=job.__name__)
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        quiet = subprocess.DEVNULL
        with contextlib.suppress(OSError):
            if cores > 1 and sys.executable:
                command = [sys.executable, "-c", program]
                helpers.append(
                    subprocess.Popen(
                        command,
                        stdin=subprocess.PIPE,
                        stdout=quiet,
                        stderr=quiet,
                        env=environment,
                        cwd=os.sep,
                    )
                )

    PROGRESS.waiting.append(start)
    try:
        yield
    finally:
        with contextlib.suppress(ValueError):
            PROGRESS.waiting.remove(start)
        for helper in helpers:
            with helper:
                helper.kill()
