"""Show what a log holds and whether it can be analysed, or how a model file is read."""

import argparse
import json
from typing import Any

from empowerment_ros.cli import log_options, model_table, options
from empowerment_ros.cli.report import print_headlines
from empowerment_ros.errors import printable
from empowerment_ros.plants.files.names import MODEL_FILES
from empowerment_ros.settings.scenarios import load_settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON")
    log_options.add_log(parser)


def execute(arguments: argparse.Namespace) -> int:
    if arguments.log.name.lower().endswith(MODEL_FILES):
        return _inspect_model_file(arguments)

    from empowerment_ros.analysis.inspection import inspect_log

    selection, given = log_options.choices(arguments)
    findings = inspect_log(arguments.log, selection, given, log_options.track, arguments.command)
    log_options.warn(findings["warnings"])
    if arguments.json:
        print(json.dumps(findings, indent=2))
    else:
        _show(findings)
    return 0


def _inspect_model_file(arguments: argparse.Namespace) -> int:
    given = options.overrides(arguments) | {"plant": str(arguments.log)}
    given |= {"driven": arguments.driven} if arguments.driven else {}
    findings = model_table.findings_of(load_settings("balance", given))
    if arguments.json:
        print(json.dumps(findings, indent=2))
    else:
        model_table.print_findings(findings)
    return 0


def _show(findings: dict[str, Any]) -> None:
    rows = [
        (
            name,
            topic["type"],
            str(topic["count"]),
            *(f"{topic[key]:.4g}" if topic[key] else "" for key in ("rate", "longest_gap")),
        )
        for name, topic in findings["topics"].items()
    ]
    log_options.print_table(("topic", "type", "count", "rate (Hz)", "longest gap (s)"), rows)
    log_options.print_reading(findings)
    verdict = f"no: {findings['reason']}"
    if findings["analysable"]:
        verdict = "yes: {transitions} transitions, with effort from {effort_source}".format(
            **findings
        )
    lines = {"joints": ", ".join(findings["joints"]) or "none", "can be analysed": verdict}
    print_headlines([(name, printable(text)) for name, text in lines.items()])
