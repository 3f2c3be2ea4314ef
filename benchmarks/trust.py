"""Whether `analyze` trusts the right logs: synthetic ones, whose true empowerment is known."""

import itertools
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from empowerment_ros.analysis.analysis import analyse
from empowerment_ros.models.known import KnownModel
from empowerment_ros.plants.catalogue import find_plant
from empowerment_ros.plants.sensors import Sensors
from empowerment_ros.recordings.logs import read_log
from empowerment_ros.recordings.recording import untracked
from empowerment_ros.recordings.selection import Selection
from empowerment_ros.runs.assembly import build_empowerment
from empowerment_ros.studies.runner import Runner

INTERVAL = 0.01  # s


class Trial(NamedTuple):
    """`control` is `none`, `pd` to a set point, or `pump`; random effort is added to that."""

    plant: str
    control: str
    excitation: float  # Of the limit.
    seconds: float
    noise: float  # Of the velocities. The encoders' steps are in the stand-in's proportion.
    seed: int = 0


def write_log(trial: Trial, path: Path) -> None:
    plant, rng = find_plant(trial.plant, INTERVAL), np.random.default_rng(trial.seed)
    body, count = plant.body, len(plant.body.joints)
    sensors = Sensors(body, 0.06 * trial.noise, trial.noise, trial.seed)
    motor, limit = body.joints.index(body.driven[0]), body.effort_limits[0]
    rest = np.array([np.pi, 0.0]) if trial.plant == "pendulum" else np.zeros(4)
    state, rows = rest + np.repeat([1.0, 0.0], count) * rng.uniform(0.8, 1.4), []
    for step in range(round(trial.seconds / INTERVAL)):
        if step % 12 == 0:
            added = trial.excitation * rng.uniform(-1, 1)
        reading = sensors.read(state)
        offset, speed = body.wrap(reading - rest)[[motor, count + motor]]
        laws = {"none": -0.005 * speed, "pd": -0.3 * offset - 0.02 * speed}
        laws["pump"] = 0.1 * speed * (np.cos(offset) - 0.05 * speed**2)
        effort = limit * np.clip(laws[trial.control] + added, -1, 1)
        rows.append([step * INTERVAL, *reading, effort])
        state = plant.advance(state[None], np.array([[effort]]), INTERVAL)[0]
    titles = [f"{kind}{joint}" for kind in ("pos", "vel") for joint in range(count)]
    np.savetxt(path, rows, delimiter=",", header=",".join(["time", *titles, f"tau{motor}"]))


def judge(trial: Trial) -> tuple[list[str], float]:
    """The reasons not to trust the analysis, and its RMS error in nats."""
    with tempfile.TemporaryDirectory() as folder:
        write_log(trial, Path(folder, "log.csv"))
        analysis = analyse(read_log(Path(folder, "log.csv"), Selection()), None, {}, untracked)
    settings, body = analysis.prepared.settings, analysis.model.body
    truth = KnownModel(find_plant(trial.plant, settings.period), settings.period)
    truth.body = body  # The log's efforts are the limits.
    states = np.column_stack([analysis.table[name] for name in body.state_names])
    errors = build_empowerment(settings, truth)(states) - analysis.table["empowerment"]
    reasons = [each for each in analysis.summary["warnings"] if each.startswith("not trusted")]
    return reasons, float(np.sqrt(np.square(errors).mean()))


def main() -> None:
    plants, noises = ("pendulum", "pendubot", "dfki_acrobot"), (0.0, 0.05, 0.2)
    kinds = [("none", 0.3, 6), ("none", 0.3, 20), ("none", 0.03, 10), ("pd", 0.1, 10)]
    kinds += [("pd", 0.0, 8), ("pump", 0.0, 10)]
    trials = [
        Trial(plant, *kind, noise, seed)
        for seed, (plant, kind, noise) in enumerate(itertools.product(plants, kinds, noises))
    ]
    results = Runner().map("logs", judge, trials)
    for trial, (reasons, error) in zip(trials, results, strict=True):
        print(*trial[:5], f"{error:.2f} nats;", [each[13:60] for each in reasons] or "trusted")
    trusted = [error for reasons, error in results if not reasons]
    blind = [
        bool(why) for trial, (why, _) in zip(trials, results, strict=True) if not trial.excitation
    ]
    print(f"{len(trusted)} of {len(trials)} trusted, within {max(trusted):.2f} nats RMS at worst")
    print(f"{sum(blind)} of {len(blind)} with no excitation are not trusted")


if __name__ == "__main__":
    main()
