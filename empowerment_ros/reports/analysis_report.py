"""The report on a recording."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from empowerment_ros.analysis.analysis import Analysis
from empowerment_ros.analysis.reading import TITLES, losses, table_rows
from empowerment_ros.mechanics.body import Actuator, Body, Variable
from empowerment_ros.reports.figures import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    landscape_under,
    new_figure,
    plot_history,
)
from empowerment_ros.reports.labels import label, state_units, title_of
from empowerment_ros.reports.page import picture, write_page
from empowerment_ros.reports.summit_figures import rests_section
from empowerment_ros.reports.wired import with_wired_units

MOST_PANELS = 8  # of joints or motors in one figure, which is then about as tall as a screen


def analysis_headlines(analysis: Analysis) -> list[tuple[str, str]]:
    summary, settings = analysis.summary, analysis.prepared.settings
    model, linear = (np.mean([*summary[key].values()]) for key in ("model_error", "linear_error"))
    nats = analysis.table["empowerment"]
    fitted = "rigid body" if "rigid_body" in summary else "Gaussian process"
    return [
        ("trusted", "yes" if summary["trusted"] else "no"),
        ("samples", str(summary["samples"])),
        ("transitions", f"{summary['transitions']} of {settings.period:g} s"),
        ("command delay", f"{1e3 * summary['command_delay']:.0f} ms"),
        ("model", f"known, from {summary['plant']}" if "plant" in summary else fitted),
        ("held-out error", f"{model:.3f}; linear {linear:.3f}"),
        (
            "empowerment",
            f"{nats.min():.2f} to {nats.max():.2f} nats" if summary["trusted"] else "not supported",
        ),
    ]


def write_analysis_report(path: Path, analysis: Analysis, log: str) -> None:
    write_page(
        path,
        "analysis.html",
        title=log,
        headlines=analysis_headlines(analysis),
        summary=analysis.summary,
        summit="summit" in analysis.summary
        and rests_section(_body(analysis), analysis.summary["summit"]),
        sources=[TITLES, *table_rows(analysis.summary)],
        titles=_column_titles(_body(analysis)),
        losses=losses(analysis.summary),
        rows=len(analysis.table["time"]),
        timeline=picture(
            _timeline(analysis),
            "Triangles mark the highest and lowest moments."
            if analysis.summary["trusted"]
            else "The log does not support the grey values.",
        ),
        actions=picture(_actions(analysis), "What was done, and what empowerment would have done."),
        landscape=picture(
            _landscape(analysis),
            "The landscape under the trajectory. Far from the dots the model has seen nothing.",
        ),
    )


def _body(analysis: Analysis) -> Body:
    return with_wired_units(analysis.model.body, analysis.prepared.settings)


def _column_titles(body: Body) -> dict[str, str]:
    quantities: list[Variable | Actuator] = [*body.variables, *body.actuators]
    return {quantity.name: title_of(quantity) for quantity in quantities} | {
        "time": "time (s)",
        "empowerment": "empowerment (nats)",
        "uncertainty": f"uncertainty ({state_units(body)})",
    }


def _stamp(axes: Axes, trusted: bool) -> None:
    if not trusted:
        place = {"transform": axes.transAxes, "ha": "center", "va": "center"}
        axes.text(0.5, 0.5, "not trusted", place | {"color": ORANGE, "size": 24, "alpha": 0.7})


def _timeline(analysis: Analysis) -> Figure:
    table, time = analysis.table, analysis.table["time"]
    trusted = analysis.summary["trusted"]
    body = _body(analysis)
    positions = [variable for variable in body.variables if not variable.is_rate][:MOST_PANELS]
    count = len(positions) + 2
    figure, (*motions, nats, doubt) = new_figure(count, 1, (10, 0.5 + 1.7 * count), sharex=True)
    for axes, variable in zip(motions, positions, strict=True):
        plot_history(axes, time, variable, table[variable.name])
    nats.plot(time, table["empowerment"], color=GREEN if trusted else GREY, linewidth=1)
    _stamp(nats, trusted)
    for key, marker, colour in (("highest", "^", BLUE), ("lowest", "v", ORANGE)):
        for moment in analysis.summary[key]:
            nats.plot(moment["time"], moment["empowerment"], marker, color=colour)
    nats.set_ylabel("empowerment\n(nats)")
    doubt.plot(time, table["uncertainty"], color=GREY, linewidth=1)
    doubt.set(
        xlabel="time (s)", ylabel=f"model's uncertainty\n({state_units(body)})", ylim=(0, None)
    )
    figure.align_ylabels()
    return figure


def _actions(analysis: Analysis) -> Figure:
    table, actuators = analysis.table, _body(analysis).actuators[:MOST_PANELS]
    figure, panels = new_figure(len(actuators), 1, (10, 1 + 1.7 * len(actuators)), sharex=True)
    for axes, actuator in zip(panels, actuators, strict=True):
        axes.plot(table["time"], table[actuator.name], color=BLUE, linewidth=1, label="recorded")
        preferred = table[f"preferred_{actuator.name}"]
        colour = ORANGE if analysis.summary["trusted"] else GREY
        axes.plot(table["time"], preferred, ".", color=colour, markersize=3, label="preferred")
        _stamp(axes, analysis.summary["trusted"])
        axes.set_ylabel(label(actuator, "\n"), fontsize="small")
    panels[0].legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize="small")
    panels[-1].set_xlabel("time (s)")
    return figure


def _landscape(analysis: Analysis) -> Figure:
    landscape, variables = analysis.landscape, {v.name: v for v in _body(analysis).variables}
    x, y = (a._replace(variable=variables[a.variable.name]) for a in (landscape.x, landscape.y))
    figure = landscape_under(landscape._replace(x=x, y=y), analysis.table)
    if not analysis.summary["trusted"]:
        figure.axes[0].collections[0].set_cmap("Greys_r")
    _stamp(figure.axes[0], analysis.summary["trusted"])
    return figure
