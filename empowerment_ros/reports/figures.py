"""Plots of a trajectory."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.body import Body, Variable
from empowerment_ros.models.landscape import Landscape
from empowerment_ros.recordings.run_tables import Table
from empowerment_ros.reports.angles import (
    LEAST_SPAN,
    around,
    best_middle,
    scale_as_angle,
    to_draw,
    widen,
    with_gaps,
)
from empowerment_ros.reports.labels import label

BLUE, ORANGE, GREEN, GREY = "#2563a8", "#d9730d", "#2f855a", "#9aa3ad"


def new_figure(
    rows: int, columns: int, size: tuple[float, float], **shared: Any
) -> tuple[Figure, list[Axes]]:
    """A figure in the house style, and its axes row by row. It touches no pyplot state."""
    figure = Figure(figsize=size, constrained_layout=True)
    panels = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.2)
    return figure, panels


def _scale(axis: Axis, variable: Variable) -> None:
    """A bounded position that keeps still must look so too. Its range counts as a turn at most."""
    scale_as_angle(axis, variable.period)
    if not variable.is_rate and math.isfinite(span := variable.high - variable.low):
        widen(axis, LEAST_SPAN * min(span, math.tau))


def plot_history(axes: Axes, time: Floats, variable: Variable, values: Floats) -> None:
    """One variable against time, on axes of its own."""
    axes.plot(time, with_gaps(to_draw(values, variable.period), variable.period), color=BLUE)
    _scale(axes.yaxis, variable)
    axes.set_ylabel(label(variable, "\n"))


def phase_pairs(body: Body) -> list[tuple[Variable, Variable]]:
    """Each joint's position and velocity, or else the first and last variable."""
    positions = {v.joint: v for v in body.variables if not v.is_rate}
    pairs = [(positions[v.joint], v) for v in body.variables if v.is_rate and v.joint in positions]
    return pairs or [(body.variables[0], body.variables[-1])]


def phase_plot(body: Body, run: Table) -> Figure:
    pairs = phase_pairs(body)[:3]
    figure, panels = new_figure(1, len(pairs), (1 + 4.2 * len(pairs), 4.2))
    shade, unit = (
        ("empowerment", "nats") if np.isfinite(run["empowerment"]).any() else ("time", "s")
    )
    colours = Normalize()  # The panels share one colour bar.
    for axes, (x, y) in zip(panels, pairs, strict=True):
        across, up = to_draw(run[x.name], x.period), to_draw(run[y.name], y.period)
        axes.plot(with_gaps(across, x.period), with_gaps(up, y.period), color=GREY, linewidth=0.7)
        dots = axes.scatter(across, up, c=run[shade], norm=colours, s=12, zorder=2)
        axes.plot(across[0], up[0], "o", color=ORANGE, fillstyle="none", ms=10)
        _scale(axes.xaxis, x)
        _scale(axes.yaxis, y)
        axes.set(xlabel=label(x), ylabel=label(y))
    figure.colorbar(dots, ax=panels, label=f"{shade} ({unit})")
    return figure


def timeline(body: Body, run: Table) -> Figure:
    """Positions, efforts and empowerment against time."""
    positions = [variable for variable in body.variables if not variable.is_rate][:4]
    actuators = body.actuators[:3]
    count = len(positions) + len(actuators) + 1
    figure, panels = new_figure(count, 1, (10, 0.5 + 1.6 * count), sharex=True)
    time = run["time"]
    for axes, variable in zip(panels, positions, strict=False):
        plot_history(axes, time, variable, run[variable.name])
    for axes, actuator in zip(panels[len(positions) :], actuators, strict=False):
        axes.step(time, run[actuator.name], where="post", color=ORANGE, linewidth=0.9)
        axes.set_ylabel(label(actuator, "\n"))
    panels[-1].plot(time, run["empowerment"], color=GREEN)
    panels[-1].set(xlabel="time (s)", ylabel="empowerment\n(nats)")
    figure.align_ylabels()
    return figure


def landscape_plot(landscape: Landscape) -> Figure:
    figure, (axes,) = new_figure(1, 1, (7, 5))
    mesh = axes.pcolormesh(
        landscape.x.values, landscape.y.values, landscape.nats, shading="nearest"
    )
    axes.set(xlabel=label(landscape.x.variable), ylabel=label(landscape.y.variable))
    scale_as_angle(axes.xaxis, landscape.x.variable.period)
    scale_as_angle(axes.yaxis, landscape.y.variable.period)
    figure.colorbar(mesh, label="empowerment (nats)")
    return figure


def landscape_under(landscape: Landscape, run: Table) -> Figure:
    """With the run's states as dots. An angle on the x axis is turned to keep them off its ends."""
    x, y = landscape.x, landscape.y
    across, period = run[x.variable.name], x.variable.period
    if period and (middle := best_middle(across, period)):
        across, columns = around(across, middle, period), around(x.values, middle, period)
        order = np.argsort(columns)
        landscape = landscape._replace(
            x=x._replace(values=columns[order]), nats=landscape.nats[:, order]
        )
    figure = landscape_plot(landscape)
    figure.axes[0].plot(across, run[y.variable.name], "o", color="white", ms=2.5, mec="k", mew=0.3)
    return figure
