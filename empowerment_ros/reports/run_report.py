"""The summary and the report of a run, made from the files that it recorded."""

import math
from typing import Any

import numpy as np

from empowerment_ros.mechanics.body import Body
from empowerment_ros.recordings.run_tables import Table, read_table
from empowerment_ros.recordings.text import write_json
from empowerment_ros.reports.drawings import draw
from empowerment_ros.reports.figures import phase_plot, timeline
from empowerment_ros.reports.labels import title_of
from empowerment_ros.reports.learning_figures import learning_curves, model_error, visits
from empowerment_ros.reports.page import picture, write_page
from empowerment_ros.reports.stop_marks import mark_stops
from empowerment_ros.reports.summit_figures import rests_section
from empowerment_ros.reports.wired import with_wired_units
from empowerment_ros.runs.folder import RunFolder
from empowerment_ros.runs.losses import read_losses
from empowerment_ros.runs.stops import RUN, Stop, read_stops, stops_at_bounds
from empowerment_ros.runs.summary import FORMAT_VERSION, headlines, summarise
from empowerment_ros.settings.schema import PARAMETERS

MAX_FRAMES = 12_000


def write_run_report(folder: RunFolder, failure: str | None = None) -> dict[str, Any]:
    """Write `summary.json` and `report.html`, also for a run cut short. Returns the summary."""
    if folder.parts():
        return _write_comparison(folder)
    settings = folder.read_settings()
    body = with_wired_units(folder.read_body(), settings)
    run = read_table(folder.trajectory)
    telemetry = read_table(folder.telemetry)
    failure = failure or folder.read_failure()
    end = float(run["time"][-1]) if len(run["time"]) else 0.0
    stops = read_stops(folder.stops) + (stops_at_bounds(body, run) if settings.simulated else [])
    stops.sort(key=lambda stop: stop.time)
    if failure:
        stops.append(Stop(max([end, *(stop.time for stop in stops)]), None, RUN, failure))
    lost = read_losses(folder, len(run["time"]))
    summary = summarise(settings, run, telemetry, failure, stops, lost)
    write_json(folder.summary, summary)

    content: dict[str, Any] = {"animation": None}
    if summary["steps"]:
        history = timeline(body, run)
        mark_stops(history, stops, end)
        content = {
            "animation": _animation(body, run),
            "phase": picture(phase_plot(body, run), "Phase plot. The ring marks the start."),
            "pictures": [picture(history, "State, control and empowerment over time.")],
        }
        findings = folder.read_findings()
        content["summit"] = findings and rests_section(body, findings)
        if np.any(telemetry["uncertainty"] > 0):
            caption = (
                "The model's error on each transition before learning it, and its uncertainty."
            )
            content["pictures"].append(picture(model_error(body, telemetry), caption))
        if costs := summary["scores"].get("episode_costs"):
            curve = learning_curves({settings.agent: costs})
            content["pictures"].append(picture(curve, "Cost of each episode."))
    write_page(
        folder.report,
        "run.html",
        title=f"{settings.scenario} run",
        headlines=headlines(summary),
        stops=stops,
        lost=lost,
        settings=[(name, value, PARAMETERS[name]) for name, value in summary["settings"].items()],
        **content,
    )
    return summary


def _write_comparison(folder: RunFolder) -> dict[str, Any]:
    parts = folder.parts()
    summaries = {
        name: write_run_report(part, folder.read_failure()) for name, part in parts.items()
    }
    summary = {
        "format_version": FORMAT_VERSION,
        "scenario": folder.read_settings().scenario,
        "completed": all(part["completed"] for part in summaries.values()),
        "parts": summaries,
    }
    write_json(folder.summary, summary)
    pictures = []
    costs = {name: part["scores"].get("episode_costs") for name, part in summaries.items()}
    if all(costs.values()):
        runs = [(name, read_table(part.trajectory), 10_000) for name, part in parts.items()]
        pictures = [
            picture(learning_curves(costs), "Cost of each episode."),
            picture(visits(runs), "States and actions visited."),
        ]
    lines = {name: headlines(part) for name, part in summaries.items()}
    title = summary["scenario"]
    write_page(folder.report, "comparison.html", title=title, parts=lines, pictures=pictures)
    return summary


def _animation(body: Body, run: Table) -> dict[str, Any]:
    frames = slice(None, None, math.ceil(len(run["time"]) / MAX_FRAMES))
    strokes = draw(body, np.column_stack([run[name][frames] for name in body.state_names]))
    titles = {actuator.name: title_of(actuator) for actuator in body.actuators[:2]}
    return {
        "time": run["time"][frames].tolist(),
        "strokes": [np.nan_to_num(stroke).round(4).tolist() for stroke in strokes],
        "reach": max(float(np.nanmax(np.linalg.norm(stroke, axis=-1))) for stroke in strokes),
        "readouts": [
            (title, [f"{value:.2f}" for value in run[name][frames]])
            for name, title in (titles | {"empowerment": "empowerment (nats)"}).items()
        ],
    }
