"""What the summit agent found: its rests, and the one that it chose."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from empowerment_ros.mechanics.body import Body
from empowerment_ros.reports.drawings import draw
from empowerment_ros.reports.figures import BLUE, GREEN, new_figure
from empowerment_ros.reports.labels import title_of
from empowerment_ros.reports.page import picture

MOST_DRAWN = 6


def rests_section(body: Body, findings: dict[str, Any]) -> dict[str, Any]:
    """For `rests.html`. The first rest is the summit."""
    postures = [index for index, variable in enumerate(body.variables) if not variable.is_rate]
    names = [body.state_names[index] for index in postures]
    rows = [
        [
            *(
                "free" if name in findings["free"] else _number(rest["state"][index])
                for name, index in zip(names, postures, strict=True)
            ),
            *map(_number, rest["effort"]),
            f"{rest['empowerment']:.2f}",
        ]
        for rest in findings["rests"]
    ]
    drawing = picture(_rests_plot(body, findings["rests"]), "The rests, drawn.") if rows else None
    columns = [title_of(body.variables[index]) for index in postures]
    columns += [*map(title_of, body.actuators), "empowerment (nats)"]
    return {**findings, "columns": columns, "rows": rows, "drawing": drawing}


def _number(value: float) -> str:
    return f"{round(value, 3) + 0.0:g}"


def _rests_plot(body: Body, rests: list[dict[str, Any]]) -> Figure:
    rests = rests[:MOST_DRAWN]
    strokes = draw(body, np.array([rest["state"] for rest in rests]))
    reach = 1.1 * max(np.abs(stroke).max() for stroke in strokes) or 1.0
    figure, panels = new_figure(1, MOST_DRAWN, (10, 2.1))
    for row, axes in enumerate(panels):
        axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
        axes.set_axis_off()
        if row < len(rests):
            colour = BLUE if row else GREEN
            for stroke in strokes:
                marker = "o" if stroke.shape[1] <= 3 else ""
                axes.plot(*stroke[row].T, color=colour, linewidth=2, marker=marker, markersize=3)
            title = f"{rests[row]['empowerment']:.1f} nats" + ("" if row else ": the summit")
            axes.set_title(title, color=colour, fontsize=10)
    return figure
