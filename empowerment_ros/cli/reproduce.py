"""Reproduce the paper's results and two benchmarks, with published beside measured values."""

import argparse

from empowerment_ros.cli import options
from empowerment_ros.errors import unknown_name


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "results", nargs="*", metavar="RESULT",
        help="known (three_states, hundred_actions, taxi, pendulum, bicycle, acrobot), "
        "learned (exploration, rmax, learned_plants) or benchmarks (real_ai_gym, "
        "information_production); by default all",
    )  # fmt: skip
    parser.add_argument("--quick", action="store_true", help="fewer and shorter runs")
    options.add_out(parser)
    options.add_runner(parser)


def execute(arguments: argparse.Namespace) -> int:
    from rich.console import Console
    from rich.table import Table

    from empowerment_ros.reports.paper.page import FILES, GROUPS, RESULTS, write_findings
    from empowerment_ros.runs.folder import new_folder

    names = [name for given in arguments.results for name in GROUPS.get(given, [given])]
    for name in names:
        if name not in RESULTS:
            raise unknown_name("result", name, [*RESULTS, *GROUPS])
    runner = options.runner(arguments)
    folder = new_folder(arguments.out, "reproduce", FILES)
    findings = {}
    for name in dict.fromkeys(names or RESULTS):
        findings[name] = finding = RESULTS[name](runner, arguments.quick)
        page = write_findings(folder, findings, arguments.quick)  # Kept if a later one fails.
        table = Table("", "published", "measured", "", title=finding.title, title_justify="left")
        for row in finding.comparisons:
            table.add_row(row.quantity, row.paper, row.measured, row.verdict)
        Console(markup=False).print(table)
    print(page)
    return 0
