"""A run's report tells of its stops, and of what its recorder lost."""

import json
from dataclasses import replace

import numpy as np
import pytest
from giving_up import REASON, GivingUp
from support import summary_of

from empowerment_ros.cli.main import main
from empowerment_ros.errors import InputError
from empowerment_ros.launching.graph import describe
from empowerment_ros.plants import rigs
from empowerment_ros.reports import run_report
from empowerment_ros.reports.page import Picture
from empowerment_ros.runs import lockstep
from empowerment_ros.runs.folder import RunFolder, RunWriter
from empowerment_ros.runs.losses import read_losses, write_lost_messages, write_steps_sent
from empowerment_ros.runs.stops import Stop, StopWriter, read_stops
from empowerment_ros.settings.scenarios import load_settings


@pytest.fixture
def figures(monkeypatch):
    """The report's figures, kept to be looked into and not drawn."""
    kept = []
    monkeypatch.setattr(run_report, "picture", lambda f, text: kept.append(f) or Picture(text, ""))
    return kept


def cart_run(path, positions):
    settings, body = load_settings("balance", {"plant": "cartpole"}), rigs.cartpole().body
    writer = RunWriter(folder := RunFolder.create(settings, path), settings, body)
    for step, position in enumerate(positions):
        writer.write(
            dict.fromkeys(body.state_names, 0.0) | {"time": step, "cart_position": position}
        )
    writer.close()
    return folder


def test_a_fault_in_lockstep_is_reported_at_its_time(tmp_path, monkeypatch, figures, capsys):
    monkeypatch.setattr(lockstep, "build_warm_agent", lambda _: GivingUp())
    folder = RunFolder.create(load_settings("pendulum", {"duration": 0.5, "fast": True}), tmp_path)
    lockstep.record_run(folder, lambda: False)
    assert main(["report", str(tmp_path)]) == 0
    summary = summary_of(tmp_path)
    assert summary["stops"] == [{"time": 0.1, "until": 0.2, "source": "agent", "reason": REASON}]
    assert summary["lost"] is None
    assert f"at 0.10 s: {REASON}" in capsys.readouterr().out
    assert ",'=no route" in folder.stops.read_text().replace('"', "")
    page = folder.report.read_text()
    assert "<td>0.10&nbsp;s</td><td>0.20&nbsp;s</td>" in page
    assert "<b>" not in page
    panels = figures[-1].axes
    assert all(list(axes.lines[-1].get_xdata()) == [0.1, 0.1] for axes in panels)
    assert r'At 0.10 s: =no route, "\$x\$"' in panels[0].get_legend().get_texts()[0].get_text()


def test_a_rails_end_and_a_failure_are_stops_too(tmp_path, figures):
    folder = cart_run(tmp_path, [0.0, -1.0, -1.0, 0.5, 1.0, 1.0])
    folder.failure.write_text("the controller node was killed\n")
    assert [Stop(**stop) for stop in run_report.write_run_report(folder)["stops"]] == [
        (1, 3, "plant", "cart_position reached its bound of -1 m"),
        (4, None, "plant", "cart_position reached its bound of 1 m"),
        (5, None, "run", "the controller node was killed"),
    ]


def test_a_fault_that_latches_the_interlock_is_one_stop(tmp_path):
    writer = StopWriter(path := tmp_path / "stops.csv")
    writer.note("agent", 1.0, "a motor is off. The effort stays zero")
    writer.note("interlock", 1.01, "a motor is off")
    writer.note("agent", 1.1, None)
    writer.note("interlock", 2.0, None)
    writer.note("agent", 3.0, "a motor is off. The effort stays zero")
    with path.open("a") as file:
        file.write("4.")
    assert [stop[:3] for stop in read_stops(path)] == [(1.01, 2, "interlock"), (3, None, "agent")]


def test_lost_steps_and_messages_are_told(tmp_path, figures, capsys):
    folder = cart_run(tmp_path, np.zeros(4))
    write_steps_sent(folder, 4)
    assert read_losses(folder, 4) is None
    write_steps_sent(folder, 7)
    write_lost_messages(folder, {"/steps": 6, "/markers": 2})
    assert main(["report", str(tmp_path)]) == 0
    assert summary_of(tmp_path)["lost"] == {"steps": 3, "messages": {"/steps": 6, "/markers": 2}}
    told = "lack 3 of the run's steps, and the bag lacks at least 8 of the messages (6 on /steps"
    assert told in capsys.readouterr().out
    assert "The recorder lost messages" in folder.report.read_text()


def test_a_launched_simulator_is_told_where_to_note_its_steps(tmp_path):
    simulator, *_ = describe(cart_run(tmp_path, []).path)
    assert f"out:={json.dumps(str(tmp_path))}" in simulator.ros_arguments


@pytest.mark.parametrize(
    ("name", "text"),
    [("stops.csv", "time,source,reason\nnan,agent,x\n"), ("lost.json", '{"format_version": 2}')],
)
def test_a_damaged_or_newer_file_is_refused_by_name(tmp_path, name, text):
    folder = cart_run(tmp_path, [0.0])
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=name):
        run_report.write_run_report(folder)


def test_a_body_stored_without_units_takes_them_from_its_shape_but_not_its_efforts(tmp_path):
    body, folder = rigs.cartpole().body, RunFolder(tmp_path)
    variables, actuators = (
        tuple(replace(x, unit="") for x in xs) for xs in (body.variables, body.actuators)
    )
    folder.write_body(replace(body, variables=variables, actuators=actuators))
    read = folder.read_body()
    assert (read.variables, read.actuators) == (body.variables, actuators)
