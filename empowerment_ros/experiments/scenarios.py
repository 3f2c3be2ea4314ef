"""The scenarios: which nodes each starts, and where its settings stand."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from empowerment_ros.errors import InputError, unknown_name
from empowerment_ros.experiments.parameter_files import read_parameter_file
from empowerment_ros.experiments.settings import MAX_EPISODES, Settings

ROBOT_ONLY = ("joints", "max_effort", "command_delay", "shadow")


@dataclass(frozen=True)
class Scenario:
    """The run is over when the first of `nodes` ends.

    With `parts`, each name has a set of nodes, a namespace and a folder of its own, and runs the
    scenario's settings with its own values on top.
    """

    name: str
    nodes: tuple[str, ...] = ("simulator", "controller", "recorder")
    parts: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    simulated: bool = True  # If so, it has a namespace of its own, and DDS stays on this machine.


SCENARIOS = {
    scenario.name: scenario
    for scenario in [
        Scenario("pendulum"),
        Scenario("bicycle"),
        Scenario("acrobot"),
        Scenario("exploration"),
        Scenario("hardware", ("robot", "controller", "recorder"), simulated=False),
        Scenario(
            "rmax_comparison",
            parts={
                "empowerment": {"scenario": "exploration"},
                "rmax": {"scenario": "exploration", "agent": "rmax", "load_model": ""},
            },
        ),
    ]
}


def find_scenario(name: str) -> Scenario:
    if name not in SCENARIOS:
        raise unknown_name("scenario", name, SCENARIOS)
    return SCENARIOS[name]


def config_folder() -> Path:
    """`config/` of the checkout (editable installs), or of the prefix (pip and colcon)."""
    package = Path(__file__).resolve().parents[1]
    if (package.parent / "package.xml").is_file():
        return package.parent / "config"
    for prefix in package.parents:
        if (folder := prefix / "share" / "empowerment_ros" / "config").is_dir():
            return folder
    raise FileNotFoundError(f"no share/empowerment_ros/config above {package}; reinstall")


def load_settings(scenario: str, overrides: Mapping[str, object] | None = None) -> Settings:
    """The scenario's own settings, with `overrides` on top."""
    path = config_folder() / f"{find_scenario(scenario).name}.yaml"
    own, overrides = read_parameter_file(path), overrides or {}
    # An end that the user sets is not cut short by the scenario's.
    if overrides.get("episodes"):
        own.pop("duration", None)
    if "duration" in overrides and own.get("episodes"):
        own["episodes"] = MAX_EPISODES
    settings = Settings.checked({**own, **overrides})
    if settings.scenario != scenario:
        raise InputError(f"these parameters are for scenario {settings.scenario}, not {scenario}")
    if bool(settings.plant) != ("simulator" in SCENARIOS[scenario].nodes):
        raise InputError(f"scenario {scenario} {'takes no' if settings.plant else 'needs a'} plant")
    if settings.plant and (stray := [name for name in ROBOT_ONLY if getattr(settings, name)]):
        raise InputError(f"{stray[0]} applies to a robot, not to a simulated plant")
    return settings


def part_settings(settings: Settings) -> dict[str, Settings]:
    parts = find_scenario(settings.scenario).parts
    return {name: replace(settings, **values) for name, values in parts.items()}
