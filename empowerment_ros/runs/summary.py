"""The contents of `summary.json`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from empowerment_ros import __version__
from empowerment_ros.arrays import Floats
from empowerment_ros.recordings.run_tables import Table
from empowerment_ros.runs.losses import describe_losses
from empowerment_ros.runs.scoring import holds_from, score
from empowerment_ros.runs.stops import RUN, Stop
from empowerment_ros.settings.schema import Settings

FORMAT_VERSION = 1


def percentiles_ms(seconds: Floats) -> dict[str, float] | None:
    """Median, 99th percentile and maximum, in milliseconds, of the times that were measured."""
    measured = seconds[np.isfinite(seconds)]
    if not len(measured):
        return None
    values = 1e3 * np.percentile(measured, [50, 99, 100])
    return dict(zip(("median", "p99", "max"), values.tolist(), strict=True))


def own_scores(telemetry: Table) -> dict[str, Any]:
    """From when the summit agent, by its own account, held its summit to the end."""
    spoke = np.isfinite(telemetry.get("holding", []))
    if not spoke.any():
        return {}
    return {"holding_from": holds_from(telemetry["time"][spoke], telemetry["holding"][spoke] > 0)}


def summarise(
    settings: Settings,
    trajectory: Table,
    telemetry: Table,
    failure: str | None,
    stops: Sequence[Stop],
    lost: dict[str, Any] | None,
) -> dict[str, Any]:
    steps = len(trajectory["time"])
    latency = telemetry["latency"]
    real_time = not settings.fast
    return {
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "scenario": settings.scenario,
        "completed": bool(np.any(telemetry["last"] == 1)) and not failure,
        "failure": failure,
        "stops": [stop._asdict() for stop in stops],
        "lost": lost,
        "steps": steps,
        "duration": round(steps * settings.period, 9),
        "scores": score(settings.plant, trajectory) | own_scores(telemetry),
        "decision_ms": percentiles_ms(telemetry["decision_time"]),
        "latency_ms": percentiles_ms(latency),
        "missed_deadlines": int(np.sum(~(latency < settings.period))) if real_time else 0,
        "settings": settings.as_values(),
    }


def _brief(value: Any) -> str:
    if not isinstance(value, list):
        return "never" if value is None else f"{value:.4g}"
    texts = list(map(_brief, value))
    return ", ".join(texts if len(texts) <= 6 else [*texts[:3], "…", *texts[-2:]])


def headlines(summary: dict[str, Any]) -> list[tuple[str, str]]:
    """The summary's main figures as (label, text), for the terminal and the report."""
    if "parts" in summary:
        parts = summary["parts"].items()
        return [(f"{name}: {key}", text) for name, part in parts for key, text in headlines(part)]
    ending = "" if summary["completed"] else ", then stopped"
    lines = [("plant time", f"{summary['duration']:g} s{ending}")]
    lines += [("failure", summary["failure"])] if summary["failure"] else []
    if stops := [stop for stop in summary["stops"] if stop["source"] != RUN]:
        title = "stop" if len(stops) == 1 else f"first of {len(stops)} stops"
        lines.append((title, f"at {stops[0]['time']:.2f} s: {stops[0]['reason']}"))
    if summary["lost"]:
        lines.append(("lost by the recorder", describe_losses(**summary["lost"])))
    for name, value in summary["scores"].items():
        unit = " s" if name.endswith("_from") and value is not None else ""
        lines.append((name.replace("_", " "), _brief(value) + unit))
    for name, title in (("decision_ms", "decision"), ("latency_ms", "state to command")):
        if summary[name]:
            lines.append((f"{title}, 99th percentile", f"{summary[name]['p99']:.2f} ms"))
    if not summary["settings"]["fast"]:
        lines.append(("missed deadlines", str(summary["missed_deadlines"])))
    return lines
