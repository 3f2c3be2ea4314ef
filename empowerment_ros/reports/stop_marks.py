"""A run's stops, drawn over its timeline."""

import textwrap
from collections.abc import Sequence

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from empowerment_ros.reports.labels import plain
from empowerment_ros.runs.stops import Stop

RED = "#c53030"
MOST_NAMED = 5  # More reasons would crowd out the plot. The report's table lists them all.
WIDTH = 120  # characters of a reason that fit across the figure


def mark_stops(figure: Figure, stops: Sequence[Stop], end: float) -> None:
    """A line at each stop in every panel, and shade until it was cleared or the run's `end`."""
    if not stops:
        return
    end = max(end, *(stop.time for stop in stops))
    for axes in figure.axes:
        for stop in stops:
            axes.axvspan(
                stop.time, end if stop.until is None else stop.until, color=RED, alpha=0.08, lw=0
            )
            axes.axvline(stop.time, color=RED, linewidth=1.2)
    top, reasons = figure.axes[0], []
    for number, stop in enumerate(stops[:MOST_NAMED], 1):
        place = top.get_xaxis_transform()
        top.text(stop.time, 1.02, str(number), transform=place, color=RED, ha="center", va="bottom")
        reasons.append(
            plain(
                textwrap.shorten(
                    f"{number}. At {stop.time:.2f} s: {stop.reason}", WIDTH, placeholder=" …"
                )
            )
        )
    lines = [Line2D([], [], color=RED)] * len(reasons)
    top.legend(
        lines, reasons, loc="lower left", bbox_to_anchor=(0, 1.15), frameon=False, fontsize="small"
    )
