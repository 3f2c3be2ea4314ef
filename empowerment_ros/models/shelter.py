"""Starts processes that Ctrl-C does not reach, since it is their parent's to handle."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from multiprocessing import resource_tracker


@contextmanager
def sheltered() -> Iterator[None]:
    """Hold Ctrl-C back until the block ends, and for good from the processes that it starts.

    A worker could ignore it only after its imports, but it inherits this mask from birth.
    """
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # The first worker would start it, and that clears the mask.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
