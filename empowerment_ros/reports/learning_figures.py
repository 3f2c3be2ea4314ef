"""Plots of how an agent learns."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.body import Body
from empowerment_ros.recordings.run_tables import Table
from empowerment_ros.reports.figures import BLUE, ORANGE, new_figure
from empowerment_ros.reports.labels import state_units


def model_error(body: Body, telemetry: Table) -> Figure:
    """Each transition is predicted before it is learned from, so this is held-out error."""
    figure, (axes,) = new_figure(1, 1, (10, 3))
    time = telemetry["time"]
    axes.plot(time, telemetry["prediction_error"], ".", color=BLUE, ms=2, label="prediction error")
    axes.plot(time, telemetry["uncertainty"], color=ORANGE, linewidth=1, label="uncertainty")
    axes.set(xlabel="time (s)", ylabel=f"norm over the state\n({state_units(body)})", yscale="log")
    axes.legend(loc="upper right", markerscale=4)
    return figure


def learning_curves(costs: Mapping[str, Sequence[float] | Floats]) -> Figure:
    figure, (axes,) = new_figure(1, 1, (10, 3.8))
    for name, values in costs.items():
        axes.plot(np.arange(1, len(values) + 1), values, ".-", label=name, linewidth=1, ms=4)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="episode (number)", ylabel="cost of the episode (no unit)")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def visits(runs: Sequence[tuple[str, Table, int]]) -> Figure:
    """The pendulum's states and torques over the first steps of each (name, run, steps)."""
    rows = (len(runs) + 1) // 2
    figure, panels = new_figure(rows, 2, (10, 3.3 * rows), sharex=True, sharey=True)
    for axes, (name, run, steps) in zip(panels, runs, strict=False):
        angle, velocity, torque = (run[key][:steps] for key in ("angle", "velocity", "torque"))
        dots = axes.scatter(angle, velocity, c=torque, s=5, cmap="turbo", vmin=-5, vmax=5)
        axes.set(title=f"{name}, {len(angle)} transitions", xlim=(-np.pi, np.pi), ylim=(-10, 10))
    figure.supxlabel("angle (rad)", size="medium")
    figure.supylabel("velocity (rad/s)", size="medium")
    figure.colorbar(dots, ax=panels, label="torque (N m)")
    return figure
