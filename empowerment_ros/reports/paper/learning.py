"""The paper's second scenario: learning the model online, beside RMAX."""

from functools import partial

import numpy as np

from empowerment_ros.plants.pendulum import Pendulum
from empowerment_ros.reports.learning_figures import learning_curves, model_error, visits
from empowerment_ros.reports.page import picture
from empowerment_ros.reports.paper.finding import Comparison, Finding, near
from empowerment_ros.runs.lockstep import run_to_table
from empowerment_ros.runs.scoring import episode_costs, steady_from, steps_to_goal
from empowerment_ros.studies import trials
from empowerment_ros.studies.runner import Runner
from empowerment_ros.studies.trials import lockstep

# Cells an axis, and the episodes that the paper's RMAX needs.
PRINTED_EPISODES = {25: 23, 50: 60, 75: 117, 100: 165}
FORMS = {"shared": "default GP", "per_action": "the paper's GP"}


def exploration(runner: Runner, quick: bool) -> Finding:
    seeds, episodes, forms = (2, 1, ["shared"]) if quick else (20, 3, list(FORMS))
    rows, curves, pictures = [], {}, []
    for form in forms:
        name = FORMS[form]
        jobs = [lockstep("exploration", gp=form, seed=n, episodes=episodes) for n in range(seeds)]
        runs = runner.map(f"exploration, {name}", run_to_table, jobs)
        steps = np.array([steps_to_goal(run) or np.inf for run in runs])
        costs = np.array([episode_costs(run) for run in runs])
        curves[name] = np.median(costs, axis=0)
        rows.append(near(f"{name}: steps to the goal, median", 250, float(np.median(steps)), 0))
        rows.append(Comparison(f"{name}: steps to the goal, worst", "", f"{steps.max():.0f}"))
        for episode, values in enumerate(costs.T, 1):
            median = np.median(values)
            text = f"{median:.1f} median, {values.min():.1f} worst"
            paper = ("-78", bool(abs(median + 78) <= 7.8)) if episode == 3 else ("", None)
            rows.append(Comparison(f"{name}: episode {episode}", paper[0], text, paper[1]))
        errors = model_error(Pendulum.body, runs[0])
        pictures.append(picture(errors, f"The first seed, with {name}."))
    pictures.append(picture(learning_curves(curves), "Median cost of each episode."))
    note = f"{seeds} seeds. Steps count from the very first, with the random ones."
    return Finding("Exploration", note, rows, pictures)


def rmax(runner: Runner, quick: bool) -> Finding:
    grids, limit = ([25], 3) if quick else (list(PRINTED_EPISODES), 300)
    jobs = [lockstep("exploration", agent="rmax", cells=n, episodes=limit) for n in grids[::-1]]
    jobs.append(lockstep("exploration", episodes=1 if quick else limit))
    *runs, ours = runner.map("RMAX", trials.until_steady, jobs)
    rows, curves = [], {"empowerment": episode_costs(ours)}
    for cells, run in zip(grids, runs[::-1], strict=True):
        costs = curves[f"RMAX, {cells} cells"] = episode_costs(run)
        rows += _steady_rows(f"{cells} cells", costs, PRINTED_EPISODES[cells], -56)
    rows += _steady_rows("empowerment", curves["empowerment"], 3, -78)
    maps = [("empowerment", ours, 250), *(("RMAX", runs[-1], n) for n in (250, 2500, 10_000))]
    pictures = [
        picture(learning_curves(curves), "Cost of each episode."),
        picture(visits(maps), "States and actions visited; RMAX has 25 cells an axis."),
    ]
    note = (
        "A run ends once it has been steady for ten episodes, each within a tenth of the last. "
        "RMAX is given the cost function, and fits a linear model in each cell."
    )
    return Finding("Comparison with RMAX", note, rows, pictures)


def _steady_rows(name: str, costs: list[float], episodes: int, cost: float) -> list[Comparison]:
    quantity, steady = f"{name}: steady from episode", steady_from(costs)
    if steady is None:
        return [Comparison(quantity, str(episodes), f"not within {len(costs)}")]
    return [near(quantity, episodes, steady, 0), near(f"{name}: final cost", cost, costs[-1])]


def learned_plants(runner: Runner, quick: bool) -> Finding:
    seeds, steps = (1, 40) if quick else (6, 400)
    episodic = {"model": "learned", "episodes": 20, "episode_steps": steps}
    jobs = [lockstep("bicycle", seed=seed, **episodic) for seed in range(seeds)]
    episodes = runner.map("learned bicycle", trials.first_full_episode, jobs)
    text = ", ".join(str(episode or "none") for episode in episodes)
    rows = [Comparison(f"bicycle: first episode of {steps / 20:g} s, by seed", "", text)]
    if not quick:
        jobs = [lockstep("acrobot", model="learned", seed=n, duration=120) for n in range(2)]
        runs = runner.map("learned acrobot", partial(trials.until_handstand_held, 20), jobs)
        for seed, run in enumerate(runs):
            height = np.sin(run["shoulder"]) + np.sin(run["shoulder"] + run["elbow"])
            text = (
                f"{height.max():.2f} m at most; handstand for {trials.longest_handstand(run):g} s"
            )
            rows.append(Comparison(f"acrobot, seed {seed}: height of the tip, of 2 m", "", text))
    note = "The paper learns the pendulum alone. The acrobot has 120 s."
    return Finding("Learning the other plants", note, rows, [])
