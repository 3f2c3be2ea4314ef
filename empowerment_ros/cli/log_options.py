"""Options and output that the commands on logs share."""

import argparse
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from empowerment_ros.cli import options
from empowerment_ros.errors import printable

if TYPE_CHECKING:
    from empowerment_ros.recordings.selection import Selection


def _names(text: str) -> list[str]:
    return list(dict.fromkeys(name.strip() for name in text.split(",") if name.strip()))


def _rate(text: str) -> float:
    with suppress(ValueError):
        if 1e-3 <= float(text) <= 1e6:
            return float(text)
    raise argparse.ArgumentTypeError(f"{text!r} is not a rate from 0.001 to 1000000 Hz")


def add_log(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "log",
        type=Path,
        metavar="LOG",
        help="a bag, an echo, or a table: CSV, .mat, .xlsx, .npz, JSON or Parquet",
    )
    parser.add_argument("--step", metavar="S", help="length of a transition, in seconds")
    group = parser.add_argument_group("where the log is ambiguous")
    lists = {
        "joints": "joints to use",
        "driven": "joints that unnamed efforts act on, in their order",
        **{
            f"{kind}-columns": f"{kind} columns, by title or number, as in 2-7"
            for kind in ("position", "velocity", "effort")
        },
    }
    for name, text in lists.items():
        group.add_argument(f"--{name}", type=_names, default=[], metavar="A,B", help=text)
    group.add_argument("--state-topic", default="", metavar="T", help="or a sheet, or a struct")
    group.add_argument(
        "--command-topic",
        default="",
        metavar="T",
        help="or `measured`, or one Float64 topic a joint",
    )
    group.add_argument("--time-column", default="", metavar="NAME")
    group.add_argument(
        "--rate", type=_rate, default=0.0, metavar="HZ", help="for a table with no time"
    )
    group.add_argument("--time-unit", default="", choices=["s", "ms", "us", "ns"])
    group.add_argument("--angle-unit", default="", choices=["rad", "deg"])
    group.add_argument(
        "--slopes", action="store_true", help="use the positions' slopes, not the logged velocities"
    )
    options.add_parameters(parser)


def choices(arguments: argparse.Namespace) -> tuple["Selection", dict[str, Any]]:
    """What to read from the log, and the parameters that were given."""
    from empowerment_ros.recordings.selection import Selection
    from empowerment_ros.settings.schema import checked_values

    flags = {"period": arguments.step, "joints": arguments.joints}
    given = options.overrides(arguments) | {name: value for name, value in flags.items() if value}
    given = checked_values(given)
    picked: dict[str, Any] = {
        field.name: getattr(arguments, field.name, None) for field in fields(Selection)
    }
    picked |= {"joints": given.get("joints", ()), "parameters": given}
    return Selection(**picked), given


def track(items: Iterable[Any], total: float, title: str) -> Iterator[Any]:
    """A progress bar on a terminal. Elsewhere a long step says what it is."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    if not console.is_terminal:
        if total > 100_000:
            print(f"{title}…", file=sys.stderr)
        yield from items
        return
    with Progress(console=console, transient=True) as progress:
        yield from progress.track(items, total=total, description=title)


def print_table(titles: Iterable[str], rows: Iterable[Iterable[str]]) -> None:
    from rich.console import Console
    from rich.table import Column, Table

    table = Table(*(Column(title, overflow="fold") for title in titles), box=None, pad_edge=False)
    for row in rows:
        table.add_row(*map(printable, row))
    console = Console(markup=False, emoji=False, highlight=False)
    console.width = console.width if console.is_terminal else 200
    console.print(table, "")


def print_reading(found: dict[str, Any]) -> None:
    """Each joint with its sources, and all that was left out."""
    from empowerment_ros.analysis.reading import TITLES, losses, table_rows

    if found["sources"]:
        print_table(TITLES, table_rows(found))
    if lines := losses(found):
        print(*(printable(f"{what}: {text}") for what, text in lines), "", sep="\n")


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"warning: {printable(warning)}", file=sys.stderr)
