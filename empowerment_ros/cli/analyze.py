"""Fit a model to a recording, and report its empowerment over time."""

import argparse
from pathlib import Path

from empowerment_ros.cli import log_options, model_table, options
from empowerment_ros.cli.report import print_headlines
from empowerment_ros.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_out(parser)
    parser.add_argument("--test", type=Path, metavar="LOG", help="measure the error on this log")
    log_options.add_log(parser)


def execute(arguments: argparse.Namespace) -> int:
    from empowerment_ros.analysis.analysis import FILES, analyse
    from empowerment_ros.analysis.known import plant_settings
    from empowerment_ros.recordings.logs import read_log
    from empowerment_ros.reports.analysis_report import analysis_headlines, write_analysis_report
    from empowerment_ros.runs.folder import check_unused, new_folder

    selection, given = log_options.choices(arguments)
    check_unused(arguments.out, list(FILES))
    if given.get("plant"):
        model_table.announce(plant_settings(given))
    recording = read_log(arguments.log, selection, log_options.track)
    test = read_log(arguments.test, selection, log_options.track) if arguments.test else None
    try:
        analysis = analyse(recording, test, given, log_options.track)
    except InputError as error:
        log_options.warn(recording.warnings + (test.warnings if test else []))
        raise InputError(f"{arguments.log}: {error}") from None
    log_options.print_reading(analysis.summary)
    log_options.warn(analysis.summary["warnings"])
    folder = new_folder(arguments.out, "analysis", list(FILES))
    analysis.save(folder, recording.named_joints)
    write_analysis_report(folder / FILES[-1], analysis, arguments.log.name)
    print_headlines([*analysis_headlines(analysis), ("report", str(folder / FILES[-1]))])
    return 0
