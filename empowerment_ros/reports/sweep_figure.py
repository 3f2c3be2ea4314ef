"""The figure of a sweep."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from empowerment_ros.mechanics.body import Variable
from empowerment_ros.reports.angles import around, best_middle, scale_as_angle
from empowerment_ros.reports.figures import BLUE, ORANGE, new_figure
from empowerment_ros.reports.labels import NOT_GIVEN, plain, unit_of
from empowerment_ros.runs.bodies import build_body
from empowerment_ros.settings.schema import PARAMETERS, Settings

MAX_LABELS = 30
UNITS = {
    "mean_empowerment": "nats",
    "cost": "no unit",
    "steps_to_goal": "count",
    "falls": "count",
}


def sweep_plot(
    rows: Sequence[Mapping[str, Any]], varied: Sequence[str], runs: Sequence[Settings]
) -> Figure:
    """A panel for each of the first few measures: a dot a run, and a bar at each group's median."""
    numeric = (
        name for row in rows for name, value in row.items() if isinstance(value, int | float)
    )
    measures = [name for name in dict.fromkeys(numeric) if name not in (*varied, "seed")][:4]
    groups: dict[str, list[Mapping[str, Any]]] = {}
    for row in rows:
        groups.setdefault("\n".join(str(row[name]) for name in varied), []).append(row)
    count = max(1, len(measures))
    figure, panels = new_figure(count, 1, (10, 1.2 + 2 * count), sharex=True)
    finals = _final_variables(runs)
    for axes, measure in zip(panels, measures, strict=False):
        period = finals[measure].period if measure in finals else 0.0
        every = np.array([row[measure] for row in rows if row.get(measure) is not None])
        middle = best_middle(every, period) if period else 0.0
        for index, group in enumerate(groups.values()):
            values = [row[measure] for row in group if row.get(measure) is not None]
            if period:  # Else the median of runs that stand at π and at −π could be hanging.
                values = around(np.array(values), middle, period).tolist()
            axes.plot([index] * len(values), values, "o", color=BLUE, alpha=0.5)
            axes.plot(index, np.median(values or [np.nan]), "_", color=ORANGE, markersize=20)
        scale_as_angle(axes.yaxis, period)
        axes.set_ylabel(plain(f"{measure.replace('_', ' ')}\n({_unit(measure, finals)})"))
    if len(groups) <= MAX_LABELS:
        panels[-1].set_xticks(range(len(groups)), list(map(plain, groups)), fontsize="small")
    panels[-1].set_xlabel(", ".join(map(_parameter_label, varied)))
    return figure


def _final_variables(runs: Sequence[Settings]) -> dict[str, Variable]:
    """The variable behind each measure `final_…`, over all the plants of the sweep."""
    one_of_each = {(settings.plant, settings.env): settings for settings in runs}.values()
    return {
        f"final_{v.name}": v for settings in one_of_each for v in build_body(settings).variables
    }


def _unit(measure: str, finals: Mapping[str, Variable]) -> str:
    if measure in finals:
        return unit_of(finals[measure])
    return "s" if measure.endswith("_from") else UNITS.get(measure, NOT_GIVEN)


def _parameter_label(name: str) -> str:
    return f"{name} ({PARAMETERS[name].unit})" if PARAMETERS[name].unit else name
