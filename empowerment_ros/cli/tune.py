"""Propose hold, horizon and noise for a plant or a saved model, by goal-free criteria."""

import argparse

from empowerment_ros.cli import log_options, options
from empowerment_ros.errors import InputError
from empowerment_ros.settings.files import format_parameter_file

PARAMETERS, REPORT = "tuned.yaml", "report.html"
TUNED = ("hold", "horizon", "noise")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_scenario(parser)
    options.add_out(parser)
    options.add_runner(parser)
    parser.add_argument("--seconds", type=options.positive, default=60, metavar="S",
                        help="time to start trials in, after compiling (default: 60)")  # fmt: skip


def execute(arguments: argparse.Namespace) -> int:
    from rich.console import Console
    from rich.table import Table

    from empowerment_ros.reports.tuning_report import COLUMNS, STAYED, evidence, write_tuning_report
    from empowerment_ros.runs.assembly import check_runnable
    from empowerment_ros.runs.folder import check_unused, new_folder
    from empowerment_ros.studies.tuning import propose

    given = options.overrides(arguments)
    settings = options.with_fixed_model(arguments)
    if settings.agent == "summit":
        raise InputError("the summit agent has nothing to tune; for the paper's, use `tune custom`")
    if settings.estimator == "linear_gaussian" or settings.agent != "empowerment":
        raise InputError("tune needs agent:=empowerment and an estimator over a finite action set")
    check_runnable(settings)
    check_unused(arguments.out, [PARAMETERS, REPORT])

    candidates = propose(settings, options.runner(arguments), arguments.seconds)
    folder = new_folder(arguments.out, f"tune-{settings.scenario}", [PARAMETERS, REPORT])
    text = format_parameter_file(candidates[0].settings, only={*given, *TUNED} - {"time_budget"})
    (folder / PARAMETERS).write_text(text, encoding="utf-8")
    write_tuning_report(folder / REPORT, candidates)
    table = Table(*COLUMNS, title="The best candidates")
    for row in evidence(candidates)[:8]:
        table.add_row(*row)
    Console(markup=False).print(table)
    log_options.warn([STAYED] * candidates[0].stayed)
    print(folder / PARAMETERS, folder / REPORT, sep="\n")
    return 0
