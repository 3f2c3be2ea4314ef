"""Whether `analyze` ever trusts a wrong result: logs of generated rigs, most of them spoilt.

Seeds below `REPORTED` are for tuning. Those from it on are for the figures that are published.
"""

import argparse
import tempfile
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np
from logs_of_rigs import Log, simulate
from spoiling import OF_BAGS, OF_TABLES, Draft

from empowerment_ros import InputError
from empowerment_ros.analysis import analysis
from empowerment_ros.analysis.log_setup import prepare
from empowerment_ros.models.mechanical import MechanicalModel
from empowerment_ros.plants.files.model_file import ModelFile
from empowerment_ros.recordings.logs import read_log
from empowerment_ros.recordings.recording import untracked
from empowerment_ros.recordings.selection import Selection
from empowerment_ros.runs.assembly import build_empowerment
from empowerment_ros.studies.runner import Runner

REPORTED = 400_000
WRONG = 0.3  # nats RMS
UNSPOILT = 0.2  # The share of the logs.


class Outcome(NamedTuple):
    way: str
    verdict: str  # `trusted`, `not trusted` or `refused`
    error: float  # nats RMS, if it was trusted
    said: str


def write_log(seed: int, folder: Path) -> tuple[str, Log, Path]:
    """How it was spoilt, the truth, and the file."""
    rng, log = np.random.default_rng([seed, 3]), simulate(seed, folder)
    draft, as_bag, way = Draft.of(log, rng), rng.random() < 0.4, "unspoilt"
    if rng.random() > UNSPOILT:
        spoilers = OF_BAGS if as_bag else OF_TABLES
        (spoiler := spoilers[rng.integers(len(spoilers))])(draft)
        way = spoiler.__name__.replace("_", " ")
    return way, log, (draft.write_bag if as_bag else draft.write_table)(folder / "log")


def true_nats(log: Log, shares: np.ndarray, folder: Path) -> np.ndarray:
    """At those shares of the log's length, under the settings that a clean table is given."""
    draft = Draft.of(log, np.random.default_rng(0))
    clean = read_log(draft.write_table(folder / "clean"), Selection(draft.names))
    settings, cutting, *_ = prepare(clean, {"command_delay": 0.0, "joints": draft.names})
    model = MechanicalModel(cutting.body, settings.period, ModelFile(log.rig).mechanism)
    states = np.hstack([log.positions, log.velocities])
    rows = np.rint(shares * len(states)).astype(int).clip(max=len(states) - 1)
    return build_empowerment(settings, model)(cutting.body.wrap(states[rows]))


def judge(seed: int) -> Outcome:
    # Fewer states are as telling, and neither the decisions nor the landscape bear on trust.
    analysis.MOST_STATES, analysis.MOST_DECISIONS, analysis.LANDSCAPE_STATES = 300, 20, 1
    with tempfile.TemporaryDirectory() as name:
        way, log, path = write_log(seed, Path(name))
        try:
            found = analysis.analyse(read_log(path, Selection()), None, {}, untracked)
        except InputError as error:
            return Outcome(way, "refused", np.nan, str(error).removeprefix(f"{path}: "))
        said = "; ".join(found.summary["warnings"])
        if not found.summary["trusted"]:
            return Outcome(way, "not trusted", np.nan, said)
        length = found.prepared.transitions.times[-1] + found.prepared.settings.period
        errors = (
            true_nats(log, found.table["time"] / length, Path(name)) - found.table["empowerment"]
        )
    return Outcome(way, "trusted", float(np.sqrt(np.square(errors).mean())), said)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=REPORTED, help="the first seed")
    parser.add_argument("--count", type=int, default=300, help="logs")
    parser.add_argument("--each", action="store_true", help="print what was said of each log")
    arguments = parser.parse_args()
    seeds = range(arguments.first, arguments.first + arguments.count)
    outcomes = dict(zip(seeds, Runner().map("logs", judge, seeds), strict=True))
    for way in sorted({each.way for each in outcomes.values()}):
        own = {seed: each for seed, each in outcomes.items() if each.way == way}
        print(f"{way}: {dict(Counter(each.verdict for each in own.values()))}")
        for seed, each in own.items() if arguments.each else ():
            print(f"  {seed} {each.verdict} {each.error:.2f} {each.said}")
    errors = {seed: each.error for seed, each in outcomes.items() if each.verdict == "trusted"}
    wrong = [seed for seed, error in errors.items() if not error <= WRONG]
    print(f"{len(errors)} trusted, within {max(errors.values()):.2f} nats RMS; wrong: {wrong}")


if __name__ == "__main__":
    main()
