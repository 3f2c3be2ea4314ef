"""The live status line of a run."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rich.console import Console
from rich.live import Live
from rich.text import Text

from empowerment_ros.recordings.tables import last_row

PLAIN_INTERVAL = 2.0  # s between lines where the output is not a terminal


def _status(trajectory: Path) -> str:
    row = last_row(trajectory)
    if not row:
        return "starting (the first run compiles the kernels)"
    time = row.pop("time")
    return f"{time:6.2f} s  " + "  ".join(f"{name} {value:+.2f}" for name, value in row.items())


@contextmanager
def status_line(trajectory: Path) -> Iterator[None]:
    """Show the newest row of a growing trajectory."""
    console = Console(stderr=True)
    if console.is_terminal:
        with Live(
            get_renderable=lambda: Text(_status(trajectory)), console=console, transient=True
        ):
            yield
        return

    done = threading.Event()

    def print_lines() -> None:
        while not done.wait(PLAIN_INTERVAL):
            print(_status(trajectory), file=sys.stderr)

    printer = threading.Thread(target=print_lines)
    printer.start()
    try:
        yield
    finally:
        done.set()
        printer.join()
