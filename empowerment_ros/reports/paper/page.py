"""The page that `empowerment reproduce` writes."""

from collections.abc import Callable
from pathlib import Path

from empowerment_ros.recordings.text import write_json
from empowerment_ros.reports.page import write_page
from empowerment_ros.reports.paper import benchmarks, control, finite, learning
from empowerment_ros.reports.paper.finding import Finding
from empowerment_ros.studies.runner import Runner

FORMAT_VERSION = 1
FILES = ["report.html", "summary.json"]
RESULTS: dict[str, Callable[[Runner, bool], Finding]] = {
    "three_states": finite.three_states,
    "hundred_actions": finite.hundred_actions,
    "taxi": finite.taxi,
    "pendulum": control.pendulum,
    "bicycle": control.bicycle,
    "acrobot": control.acrobot,
    "exploration": learning.exploration,
    "rmax": learning.rmax,
    "learned_plants": learning.learned_plants,
    "real_ai_gym": benchmarks.real_ai_gym,
    "information_production": benchmarks.information_production,
}
# Names for several results at once.
GROUPS = {
    "known": list(RESULTS)[:6],
    "learned": list(RESULTS)[6:9],
    "benchmarks": list(RESULTS)[9:],
}


def write_findings(folder: Path, findings: dict[str, Finding], quick: bool) -> Path:
    """Write the page and its figures as JSON. Returns the page's path."""
    page, summary = (folder / name for name in FILES)
    results = {name: [row._asdict() for row in f.comparisons] for name, f in findings.items()}
    content = {"format_version": FORMAT_VERSION, "quick": quick, "results": results}
    write_json(summary, content)
    write_page(page, "paper.html", title="published results, reproduced", quick=quick,
               findings=findings.values())  # fmt: skip
    return page
