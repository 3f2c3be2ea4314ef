"""A damaged log gives a result that says what was lost, or one line."""

import os
import random

import numpy as np
import pytest
from forms import (
    ECHOES,
    FIRST,
    ONE,
    TABLES,
    TIMES,
    table_text,
)
from synthetic import write_bag

from empowerment_ros.cli.main import main
from empowerment_ros.mechanics.robot import Joint, robot_body
from empowerment_ros.recordings.logs import Cutting, read_log
from empowerment_ros.recordings.selection import Selection


def mutated(data, rng):
    data = bytearray(data)
    for _ in range(rng.choice([1, 3, 20])):
        at = rng.randrange(min(len(data), rng.choice([300, 10**9])))
        junk = rng.choice(
            [
                b"",
                b",",
                b"\n",
                b'"',
                b"[",
                b"-",
                b"nan",
                b"1e308",
                b"\xff" * 8,
                b"\0" * 8,
                rng.randbytes(2),
            ]
        )
        data[at : at + rng.choice([0, 1, len(junk), 30])] = junk
    return data[: rng.choice([len(data), len(data), rng.randrange(len(data))])]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("form", [*TABLES, *ECHOES, "mcap", "ros1"])
def test_a_damaged_file_gives_a_result_or_one_line(tmp_path, capsys, form):
    if form in ("mcap", "ros1"):
        path = write_bag(tmp_path / "log", FIRST[:60], form)
        data = (path if path.is_file() else next(path.glob("*.mcap"))).read_bytes()
    else:
        data = (ECHOES.get(form) or table_text(TABLES[form]))[:9000].encode()
    for seed in range(int(os.environ.get("EMPOWERMENT_FUZZ", 15))):
        (tmp_path / "damaged").write_bytes(mutated(data, random.Random(f"{form}{seed}")))
        status = main(["inspect", str(tmp_path / "damaged"), "--step", "0.01"])
        errors = [
            line
            for line in capsys.readouterr().err.splitlines()
            if not line.startswith("warning: ")
        ]
        assert (status, len(errors)) in ((0, 0), (2, 1)), seed


@pytest.mark.parametrize(
    ("column", "value"),
    [
        *(("t", time) for time in (1e4, -5.0, 1e18, -1e300)),
        ("header.stamp", 1e4),
        *((name, 3.4e38) for name in ("theta", "theta_dot", "u")),
    ],
)
def test_one_damaged_cell_costs_little_and_is_told_of(tmp_path, column, value):
    def read(table):
        (tmp_path / "log.csv").write_text(table_text(table))
        recording = read_log(tmp_path / "log.csv", Selection())
        cutting = Cutting(robot_body([Joint(recording.joints[0], 1.0)]), 0.04)
        return recording, cutting.cut(recording, 0.0)

    table = ONE | ({column: TIMES} if column not in ONE else {})
    _, whole = read(table)
    damaged = np.where(np.arange(len(TIMES)) == 150, value, table[column])
    recording, rest = read(table | {column: damaged})
    assert len(rest.times) >= len(whole.times) - 2
    assert rest.times[-1] == pytest.approx(whole.times[-1], abs=0.04)
    assert np.abs([*rest.states.ravel(), *rest.efforts.ravel()]).max() < 100
    assert "stray time" in recording.dropped + rest.dropped or "past 1e+12" in recording.warnings[0]
