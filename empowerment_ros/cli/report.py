"""Write a run's summary and report again, from what it recorded."""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="the run's folder")


def execute(arguments: argparse.Namespace) -> int:
    conclude(arguments.folder)
    return 0


def conclude(path: Path) -> None:
    """Write and print the results of the run in `path`."""
    from empowerment_ros.reports.run_report import write_run_report
    from empowerment_ros.runs.folder import RunFolder
    from empowerment_ros.runs.summary import headlines

    folder = RunFolder(path)
    if not all(part.telemetry.exists() for part in folder.parts().values() or [folder]):
        print("The run ended before anything was recorded.")
        return
    summary = write_run_report(folder)
    print_headlines([*headlines(summary), ("report", str(folder.report))])


def print_headlines(lines: list[tuple[str, str]]) -> None:
    width = max(len(name) for name, _ in lines)
    for name, text in lines:
        print(f"{name:<{width}}  {text}")
