"""A real two-wheeler's report has units and a figure, though only its wiring says what it is."""

import numpy as np
import pytest
from wired_bags import TWO_WHEELER, options, two_wheeler_messages, write

from empowerment_ros.cli.main import main
from empowerment_ros.reports import analysis_report
from empowerment_ros.reports.drawings import draw
from empowerment_ros.reports.page import Picture
from empowerment_ros.reports.run_report import write_run_report
from empowerment_ros.reports.wired import with_wired_units
from empowerment_ros.runs.bodies import build_body
from empowerment_ros.runs.folder import RunFolder, RunWriter
from empowerment_ros.settings.scenarios import load_settings

ROBOT = {
    "joints": ["ground", "pitch"],
    "sources": ["left+right", "/imu.pitch"],
    "position_min": [-2, -0.5],
    "position_max": [2, 0.9],
}
PWM = {"max_effort": [1, 0]}
TWIST = {"drive": "velocity", "max_acceleration": [10, 0], "command_type": "twist"}


def shown(values):
    settings = load_settings("hardware", ROBOT | values)
    return with_wired_units(build_body(settings), settings)


@pytest.mark.parametrize(
    ("values", "units"),
    [
        (TWIST, ["m", "rad", "m/s", "rad/s", "m/s²"]),
        (PWM | {"scales": [0.05, 1]}, ["m", "rad", "m/s", "rad/s", ""]),
        (PWM, ["", "rad", "", "rad/s", ""]),
        (PWM | {"scales": [0.05, 1], "sources": ["left+right", "/encoders.y"]}, [""] * 5),
    ],
)
def test_a_unit_is_given_only_where_the_wiring_shows_it(values, units):
    body = shown(values)
    assert [each.unit for each in (*body.variables, *body.actuators)] == units


def test_it_is_drawn_upright_over_its_wheel_in_the_middle_of_its_range():
    frame, wheel, floor = draw(shown(TWIST), np.array([[0.3, 0.2, 0, 0]]))
    np.testing.assert_allclose(frame[0, :, 0], 0.3)
    assert frame[0, 1, 1] > wheel[0, :, 1].max()
    assert wheel[0, :, 1].min() == pytest.approx(floor[0, 0, 1], abs=0.002)


def test_the_report_has_those_units(tmp_path):
    settings = load_settings("hardware", ROBOT | TWIST)
    body = build_body(settings)
    writer = RunWriter(folder := RunFolder.create(settings, tmp_path), settings, body)
    writer.write(dict.fromkeys(["time", *body.state_names], 0.0))
    writer.close()
    write_run_report(folder)
    assert "ground_acceleration (m/s" in folder.report.read_text()


def test_the_analysis_of_its_bag_has_them_too(tmp_path, monkeypatch):
    panels = []
    monkeypatch.setattr(
        analysis_report, "picture", lambda f, text: panels.extend(f.axes) or Picture(text, "")
    )
    bag, out = write(tmp_path / "bag", two_wheeler_messages()), tmp_path / "out"
    assert main(["analyze", str(bag), "--out", str(out), *options(TWO_WHEELER)]) == 0
    labels = {text for axes in panels for text in (axes.get_xlabel(), axes.get_ylabel())}
    assert {"pitch_position\n(rad)", "ground_acceleration\n(m/s²)"} <= labels
    assert not [text for text in labels if "unit" in text]
