"""A robot that stands is drawn still, and every axis says what is known of its unit."""

import math
import re

import numpy as np
import pytest
from support import EXAMPLES

from empowerment_ros.mechanics.body import Variable
from empowerment_ros.mechanics.robot import Joint, robot_body
from empowerment_ros.models.landscape import Landscape, make_axis
from empowerment_ros.plants import rigs, steppers, tipping
from empowerment_ros.plants.files.model_file import ModelFile
from empowerment_ros.reports.figures import landscape_under, phase_plot, timeline
from empowerment_ros.reports.labels import unit_of
from empowerment_ros.reports.learning_figures import learning_curves, model_error
from empowerment_ros.reports.sweep_figure import sweep_plot
from empowerment_ros.settings.scenarios import load_settings

BODY = robot_body([Joint("pole", 1.0)])
JITTER = 0.002 * (-1.0) ** np.arange(100)
STAND = np.pi + JITTER
HISTORIES = {
    "only stands": STAND,
    "hangs and swings up": np.concatenate([JITTER, np.linspace(0, np.pi, 30), STAND]),
    "tumbles first": np.concatenate([JITTER, np.linspace(0, 11 * np.pi, 200), STAND]),
}


def run_of(angles):
    time = 0.02 * np.arange(len(angles))
    states = BODY.wrap(np.column_stack([angles, np.sin(time)]))
    columns = dict(zip(BODY.state_names, states.T, strict=True))
    return {"time": time, **columns, "pole_effort": 0 * time, "empowerment": time}


def landscape_of(run):
    """Its value is the height of the pole."""
    x, y = (
        make_axis(BODY, name, (run[name].min(), run[name].max()), 41) for name in BODY.state_names
    )
    return Landscape(x, y, np.zeros(2), np.tile(-np.cos(x.values), (41, 1)))


DRAWN = {
    "timeline": lambda run: timeline(BODY, run).axes[0].lines[0].get_ydata(),
    "phase": lambda run: phase_plot(BODY, run).axes[0].lines[0].get_xdata(),
    "landscape": lambda run: landscape_under(landscape_of(run), run).axes[0].lines[0].get_xdata(),
}


@pytest.mark.parametrize("figure", DRAWN)
@pytest.mark.parametrize("history", HISTORIES)
def test_a_stand_is_drawn_in_one_place_and_at_its_true_angle(history, figure):
    drawn = DRAWN[figure](run_of(HISTORIES[history]))
    assert np.ptp(drawn[-100:]) < 0.01
    assert np.nanmax(np.abs(np.sin((drawn - HISTORIES[history]) / 2))) < 1e-9
    assert np.nanmax(drawn) - np.nanmin(drawn) <= math.tau


def test_a_swing_up_is_one_line_that_ends_at_the_angle_in_the_file():
    swings = np.pi + np.linspace(0, 3, 200) * np.sin(np.linspace(0, 4.5 * np.pi, 200))
    drawn = DRAWN["timeline"](run_of(np.append(swings, [math.tau, np.nan, math.tau])))
    assert np.abs(np.diff(drawn[:-2])).max() < 0.3
    assert drawn[-1] == pytest.approx(0)


def test_a_spinning_joint_draws_no_line_across_the_plot():
    assert np.nanmax(np.abs(np.diff(DRAWN["timeline"](run_of(np.arange(0, 60, 0.2)))))) < 0.3


def test_an_encoders_noise_does_not_fill_the_axis():
    assert np.ptp(timeline(BODY, run_of(STAND)).axes[0].get_ylim()) > 50 * np.ptp(JITTER)


@pytest.mark.parametrize("bound", [0.7, 1e6])
def test_a_bounded_joints_noise_does_not_fill_the_axis_and_its_motion_does(bound):
    body = robot_body([Joint("pole", 1.0, (-bound, bound))])
    still, moving = run_of(JITTER), run_of(100 * JITTER)
    assert np.ptp(timeline(body, still).axes[0].get_ylim()) > 20 * np.ptp(JITTER)
    assert np.ptp(phase_plot(body, still).axes[0].get_xlim()) > 20 * np.ptp(JITTER)
    assert np.ptp(timeline(body, moving).axes[0].get_ylim()) < 120 * np.ptp(JITTER)


def test_a_wide_axis_is_marked_in_parts_of_pi():
    axis = timeline(BODY, run_of(np.linspace(-5, 1.7, 50))).axes[0].yaxis
    assert {"−3π/2", "−π", "0", "π/2"} <= {text.get_text() for text in axis.get_ticklabels()}


def test_the_landscape_turns_with_the_trajectory():
    run = run_of(HISTORIES["hangs and swings up"])
    mesh = landscape_under(landscape_of(run), run).axes[0].collections[0]
    edges = mesh.get_coordinates()[0, :, 0]
    assert np.all(np.diff(edges) >= 0)
    np.testing.assert_allclose(mesh.get_array()[0], -np.cos((edges[1:] + edges[:-1]) / 2), atol=0.1)
    assert edges[0] < DRAWN["landscape"](run)[-1] < edges[-1]


def test_a_sweep_whose_runs_stand_at_either_end_has_a_standing_median():
    rows = [
        {"seed": n, "period": 0.02, "upright_from": 2.0, "final_pole_position": 3.14 * (-1) ** n}
        for n in range(4)
    ]
    times, angles = sweep_plot(
        rows, ["period"], [load_settings("balance", {"plant": "furuta"})]
    ).axes
    assert abs(angles.lines[1].get_ydata()[0]) == pytest.approx(np.pi)
    labels = times.get_ylabel(), angles.get_ylabel(), angles.get_xlabel()
    assert labels == ("upright from\n(s)", "final pole position\n(rad)", "period (s)")


def test_every_axis_of_a_runs_figures_ends_in_its_unit():
    run = run_of(STAND) | {"prediction_error": STAND, "uncertainty": STAND}
    figures = (
        timeline(BODY, run),
        phase_plot(BODY, run),
        model_error(BODY, run),
        learning_curves({"a": [1]}),
    )
    labels = [
        text for f in figures for a in f.axes for text in (a.get_xlabel(), a.get_ylabel()) if text
    ]
    assert len(labels) == 11
    assert [text for text in labels if not re.search(r"\(.+\)$", text)] == []


UNKNOWN, RATE = "unit not given", "position's unit/s"


@pytest.mark.parametrize(
    ("body", "units"),
    [
        (lambda: rigs.cartpole().body, ["m", "rad", "m/s", "rad/s", "N"]),
        (lambda: rigs.furuta().body, ["rad", "rad", "rad/s", "rad/s", "N m"]),
        (lambda: tipping.balancer().body, ["m", "rad", "m/s", "rad/s", "PWM, ±1"]),
        (lambda: steppers.stepper_cartpole().body, ["m", "rad", "m/s", "rad/s", "m/s²"]),
        (lambda: robot_body([Joint("a", 1.0, (-1, 1))]), [UNKNOWN, RATE, UNKNOWN]),
        (
            lambda: robot_body([Joint("a", 1.0, (-1, 1), drive="velocity")]),
            [UNKNOWN, RATE, f"{RATE}²"],
        ),
        (lambda: robot_body([Joint("a", 1.0, drive="velocity")]), ["rad", "rad/s", "rad/s²"]),
    ],
)
def test_a_unit_is_given_only_where_it_is_known(body, units):
    assert [unit_of(each) for each in (*body().variables, *body().actuators)] == units


def test_a_model_file_has_the_units_of_its_joints():
    pytest.importorskip("mujoco")
    body = ModelFile(EXAMPLES / "rigs" / "cartpole.xml").body
    assert [each.unit for each in (*body.variables, *body.actuators)] == [
        "m",
        "rad",
        "m/s",
        "rad/s",
        "N",
    ]


def test_a_python_plants_period_is_all_that_is_known_of_its_angle():
    units = [unit_of(Variable("a", "", "a", period=period)) for period in (math.tau, 360.0)]
    assert units == ["rad", "360 to a turn"]
