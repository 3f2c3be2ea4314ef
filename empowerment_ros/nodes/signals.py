"""Turns signals into flags, so that a process can stop or pause in good order."""

import signal
import threading

# Every signal that would end the process, bar those that cannot be caught or that report a crash.
_ENDING = ("INT", "TERM", "HUP", "QUIT", "ABRT", "USR1", "USR2", "ALRM", "XCPU", "VTALRM", "PWR")
ENDING = [getattr(signal, f"SIG{name}") for name in _ENDING if hasattr(signal, f"SIG{name}")]


class _Flag(threading.Event):
    """A second signal's handler may run within the first's, and would wait for its lock forever."""

    def __init__(self) -> None:
        super().__init__()
        self._cond = threading.Condition(threading.RLock())


def stop_on_signals() -> threading.Event:
    """An event that Ctrl-C, Ctrl-\\, SIGTERM, a closed terminal and the like set."""
    stop = _Flag()
    for number in ENDING:
        signal.signal(number, lambda *_: stop.set())
    return stop


def pause_on_signals() -> threading.Event:
    """An event that Ctrl-Z sets and `fg` clears. Its holder must suspend the process itself."""
    pause = _Flag()
    for number in (signal.SIGTSTP, signal.SIGTTIN):
        signal.signal(number, lambda *_: pause.set())
    signal.signal(signal.SIGTTOU, signal.SIG_IGN)  # A line of the log must not freeze a node.
    signal.signal(signal.SIGCONT, lambda *_: pause.clear())
    return pause
