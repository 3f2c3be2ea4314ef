"""The live status line of a run."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rich.console import Console
from rich.live import Live
from rich.text import Text

from empowerment_ros.recordings.run_tables import last_row

PLAIN_INTERVAL = 2.0  # s between lines where the output is not a terminal


def _status(trajectories: list[Path]) -> str:
    lines = [_describe(row) for row in map(last_row, trajectories) if row]
    return "\n".join(lines)


def _describe(row: dict[str, float]) -> str:
    words = [f"{row.pop('time'):6.2f} s"]
    if "episode" in row:
        words.append(f"episode {row.pop('episode'):.0f}")
    return "  ".join(words + [f"{name} {value:+.2f}" for name, value in row.items()])


@contextmanager
def status_line(trajectories: list[Path]) -> Iterator[None]:
    """Show the newest row of each growing trajectory."""
    console = Console(stderr=True)
    if console.is_terminal:
        with Live(
            get_renderable=lambda: Text(_status(trajectories)), console=console, transient=True
        ):
            yield
        return

    done = threading.Event()

    def print_lines() -> None:
        while not done.wait(PLAIN_INTERVAL):
            if status := _status(trajectories):
                print(status, file=sys.stderr)

    printer = threading.Thread(target=print_lines)
    printer.start()
    try:
        yield
    finally:
        done.set()
        printer.join()
