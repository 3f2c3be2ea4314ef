"""Ends a process and its children at a signal, wherever it is. It loads in a millisecond.

An exception would not do. Raised at any moment, it is printed and dropped by a finaliser or by a
callback of LLVM, is turned into another by an import, or leaves a pool half started.
"""

import os
import signal
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress

# A resource tracker removes the semaphores of a process that ends so, and need not warn of that.
QUIET_TRACKERS = "ignore:resource_tracker:UserWarning"
SHOW_CURSOR = "\x1b[?25h"  # A progress bar hides it.


def abandon_on(signals: Sequence[int], status: int, last_words: str = "") -> None:
    """From now on, any of `signals` ends the process with `status`."""
    chores: list[Callable[[], object]] = []

    def abandon(*_: object) -> None:
        try:
            for number in signals:
                signal.signal(number, lambda *_: None)
            _fall_silent(last_words)
            for chore in chores:
                chore()
        finally:
            os._exit(status)

    for number in signals:
        signal.signal(number, abandon)
    filters = os.environ.get("PYTHONWARNINGS")
    os.environ["PYTHONWARNINGS"] = f"{filters},{QUIET_TRACKERS}" if filters else QUIET_TRACKERS

    # These take longer to load, and until they have there is nothing to clear away.
    import weakref

    import psutil

    def end_children() -> None:
        for child in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                child.terminate()  # Resource trackers ignore it, and end when they have tidied up.

    # The second removes temporary folders, as a normal exit does. It has no public name.
    chores += [end_children, weakref.finalize._exitfunc]  # type: ignore[attr-defined]


def _fall_silent(last_words: str) -> None:
    """Other threads would report the death of the children."""
    with suppress(OSError, RuntimeError, ValueError):  # The signal may have come during a write.
        sys.stdout.flush()
    with suppress(OSError):
        if last_words:
            os.write(2, (f"{SHOW_CURSOR}\n" * os.isatty(2) + f"{last_words}\n").encode())
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
