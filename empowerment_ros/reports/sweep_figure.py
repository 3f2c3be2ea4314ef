"""The figure of a sweep."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from empowerment_ros.reports.figures import BLUE, ORANGE, new_figure, plain

MAX_LABELS = 30


def sweep_plot(rows: Sequence[Mapping[str, Any]], varied: Sequence[str]) -> Figure:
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
    for axes, measure in zip(panels, measures, strict=False):
        for index, group in enumerate(groups.values()):
            values = [row[measure] for row in group if row.get(measure) is not None]
            axes.plot([index] * len(values), values, "o", color=BLUE, alpha=0.5)
            axes.plot(index, np.median(values or [np.nan]), "_", color=ORANGE, markersize=20)
        axes.set_ylabel(plain(measure.replace("_", " ")))
    if len(groups) <= MAX_LABELS:
        panels[-1].set_xticks(range(len(groups)), list(map(plain, groups)), fontsize="small")
    panels[-1].set_xlabel(", ".join(varied))
    return figure
