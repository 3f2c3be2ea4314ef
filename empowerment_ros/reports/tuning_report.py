"""The evidence behind `empowerment tune`."""

from pathlib import Path

import numpy as np

from empowerment_ros.reports.figures import GREEN, GREY, new_figure, plot_history
from empowerment_ros.reports.page import picture, write_page
from empowerment_ros.runs.assembly import build_empowerment
from empowerment_ros.studies.tuning import Candidate

COLUMNS = ("hold", "horizon", "noise", "saturation", "range (nats)", "sustained")

STAYED = (
    "the winner never left the start in its trials; unless it should stay there, it is on a local "
    "peak, and agent:=summit plans a way off one"
)


def evidence(candidates: list[Candidate]) -> list[list[str]]:
    """A row of `COLUMNS` for each candidate."""
    rows = []
    for each in candidates:
        settings, survey = each.settings, ["", ""]
        if len(each.landscape):
            survey = [f"{each.saturation:.2f}", f"{np.ptp(each.landscape):.2f}"]
        outcome = each.verdict if each.paths is None else f"{each.sustained:.3f}"
        noise = ", ".join(f"{value:g}" for value in settings.noise)
        rows.append([str(settings.hold), str(settings.horizon), noise, *survey, outcome])
    return rows


def write_tuning_report(path: Path, candidates: list[Candidate]) -> None:
    best = candidates[0]
    assert best.paths is not None
    empowerment, states = build_empowerment(best.settings), best.paths[0]
    variables = empowerment.model.body.variables[:4]
    time = np.arange(len(states), dtype=np.float64) * best.settings.period
    size = (10, 2 + 1.4 * len(variables))
    figure, panels = new_figure(len(variables) + 1, 1, size, sharex=True)
    for axes, variable, values in zip(panels, variables, states.T, strict=False):
        plot_history(axes, time, variable, values)
    panels[-1].axhspan(best.landscape.min(), best.landscape.max(), color=GREY, alpha=0.25)
    panels[-1].plot(time, empowerment(states), color=GREEN)
    panels[-1].set(xlabel="time (s)", ylabel="empowerment\n(nats)")
    rows = evidence(candidates)
    write_page(
        path,
        "tuning.html",
        title="tuned settings",
        headlines=list(zip(COLUMNS[:3], rows[0], strict=False)),
        warning=STAYED if best.stayed else None,
        columns=COLUMNS,
        rows=rows,
        trial=picture(figure, "The winner in closed loop. The band is the range of its landscape."),
    )
