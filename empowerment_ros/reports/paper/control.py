"""The paper's first scenario: control with a known model."""

from functools import partial

import numpy as np
from matplotlib.figure import Figure

from empowerment_ros.arrays import Bools, Floats
from empowerment_ros.mechanics.body import Actuator, Variable
from empowerment_ros.plants.acrobot import Acrobot
from empowerment_ros.plants.bicycle import Bicycle
from empowerment_ros.plants.pendulum import Pendulum
from empowerment_ros.recordings.run_tables import Table
from empowerment_ros.reports.angles import scale_as_angle, to_draw, with_gaps
from empowerment_ros.reports.drawings import draw
from empowerment_ros.reports.figures import (
    BLUE,
    GREY,
    ORANGE,
    new_figure,
    phase_plot,
    timeline,
)
from empowerment_ros.reports.labels import label
from empowerment_ros.reports.page import picture
from empowerment_ros.reports.paper.finding import Comparison, Finding, near
from empowerment_ros.runs.lockstep import run_to_table
from empowerment_ros.runs.scoring import score
from empowerment_ros.studies import trials
from empowerment_ros.studies.runner import Runner
from empowerment_ros.studies.trials import lockstep


def pendulum(runner: Runner, quick: bool) -> Finding:
    jobs = [lockstep("pendulum", duration=25, agent=agent) for agent in ("empowerment", "optimal")]
    runs = runner.map("pendulum", run_to_table, jobs)
    ours, optimal = (score("pendulum", run) for run in runs)
    upright = ours["upright_from"]
    rows = [
        Comparison("swings up and balances", "yes", _since(upright), upright is not None),
        near("cost of 500 steps, empowerment", -78, ours["cost"] or 0),
        near("cost of 500 steps, optimal control", -56, optimal["cost"] or 0),
    ]
    figure, panels = new_figure(1, 3, (11, 3))
    angle, velocity = Pendulum.body.variables
    quantities: list[Variable | Actuator] = [angle, velocity, *Pendulum.body.actuators]
    for axes, quantity in zip(panels, quantities, strict=True):
        period = angle.period * (quantity is angle)
        for run, name, colour in zip(runs, ("empowerment", "optimal"), (BLUE, ORANGE), strict=True):
            values = with_gaps(to_draw(run[quantity.name], period), period)
            axes.plot(run["time"], values, color=colour, label=name, linewidth=1.2)
        scale_as_angle(axes.yaxis, period)
        axes.set(xlabel="time (s)", ylabel=label(quantity), xlim=(0, 5))
    panels[0].legend()
    note = (
        "The paper's costs are the steady states of its learning experiment. Here the model is "
        "known, and an action is judged after 0.2 s. Optimal control is value iteration."
    )
    return Finding("Pendulum", note, rows, [picture(figure, "The first five seconds.")])


def _since(time: float | None) -> str:
    return "no" if time is None else f"from {time:g} s"


def bicycle(runner: Runner, quick: bool) -> Finding:
    every, duration = (2, 3) if quick else (1, 20)
    rolls, rates = trials.BICYCLE_ROLLS[::every], trials.BICYCLE_ROLL_RATES[::every]
    starts = trials.bicycle_starts(rolls, rates)
    jobs = [lockstep("bicycle", duration=duration, initial_state=x.tolist()) for x in starts]
    rides = np.array(runner.map("bicycle", trials.keeps_riding, jobs))
    savable = np.array(trials.can_be_saved(starts))
    unequal = int(np.sum(rides != rides[::-1])) // 2
    run = run_to_table(lockstep("bicycle"))
    roll = np.degrees(np.abs(run["roll"][run["time"] >= 15]).max())
    rows = [
        Comparison(f"rides {duration} s from", "a wide range", f"{rides.sum()} of {len(rides)}"),
        Comparison("falls that a constant action would stop", "", str(np.sum(savable & ~rides))),
        Comparison("mirrored starts that end differently", "1", str(unequal), unequal == 1),
        Comparison("roll from 8°, after 15 s", "near 0", f"within {roll:.1f}°", bool(roll < 4)),
    ]
    pictures = [
        picture(_start_map(np.degrees(starts), rides), "Which starts it rides from."),
        picture(timeline(Bicycle.body, run), "From a roll of 8°."),
        picture(phase_plot(Bicycle.body, run), "The same run's phase plots."),
    ]
    note = (
        "The equations are corrected, and an action is held 0.1 s. The paper puts its one "
        "asymmetry down to sampling noise; the estimator here is deterministic."
    )
    return Finding("Bicycle", note, rows, pictures)


def _start_map(starts: Floats, rides: Bools) -> Figure:
    figure, (axes,) = new_figure(1, 1, (6, 4))
    axes.plot(*starts[rides, :2].T, "o", color=BLUE, label="rides")
    axes.plot(*starts[~rides, :2].T, "x", color=ORANGE, label="falls")
    axes.set(xlabel="roll (°)", ylabel="roll rate (°/s)")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def acrobot(runner: Runner, quick: bool) -> Finding:
    seeds, held = (2, 2) if quick else (20, 20)
    settings = {"greedy, as printed": trials.GREEDY_ACROBOT, "with look-ahead": {}}
    rows = []
    for name, overrides in settings.items():
        jobs = [lockstep("acrobot", seed=seed, duration=81, **overrides) for seed in range(seeds)]
        runs = runner.map(f"acrobot, {name}", partial(trials.until_handstand_held, held), jobs)
        reached = [(score("acrobot", run)["handstand_from"], run["time"][-1]) for run in runs]
        times = [time for time, end in reached if time is not None and end - time >= held]
        text = f"{len(times)} of {seeds} runs"
        if times:
            text += f", from {np.median(times):.1f} s at the median and {max(times):.1f} s at worst"
        rows.append(Comparison(f"holds the handstand, {name}", "yes", text, len(times) == seeds))
    pictures = [
        picture(_snapshots(runs[0]), "The first seed with look-ahead, at even times."),
        picture(timeline(Acrobot.body, runs[0]), "Its angles, torque and empowerment."),
        picture(phase_plot(Acrobot.body, runs[0]), "Its phase plots."),
    ]
    note = (
        f"From hanging, perturbed by up to 0.02. Both angles must stay within 0.2 rad for {held} s "
        "in a run of at most 81 s. With the printed settings, tumbling scores above the handstand."
    )
    return Finding("Acrobot", note, rows, pictures)


def _snapshots(run: Table) -> Figure:
    end = score("acrobot", run)["handstand_from"] or run["time"][-1]
    rows = np.searchsorted(run["time"], np.linspace(0, end, 14))
    states = np.column_stack([run[name][rows] for name in Acrobot.body.state_names])
    figure, (axes,) = new_figure(1, 1, (11, 1.8))
    axes.axhline(0, color=GREY, linewidth=0.5)
    for index, points in enumerate(draw(Acrobot.body, states)[0]):
        axes.plot(points[:, 0] + 3 * index, points[:, 1], "o-", color=BLUE, markersize=3)
    axes.set_xticks(3 * np.arange(len(rows)), [f"{time:.1f} s" for time in run["time"][rows]])
    axes.set(aspect="equal", yticks=[])
    return figure
