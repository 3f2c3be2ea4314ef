"""The paper's finite examples."""

import numpy as np
from matplotlib.axes import Axes

from empowerment_ros.arrays import Floats
from empowerment_ros.models.tabular import (
    discrete_empowerment,
    sequence_channel,
    uniform_information,
)
from empowerment_ros.plants import tables
from empowerment_ros.reports.figures import new_figure
from empowerment_ros.reports.page import picture
from empowerment_ros.reports.paper.finding import Comparison, Finding, near
from empowerment_ros.studies.runner import Runner

# exp of the mutual information and of empowerment, by state and for horizons 1 to 5.
PRINTED_TABLE = (
    ((1.70, 1.93, 1.81, 1.58, 1.38), (1.71, 2.17, 2.10, 2.05, 2.02)),
    ((2, 1.75, 1.45, 1.26, 1.14), (2, 2, 2, 2, 2)),
    ((1, 1, 1, 1, 1), (1, 1, 1, 1, 1)),
)
# Passenger and destination of the four maps, and the stop where something can be done.
TAXI_MAPS = {
    "waiting at Y": (2, 1, "Y"),
    "waiting at R": (0, 1, "R"),
    "in the car, going to G": (tables.IN_CAR, 1, "G"),
    "in the car, going to B": (tables.IN_CAR, 3, "B"),
}


def _truncated(nats: float) -> float:
    """exp(nats) cut to two decimals. The margin is the solver's tolerance."""
    return float(np.floor(100 * np.exp(nats + 2e-6)) / 100)


def three_states(runner: Runner, quick: bool) -> Finding:
    table, horizons = tables.three_states(), range(1, 6)
    empowerment = np.transpose([discrete_empowerment(table, horizon) for horizon in horizons])
    rows = []
    for state, printed in enumerate(PRINTED_TABLE):
        uniform = [uniform_information(sequence_channel(table, state, n)) for n in horizons]
        measures = {"mutual information": uniform, "empowerment": empowerment[state]}
        for (name, nats), paper in zip(measures.items(), printed, strict=True):
            measured = tuple(map(_truncated, nats))
            theirs, ours = ("  ".join(f"{value:.2f}" for value in row) for row in (paper, measured))
            rows.append(Comparison(f"state {state + 1}, {name}", theirs, ours, paper == measured))
    note = "exp of each measure over 1 to 5 steps, truncated as in the paper. All must be equal."
    return Finding("Three states", note, rows, [])


def hundred_actions(runner: Runner, quick: bool) -> Finding:
    table = tables.hundred_actions()
    uniform = uniform_information(sequence_channel(table, 0, 1))
    rows = [
        Comparison("mutual information", "0.05", f"{uniform:.3f}", int(100 * uniform) == 5),
        near("empowerment", 0.69, discrete_empowerment(table)[0], 3),
    ]
    note = "In nats, when 99 of 100 actions do the same. The paper truncates to two decimals."
    return Finding("A hundred actions", note, rows, [])


def taxi(runner: Runner, quick: bool) -> Finding:
    nats = discrete_empowerment(tables.taxi(), 3).reshape(tables.TAXI_SHAPE)
    rows = [near("lowest", 1.55, nats.min(), 2), near("highest", 2.75, nats.max(), 2)]
    typical = np.median(nats, axis=(2, 3))
    corner, centre = typical[::4, ::4].max(), typical[2, 2]
    text = f"{centre:.2f} against at most {corner:.2f}"
    rows.append(Comparison("centre against corners", "higher", text, bool(centre > corner)))
    figure, panels = new_figure(2, 4, (11, 5.4))
    for column, (title, (passenger, destination, stop)) in enumerate(TAXI_MAPS.items()):
        values = nats[:, :, passenger, destination]
        gain = values - typical
        peak = tuple(np.argwhere(gain == gain.max())[0].tolist())
        text = f"{gain.max():.2f} nats, at row {peak[0]}, column {peak[1]}"
        rows.append(
            Comparison(f"peak gain, {title}", f"at {stop}", text, peak == tables.STOPS[stop])
        )
        _taxi_map(panels[column], values, title)
        _taxi_map(panels[column + 4], gain, "gain")
    note = (
        "3-step empowerment in nats. The paper leaves the slip and the reset open, and the range "
        "depends on them. Here one move in five goes in a direction drawn from all four, and a "
        "delivery draws two different stops. A cell's gain is over its median across passengers."
    )
    return Finding("Taxi", note, rows, [picture(figure, "Empowerment, and below it the gain.")])


def _taxi_map(axes: Axes, values: Floats, title: str) -> None:
    axes.figure.colorbar(axes.imshow(values, cmap="Blues"), shrink=0.7, label="nats")
    for name, (row, column) in tables.STOPS.items():
        axes.text(column, row, name, ha="center", va="center", color="darkorange", weight="bold")
    for row, column in tables.WALLS_EAST_OF:
        axes.plot([column + 0.5] * 2, [row - 0.5, row + 0.5], color="black")
    axes.set(title=title, xticks=[], yticks=[], frame_on=False)
