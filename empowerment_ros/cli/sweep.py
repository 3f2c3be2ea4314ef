"""Run seeds × starts × parameter values, to one table and a figure. Repeat it to resume."""

import argparse
import sys
from typing import Any

from empowerment_ros.cli import options
from empowerment_ros.errors import InputError
from empowerment_ros.recordings.yaml_text import parse_yaml
from empowerment_ros.settings.files import parse_assignments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_scenario(parser)
    options.add_out(parser)
    options.add_runner(parser)
    parser.add_argument("--duration", metavar="S", help="plant time of each run, in seconds")
    parser.add_argument("--seeds", type=options.positive, default=1, metavar="N",
                        help="seeds, counted up from the parameter `seed`")  # fmt: skip
    parser.add_argument("--start", action="append", default=[], metavar="[X,…]",
                        help="an initial state; repeat for more")  # fmt: skip
    parser.add_argument("--vary", action="append", default=[], metavar="NAME:=[A,B,…]",
                        help="a parameter's values; repeat for more")  # fmt: skip


def execute(arguments: argparse.Namespace) -> int:
    from empowerment_ros.reports.sweep_figure import sweep_plot
    from empowerment_ros.runs.folder import new_folder
    from empowerment_ros.settings.schema import PARAMETERS
    from empowerment_ros.studies import sweep

    fixed = options.overrides(arguments)
    if arguments.duration:
        fixed["duration"] = arguments.duration
    axes = _axes(arguments, PARAMETERS["seed"].check("seed", fixed.pop("seed", 0)))
    cases = sweep.make_cases(arguments.scenario, fixed, axes)
    runner = options.runner(arguments)
    folder = new_folder(arguments.out, f"sweep-{arguments.scenario}", [])
    sweep.claim(folder, arguments.scenario, fixed)
    print(f"If this is interrupted, repeat it with --out {folder}", file=sys.stderr)

    rows = sweep.run_cases(folder, cases, runner)
    sweep.write_table(folder / sweep.TABLE, rows)
    varied = [name for name in axes if name != "seed"]
    sweep_plot(rows, varied, [case.settings for case in cases]).savefig(folder / sweep.FIGURE)
    print(folder / sweep.TABLE, folder / sweep.FIGURE, sep="\n")
    if errors := [row["error"] for row in rows if "error" in row]:
        print(f"error: {len(errors)} of {len(rows)} runs failed; {errors[0]}", file=sys.stderr)
    return int(bool(errors))


def _axes(arguments: argparse.Namespace, first_seed: int) -> dict[str, Any]:
    axes = parse_assignments(arguments.vary)
    for name, values in axes.items():
        if not isinstance(values, list) or not values:
            raise InputError(f"--vary needs a list of values, as in {name}:=[1,2]")
    if arguments.start:
        axes["initial_state"] = list(map(parse_yaml, arguments.start))
    axes.setdefault("seed", range(first_seed, first_seed + arguments.seeds))
    return axes
