"""Map empowerment over two state variables, as a picture and an array."""

import argparse

from empowerment_ros.cli import options

PICTURE, ARRAY = "landscape.png", "landscape.npz"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_scenario(parser)
    options.add_out(parser)
    options.add_runner(parser)
    for axis in "xy":
        parser.add_argument(f"--{axis}", metavar="NAME", help=f"variable on the {axis} axis")
        parser.add_argument(f"--{axis}-range", type=float, nargs=2, metavar=("LOW", "HIGH"))
    parser.add_argument("--points", type=int, default=101, metavar="N", help="points an axis")


def execute(arguments: argparse.Namespace) -> int:
    from empowerment_ros.models.landscape import make_axis
    from empowerment_ros.reports.figures import landscape_plot
    from empowerment_ros.runs.assembly import check_runnable
    from empowerment_ros.runs.bodies import build_body
    from empowerment_ros.runs.folder import check_unused, new_folder
    from empowerment_ros.studies.landscape import survey

    settings = options.with_fixed_model(arguments)
    check_runnable(settings)
    body = build_body(settings)
    spare = (name for name in body.state_names * 2 if name not in (arguments.x, arguments.y))
    x = make_axis(body, arguments.x or next(spare), arguments.x_range, arguments.points)
    y = make_axis(body, arguments.y or next(spare), arguments.y_range, arguments.points)
    check_unused(arguments.out, [PICTURE, ARRAY])
    landscape = survey(settings, body, x, y, options.runner(arguments))
    folder = new_folder(arguments.out, f"landscape-{settings.scenario}", [PICTURE, ARRAY])
    landscape.save(folder / ARRAY)
    landscape_plot(landscape).savefig(folder / PICTURE, dpi=130)
    print(folder / PICTURE, folder / ARRAY, sep="\n")
    return 0
