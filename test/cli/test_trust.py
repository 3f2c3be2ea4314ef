"""A result is trusted only where the log supports it."""

from types import SimpleNamespace

import numpy as np
import pytest
from support import empowerment, summary_of
from synthetic import csv_text, motion
from trust import Trial, judge

from empowerment_ros.analysis.trust import _cause_of_doubt
from empowerment_ros.cli.main import main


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


def test_a_log_that_is_mostly_dropped_is_not(tmp_path):
    rows = motion(12)
    rows[500:, 3] = np.nan
    assert "most rows were dropped" in reasons_for(rows, tmp_path)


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


def test_the_bag_of_a_learning_balance_is_trusted(ros, tmp_path):
    options = ["-p", "model:=learned", "--duration", 8, "--out", tmp_path / "run"]
    assert empowerment("run", "balance", "--fast", *options).returncode == 0
    assert main(["analyze", str(tmp_path / "run"), "--out", str(tmp_path)]) == 0
    assert summary_of(tmp_path)["trusted"], summary_of(tmp_path)["warnings"]
