"""Show what a log holds, and whether it can be analysed."""

import argparse
import json
from typing import Any

from empowerment_ros.cli import log_options
from empowerment_ros.cli.report import print_headlines
from empowerment_ros.errors import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON")
    log_options.add_log(parser)


def execute(arguments: argparse.Namespace) -> int:
    from empowerment_ros.analysis.inspection import inspect_log

    findings = inspect_log(arguments.log, *log_options.choices(arguments), log_options.track)
    log_options.warn(findings["warnings"])
    if arguments.json:
        print(json.dumps(findings, indent=2))
    else:
        _show(findings)
    return 0


def _show(findings: dict[str, Any]) -> None:
    from rich.console import Console
    from rich.table import Column, Table

    titles = ("topic", "type", "count", "rate (Hz)", "longest gap (s)")
    table = Table(*(Column(title, overflow="fold") for title in titles), box=None, pad_edge=False)
    for name, topic in findings["topics"].items():
        timing = (f"{topic[key]:.4g}" if topic[key] else "" for key in ("rate", "longest_gap"))
        names = map(printable, (name, topic["type"]))
        table.add_row(*names, str(topic["count"]), *timing)
    console = Console(markup=False, emoji=False, highlight=False)
    console.width = console.width if console.is_terminal else 200
    console.print(table, "")
    verdict = f"no: {findings['reason']}"
    if findings["analysable"]:
        verdict = "yes: {transitions} transitions, with effort from {effort_source}".format(
            **findings
        )
    lines = {"joints": ", ".join(findings["joints"]) or "none", "can be analysed": verdict}
    lines |= {f"dropped, {reason}": str(count) for reason, count in findings["dropped"].items()}
    print_headlines([(name, printable(text)) for name, text in lines.items()])
