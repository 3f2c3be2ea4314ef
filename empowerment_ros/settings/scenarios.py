"""The scenarios: which nodes each starts, and where its settings stand."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from empowerment_ros.errors import InputError, unknown_name
from empowerment_ros.plants.files.names import MODEL_FILES, is_file
from empowerment_ros.settings.files import read_parameter_file
from empowerment_ros.settings.schema import MAX_EPISODES, Settings

START_SETTINGS = ("initial_state", "start_spread")
PLANT_SETTINGS = (
    *(*START_SETTINGS, "effort_noise", "period", "horizon", "hold", "noise"),
    *("stride", "depth", "width", "evaluations", "time_budget"),
)
SOURCES = ("plant", "env", "bag")
ROBOT_ONLY = (
    *("joints", "max_effort", "rated_effort", "command_delay", "shadow"),
    *("sources", "velocity_sources", "command_field"),
)


@dataclass(frozen=True)
class Scenario:
    """The run is over when the first of `nodes` ends.

    With `parts`, each name has a set of nodes, a namespace and a folder of its own, and runs the
    scenario's settings with its own values on top.
    """

    name: str
    nodes: tuple[str, ...] = ("simulator", "controller", "recorder")
    parts: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    source: str = "plant"  # Which of SOURCES says where its states come from; none on a robot.
    confined: bool = True  # If so, it has a namespace of its own, and DDS stays on this machine.
    may_drive: bool = True
    plant_settings: tuple[str, ...] = PLANT_SETTINGS  # Those that another plant brings with it.
    summit_period: float | None = None  # The summit agent's period, if not the scenario's.

    @property
    def simulated(self) -> bool:
        return "simulator" in self.nodes

    @property
    def inapplicable(self) -> list[str]:
        """The parameters that it refuses."""
        names = [name for name in SOURCES if name != self.source]
        names += ROBOT_ONLY if self.simulated else ()
        return names + ["initial_state", "plant_delay"] * (self.source != "plant")


SCENARIOS = {
    scenario.name: scenario
    for scenario in [
        Scenario("pendulum"),
        Scenario("bicycle"),
        Scenario("acrobot"),
        Scenario("balance", plant_settings=START_SETTINGS),
        Scenario("exploration"),
        Scenario(
            "replay", ("player", "robot", "controller", "recorder"), source="bag", may_drive=False
        ),
        Scenario("custom"),
        Scenario("gymnasium", source="env"),
        Scenario(
            "hardware",
            ("robot", "controller", "recorder"),
            source="",
            confined=False,
            summit_period=0.02,
        ),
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
    described = find_scenario(scenario)
    own, given = _config(scenario), dict(overrides or {})
    # An end that the user sets is not cut short by the scenario's.
    if given.get("episodes"):
        own.pop("duration", None)
    if "duration" in given and own.get("episodes"):
        own["episodes"] = MAX_EPISODES
    if (plant := given.get("plant", own.get("plant"))) != own.get("plant"):
        own = _for_another_plant(own, str(plant), described.plant_settings)
    if (agent := given.get("agent", own.get("agent"))) == "summit":
        own |= _config("summit") | {"period": described.summit_period or own["period"]}
    elif own.get("agent") == "summit":
        raise InputError(f"scenario {scenario} is the summit agent's; for {agent}, run custom")
    settings = Settings.checked(own | given)
    _check_fits(described, settings)
    if settings.reaction_time and "evaluations" not in given:
        # Jitter spoils the values that a search recalls, so it needs all the time that it has.
        settings = replace(settings, evaluations=0)
    # Other processes may have another working folder.
    paths = {"load_model": settings.load_model, "bag": settings.bag}
    paths |= {"plant": settings.plant} if is_file(settings.plant) else {}
    absolute: dict[str, Any] = {
        name: str(Path(os.path.expanduser(path)).absolute()) for name, path in paths.items() if path
    }
    return replace(settings, **absolute)


def load_with_fixed_model(scenario: str, overrides: Mapping[str, object]) -> Settings:
    """The scenario's settings, on the saved model if one is given, and else on the true plant."""
    if not (overrides.get("load_model") or load_settings(scenario, overrides).plant):
        raise InputError(f"{scenario} has no known plant: give load_model:=FILE")
    model = "learned" if overrides.get("load_model") else "known"
    return load_settings(scenario, {**overrides, "model": model, "time_budget": 0})


def _config(name: str) -> dict[str, Any]:
    return read_parameter_file(config_folder() / f"{name}.yaml")


def _for_another_plant(own: dict[str, Any], plant: str, names: tuple[str, ...]) -> dict[str, Any]:
    """Swap the settings that belong to the scenario's plant for those of `plant`."""
    theirs = _config(plant if plant in SCENARIOS else "custom")
    kept = {name: value for name, value in own.items() if name not in names}
    return kept | {name: value for name, value in theirs.items() if name in names}


def _check_fits(scenario: Scenario, settings: Settings) -> None:
    if settings.scenario != scenario.name:
        raise InputError(
            f"these parameters are for scenario {settings.scenario}, not {scenario.name}"
        )
    if not (scenario.may_drive or settings.shadow):
        raise InputError(f"a {scenario.name} never sends commands: shadow cannot be turned off")
    if scenario.simulated and not getattr(settings, scenario.source):
        raise InputError(f"scenario {scenario.name} needs {scenario.source}:=…")
    if settings.driven and settings.plant and not settings.plant.lower().endswith(MODEL_FILES):
        raise InputError(f"driven picks the motors of a model file, and {settings.plant} is none")
    if settings.env and (settings.drive != "effort" or settings.max_acceleration):
        raise InputError("an environment takes its own actions, so no drive applies")
    for name in scenario.inapplicable:
        replaces_a_files = name == "max_effort" and settings.plant.lower().endswith(MODEL_FILES)
        if getattr(settings, name) and not replaces_a_files:
            raise InputError(f"{name} does not apply to scenario {scenario.name}")


def part_settings(settings: Settings) -> dict[str, Settings]:
    parts = find_scenario(settings.scenario).parts
    return {name: replace(settings, **values) for name, values in parts.items()}
