"""The summit agent beside published controllers."""

from functools import partial

import numpy as np

from empowerment_ros.reports.figures import BLUE, new_figure
from empowerment_ros.reports.page import Picture, picture
from empowerment_ros.reports.paper.finding import Comparison, Finding
from empowerment_ros.studies import benchmarks
from empowerment_ros.studies.runner import Runner
from empowerment_ros.studies.trials import lockstep

# Each robot's driven joint, and the scores of the leaderboard's best entry and of MC-PILCO.
ROBOTS = {"dfki_acrobot": (1, 0.655, 0.316), "pendubot": (0, 0.682, 0.480)}
# The final height under Controllable Information Production, and under its empowerment baseline.
HEIGHTS = {"weak pendubot": (0.991, 0.54), "triple pendulum": (0.993, 0.30)}


def real_ai_gym(runner: Runner, quick: bool) -> Finding:
    rows, shown = [], {}
    for robot, (driven, best, pilco) in ROBOTS.items():
        jobs = [
            lockstep("balance", plant=robot, duration=10, seed=n) for n in range(1 if quick else 10)
        ]
        published = f"best {best:.3f}; MC-PILCO {pilco:.3f}"
        for ramped in (True, False):
            runs = runner.map(robot, partial(benchmarks.swing, ramped=ramped), jobs)
            results = [benchmarks.real_ai_gym(run, driven) for run in runs]
            name = f"{robot}: score" + ("" if ramped else " with commands held, not ramped")
            rows.append(Comparison(name, published, _scores(results)))
            if ramped:
                shown[robot] = runs[0]
                medians = (
                    f"{np.median([each[key] for each in results]):.3g}" for key in benchmarks.NORMS
                )
                rows.append(
                    Comparison(f"{robot}: {', '.join(benchmarks.NORMS)}", "", ", ".join(medians))
                )
        runs = runner.map(robot, benchmarks.swing_as_learned, jobs)
        results = [benchmarks.real_ai_gym(run, driven) for run in runs]
        name = f"{robot}: score on a model learned in {benchmarks.PRACTICE:g} s"
        rows.append(Comparison(name, published, _scores(results)))
    note = (
        "The simulation leaderboard, version 2, of DFKI's double_pendulum: 10 s from hanging, "
        "sampled every 2 ms. Its entries are given a reward. Scores are the median and range of "
        f"{len(jobs)} seed(s), on a known model unless a row says otherwise. The agent decides "
        "every 20 ms, and the drive ramps from each command to the next."
    )
    return Finding("RealAIGym", note, rows, [_heights(shown)])


def _scores(results: list[dict[str, float]]) -> str:
    scores = [result["score"] for result in results]
    return f"{np.median(scores):.3f} ({min(scores):.3f} to {max(scores):.3f})"


def information_production(runner: Runner, quick: bool) -> Finding:
    rows, shown = [], {}
    for name, (theirs, baseline) in HEIGHTS.items():
        jobs = [lockstep("balance", duration=20, seed=n) for n in range(1 if quick else 5)]
        runs = runner.map(name, partial(benchmarks.swing, name=name), jobs)
        published = f"{theirs:.3f}; its empowerment baseline {baseline:.2f}"
        lowest, shown[name] = min(run.heights[-1] for run in runs), runs[0]
        rows.append(Comparison(f"{name}: height after 20 s", published, f"{lowest:.4f}"))
    note = (
        "Shah and Tiomkin, arXiv 2601.22449. Their controller maximises its own measure directly, "
        "where the summit agent chooses a rest by empowerment and then tracks it. Height runs from "
        f"0, hanging, to 1, and is the lowest of {len(jobs)} seed(s), on a known model."
    )
    return Finding("Controllable Information Production", note, rows, [_heights(shown)])


def _heights(runs: dict[str, benchmarks.Swing]) -> Picture:
    figure, panels = new_figure(1, len(runs), (10, 2.6), sharey=True)
    for axes, (name, run) in zip(panels, runs.items(), strict=True):
        axes.plot(run.times, run.heights, color=BLUE)
        axes.set(title=name, xlabel="time (s)")
    panels[0].set_ylabel("height of the tip\n(0 hanging, 1 upright)")
    return picture(figure, "The first seed of each.")
