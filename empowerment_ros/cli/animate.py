"""Draw finished runs side by side, as a GIF."""

import argparse
from pathlib import Path

from empowerment_ros.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folders", type=Path, nargs="+", metavar="DIR", help="the runs' folders")
    parser.add_argument("--out", type=Path, required=True, metavar="FILE", help="the GIF to write")


def execute(arguments: argparse.Namespace) -> int:
    from empowerment_ros.reports.animation import write_animation
    from empowerment_ros.runs.folder import RunFolder

    if arguments.out.exists():
        raise InputError(f"{arguments.out} already exists")
    folders = list(map(RunFolder, arguments.folders))
    parts = [part for folder in folders for part in list(folder.parts().values()) or [folder]]
    write_animation(parts, arguments.out)
    print(arguments.out)
    return 0
