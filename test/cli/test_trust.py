"""A result is trusted only where the log supports it."""

from types import SimpleNamespace

import numpy as np
import pytest
from support import empowerment, summary_of
from synthetic import csv_text, motion
from trust import Trial, judge

from empowerment_ros.analysis.trust import _cause_of_doubt, _has_idle_peaks
from empowerment_ros.cli.main import main
from empowerment_ros.models.training import Data


@pytest.mark.parametrize("plant", ["pendulum", "pendubot"])
def test_an_excited_log_is_trusted_and_near_the_truth(plant):
    reasons, error = judge(Trial(plant, "none", 0.3, 12, 0.05))
    assert not reasons
    assert error < 0.3


@pytest.mark.parametrize("control", ["pd", "pump"])
def test_a_closed_loop_with_no_excitation_is_not(control):
    assert "follows from the state" in " ".join(judge(Trial("pendulum", control, 0, 8, 0.05))[0])


def reasons_for(rows, folder):
    (folder / "log.csv").write_text(csv_text(rows))
    assert main(["analyze", str(folder / "log.csv"), "--out", str(folder)]) == 0
    assert not summary_of(folder)["trusted"]
    return " ".join(summary_of(folder)["warnings"])


def test_a_thin_log_is_not(tmp_path):
    assert "too few for 1 joint" in reasons_for(motion(2), tmp_path)


def test_a_log_that_is_mostly_dropped_or_has_a_false_peak_is_not(tmp_path):
    rows = motion(12)
    rows[500:, 3], rows[201:203, 3] = np.nan, 15 * np.sign(rows[201, 3])
    reasons = reasons_for(rows, tmp_path)
    assert "most rows were dropped" in reasons
    assert "rare peaks" in reasons


@pytest.mark.parametrize(
    ("gp", "missed", "rows", "for_want_of_data", "advice"),
    [
        ("shared", 0.2, 90, True, "record for longer"),
        ("rigid", 0.2, 900, True, "record for longer"),
        ("shared", 0.2, 900, True, "keeps only 100 transitions"),
        ("rigid", 0.01, 900, False, "predicts this log well"),
        ("rigid", 0.2, 900, False, "misses 20%"),
        ("rigid", 0.6, 90, True, "misses 60%"),
    ],
)
def test_a_longer_log_is_advised_only_where_it_would_help(
    gp, missed, rows, for_want_of_data, advice
):
    prepared = SimpleNamespace(settings=SimpleNamespace(memory=100))
    model = SimpleNamespace(body=SimpleNamespace(joints=["hinge"]))
    best = SimpleNamespace(gp=gp, errors={gp: np.array([0.0, missed])}, model=model)
    data = SimpleNamespace(states=np.zeros((rows, 2)))
    assert advice in _cause_of_doubt(prepared, best, data, for_want_of_data)


@pytest.mark.parametrize(
    ("drive", "limit", "noise", "idle"),
    [(1, 3, 0.01, True), (3, 3, 0.01, False), (1, 1, 0.01, False), (1, 3, 2, False)],
    ids=["clipped by the drive", "delivered", "limit given", "lost in noise"],
)
def test_a_peak_of_effort_that_did_not_act_is_noticed(monkeypatch, drive, limit, noise, idle):
    monkeypatch.setattr(
        "empowerment_ros.analysis.trust.model_predictions", lambda _, data: data.efforts * [0, 1]
    )
    rng = np.random.default_rng(0)
    efforts, misses = rng.uniform(-1, 1, (500, 1)), noise * rng.normal(size=(500, 1))
    efforts[7], misses[7] = 3, 0.2
    data = Data(np.zeros((500, 2)), efforts, (efforts.clip(-drive, drive) + misses) * [0, 1])
    body = SimpleNamespace(joints=["hinge"], effort_limits=np.array([limit]))
    assert _has_idle_peaks(SimpleNamespace(body=body), data) == idle


@pytest.mark.thorough
def test_the_bag_of_a_learning_balance_is_trusted(ros, tmp_path):
    options = ["-p", "model:=learned", "--duration", 8, "--out", tmp_path / "run"]
    assert empowerment("run", "balance", "--fast", *options).returncode == 0
    assert main(["analyze", str(tmp_path / "run"), "--out", str(tmp_path)]) == 0
    assert summary_of(tmp_path)["trusted"], summary_of(tmp_path)["warnings"]
