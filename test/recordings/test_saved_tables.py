"""Tables in the formats of MATLAB, numpy, Excel, JSON and Parquet, and files that are none."""

import gzip
import io
import json
import pickle
import random
import sys
import zipfile
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from scipy.io import savemat
from support import DATA, needs_data
from synthetic import csv_text, motion

from empowerment_ros.errors import InputError
from empowerment_ros.recordings.logs import read_log
from empowerment_ros.recordings.selection import Question, Selection
from empowerment_ros.recordings.tables.saved import arrays, kinds
from empowerment_ros.recordings.tables.table import open_table

ROWS = motion(1)
TITLES = ["time", "angle", "velocity", "torque"]
COLUMNS = dict(zip(TITLES, ROWS.T, strict=True))
LISTS = {title: column.tolist() for title, column in COLUMNS.items()}
RECORDS = [dict(zip(TITLES, row, strict=True)) for row in ROWS.tolist()]
SHEET = [TITLES, *ROWS.tolist()]
TIME = COLUMNS["time"]
NUMBERED = {
    "time_column": "1",
    "position_columns": ["2"],
    "velocity_columns": ["3"],
    "effort_columns": ["4"],
}


def written(write):
    write(file := io.BytesIO())
    return file.getvalue()


def mat(variables, **options):
    return written(lambda file: savemat(file, variables, **options))


def npz(**variables):
    return written(lambda file: np.savez_compressed(file, **variables))


def npy(array):
    return written(lambda file: np.save(file, array))


def xlsx(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return written(book.save)


def parquet(columns):
    return written(lambda file: pq.write_table(pa.table(columns), file, row_group_size=30))


def dumped(tree):
    return json.dumps(tree, indent=1).encode()


def lines(records):
    return "".join(json.dumps(each) + "\n" for each in records).encode()


def zipped(name):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr(name, "1")
    return file.getvalue()


def struct_array(records):
    return np.array([tuple(r.values()) for r in records], [(key, object) for key in records[0]])


def scope(*titles, labelled=True):
    signals = [
        {"values": COLUMNS[t][:, None], "dimensions": 1, "label": t * labelled} for t in titles
    ]
    return {"time": TIME[:, None], "signals": struct_array(signals), "blockName": "rig/Scope"}


def read(tmp_path, data, name="log", **flags):
    (tmp_path / name).write_bytes(data)
    return read_log(tmp_path / name, Selection(**flags))


def assert_is_the_log(recording, efforts=ROWS):
    np.testing.assert_allclose(
        recording.states.rows(0, 999)[:, 1:] - [1, 0, 0], ROWS[:, :3], atol=1e-9
    )
    np.testing.assert_allclose(recording.efforts.rows(0, 999) - [1, 0], efforts[:, ::3], atol=1e-9)


DATES = [datetime(2024, 5, 1) + timedelta(seconds=each) for each in TIME]
FORMS = {
    "mat vectors": lambda: mat(COLUMNS | {"gains": [1, 2, 3], "note": "a rig", "mass": 2.0}),
    "mat packed columns": lambda: mat(COLUMNS, oned_as="column", do_compression=True),
    "mat struct": lambda: mat({"run": {"log": COLUMNS, "rate": 100}}),
    "mat struct array": lambda: mat({"log": struct_array(RECORDS)}),
    "mat matrix with titles": lambda: mat({"data": ROWS.T, "colheaders": TITLES}),
    "mat cells": lambda: mat({"log": np.array(SHEET, object)}),
    "Simulink scope": lambda: mat({"ScopeData": scope(*TITLES[1:])}),
    "Simulink variables": lambda: mat({t: scope(t, labelled=False) for t in TITLES[1:]}),
    "Simulink arrays": lambda: mat({t: np.c_[TIME, COLUMNS[t]] for t in TITLES[1:]}),
    "Simulink tout": lambda: mat({"tout": TIME} | {t: COLUMNS[t] for t in TITLES[1:]}),
    "npz": lambda: npz(**COLUMNS, seed=1),
    "npz matrix with titles": lambda: npz(log=ROWS, names=np.array(TITLES, "S")),
    "npy records": lambda: npy(np.rec.fromarrays(ROWS.T, names=TITLES)),
    "xlsx": lambda: xlsx(log=SHEET),
    "xlsx under notes": lambda: xlsx(
        about=[["mass", 2]], log=[["Trial 4"], [], *([None, *row] for row in SHEET)]
    ),
    "xlsx sheet a topic": lambda: xlsx(
        states=[row[:3] for row in SHEET], commands=[row[::3] for row in SHEET]
    ),
    "xlsx dates": lambda: xlsx(log=[TITLES, *zip(DATES, *ROWS.T[1:], strict=True)]),
    "json columns": lambda: dumped(LISTS),
    "json records": lambda: dumped({"meta": {"gains": [1, 2]}, "samples": RECORDS}),
    "json lines": lambda: lines(RECORDS),
    "json rows": lambda: dumped(SHEET),
    "json in UTF-16": lambda: json.dumps(RECORDS).encode("utf-16"),
    "pandas columns": lambda: dumped({t: dict(enumerate(each)) for t, each in LISTS.items()}),
    "pandas index": lambda: dumped(dict(enumerate(RECORDS))),
    "pandas split": lambda: dumped({"columns": TITLES, "index": [*range(100)], "data": SHEET[1:]}),
    "json messages": lambda: lines(
        {"header": {"stamp": {"sec": 5, "nanosec": round(1e9 * t)}}, "name": ["hip"]}
        | {"position": [q], "velocity": [v], "effort": [u]}
        for t, q, v, u in SHEET[1:]
    ),
    "parquet": lambda: parquet(COLUMNS),
    "parquet dates": lambda: parquet(
        COLUMNS | {"time": pa.array(DATES, pa.timestamp("ns", "UTC"))}
    ),
    "parquet durations": lambda: parquet(COLUMNS | {"time": np.rint(1e9 * TIME).astype("m8[ns]")}),
    "parquet nested": lambda: parquet(
        {
            "time": TIME,
            "hip": [{"angle": [q], "velocity": [v], "torque": [u]} for _, q, v, u in ROWS],
        }
    ),
    "text under a note in JSON": lambda: b'{"rate": 100}\n' + csv_text(ROWS).encode(),
    "text that begins as a magic": lambda: b"PAR1 = 3\n" + csv_text(ROWS).encode(),
    "text after a port's noise": lambda: b"\x01\x02\xfe\n" + csv_text(ROWS).encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_is_told_by_its_content_and_read(tmp_path, form):
    assert_is_the_log(read(tmp_path, FORMS[form]()))


@pytest.mark.parametrize(
    "data",
    [mat({"run": ROWS.T}), mat({"run": ROWS}, format="4"), npy(ROWS), dumped(SHEET[1:])],
    ids=len,
)
def test_a_bare_matrix_is_a_table_with_no_header(tmp_path, data):
    assert_is_the_log(read(tmp_path, data, "log.mat", **NUMBERED))
    with open_table(tmp_path / "log.mat", Selection()) as (table, _):
        assert not table.has_header


@needs_data
@pytest.mark.parametrize("suffix", ["mat", "xlsx", "npz", "json"])
def test_the_logs_from_the_bench(suffix):
    recording = read_log(DATA / "benches" / f"log.{suffix}", Selection())
    assert (recording.states.count, recording.interval) == (400, pytest.approx(0.02))
    assert list(recording.sources.values()) == [("angle", "velocity", "torque")]


def test_efforts_may_be_one_short_or_have_times_of_their_own(tmp_path):
    assert_is_the_log(read(tmp_path, npz(**COLUMNS | {"torque": ROWS[:-1, 3]})), ROWS[:-1])
    slower = COLUMNS | {"torque": ROWS[::2, 3]}
    assert_is_the_log(read(tmp_path, npz(**slower, command_time=TIME[::2])), ROWS[::2])
    with pytest.raises(InputError, match="torque has no times of its own"):
        read(tmp_path, npz(**slower))


@pytest.mark.parametrize(
    "data",
    [
        xlsx(one=[TITLES, *(2 * ROWS).tolist()], two=SHEET),
        mat({"one": {title: 2 * each for title, each in COLUMNS.items()}, "two": COLUMNS}),
    ],
    ids=["sheets", "structs"],
)
def test_the_user_chooses_among_trials(tmp_path, data):
    with pytest.raises(Question, match="the tables one, two") as asked:
        read(tmp_path, data)
    assert asked.value.answer == {"state_topic": "one"}
    assert_is_the_log(recording := read(tmp_path, data, state_topic="two"))
    assert list(recording.left_out) == ["one"]
    with pytest.raises(InputError, match="unknown table 'three'"):
        read(tmp_path, data, state_topic="three")


def test_joints_in_structs_of_their_own_are_read_together_when_listed(tmp_path):
    knee = dict(zip(TITLES, [TIME, np.sin(9 * TIME), 9 * np.cos(9 * TIME), TIME**2], strict=True))
    data = mat({"hip": COLUMNS, "knee": knee})
    assert read(tmp_path, data, state_topic="hip,knee").driven == ["hip", "knee"]


def test_tables_on_different_units_of_time_are_not_joined(tmp_path):
    data = xlsx(
        a=[r[:3] for r in SHEET], b=[["time (ms)", "torque"], *(ROWS[:, ::3] * [1e3, 1]).tolist()]
    )
    with pytest.raises(InputError, match="in one unit"):
        read(tmp_path, data, state_topic="a,b")


def test_a_line_that_is_not_json_costs_one_row(tmp_path):
    data = lines(RECORDS[:50]) + b"restarting\n" + lines(RECORDS[50:])[:-9]
    recording = read(tmp_path, data, "log.jsonl")
    assert (recording.states.count, recording.dropped) == (99, {"unreadable row": 2})


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_no_pickle_is_ever_opened(tmp_path):
    trap = np.array([Trap(tmp_path / "ran")])
    for data in (npy(trap), npz(log=trap), pickle.dumps(trap)):
        with pytest.raises(InputError, match="pickle"):
            read(tmp_path, data)
    assert "pickle" in read(tmp_path, npz(**COLUMNS, extra=trap)).left_out["extra"]
    assert not (tmp_path / "ran").exists()


NOISE = random.Random(0).randbytes(3000)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"MATLAB 7.3 MAT-file" + NOISE, "MATLAB v7.3"),
        (b"\x89HDF\r\n" + NOISE, "HDF5"),
        (b"\xd0\xcf\x11\xe0" + NOISE, ".xls"),
        (gzip.compress(csv_text(ROWS).encode()), "gzip"),
        (b"\x89PNG\r\n" + NOISE, "an image"),
        (zipped("log.csv"), "a zip archive"),
        (zipped("content.xml"), "office document"),
        (NOISE, "unknown kind"),
        (ROWS.tobytes(), "unknown kind"),
        (mat(COLUMNS)[:999], "MATLAB file is damaged"),
        (parquet(COLUMNS)[:999], "Parquet file is damaged"),
        (npz(**COLUMNS)[:999], "zip file is damaged"),
        (dumped(LISTS)[:999], "JSON file is damaged"),
        (dumped({"rate": 50}), "no table"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_another_file_is_refused_by_its_kind_in_plain_words(tmp_path, data, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        read(tmp_path, data)
    assert str(refusal.value).isascii()
    assert str(refusal.value).isprintable()


def test_damage_that_crashes_scipy_is_refused(tmp_path):
    data = bytearray(mat({"time": TIME}))
    data[176] = 0  # The type of the array's numbers.
    with pytest.raises(InputError, match="damaged"):
        read(tmp_path, bytes(data))


@pytest.mark.parametrize(("form", "module"), [("xlsx", "openpyxl"), ("parquet", "pyarrow")])
def test_a_missing_library_is_named(tmp_path, monkeypatch, form, module):
    data = FORMS[form]()
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=f"pip install {module}"):
        read(tmp_path, data)


@pytest.mark.parametrize(
    "make",
    [
        lambda: mat({"time": np.zeros(5 * 10**6)}, do_compression=True),
        lambda: npz(time=np.zeros(10**6)),
        lambda: xlsx(log=[[f"{n:030000}"] for n in range(50)]),
        lambda: written(lambda file: pq.write_table(pa.table({"time": np.zeros(10**6)}), file)),
        lambda: parquet({"note": ["x" * 10**5] * 30}),
        lambda: dumped([{f"key{n}": 1} for n in range(1000)]),
        lambda: dumped({"note": "x" * 2**21}),
    ],
    ids=["mat", "npz", "xlsx", "parquet", "parquet texts", "sparse json", "long json"],
)
def test_a_file_that_is_or_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch, make):
    for module in (kinds, arrays):
        monkeypatch.setattr(module, "MAX_BYTES", 1 << 20)
    with pytest.raises(InputError, match="limit of 1 MiB"):
        read(tmp_path, make())


def test_too_many_columns_are_refused(tmp_path):
    with pytest.raises(InputError, match="limit of 4000"):
        read(tmp_path, dumped({f"c{n}": [1, 2] for n in range(4001)}))


def test_matlabs_own_objects_are_named(tmp_path):
    """MATLAB keeps them in a variable with no name."""
    named = mat({"x": np.zeros(8, np.uint8)})
    with pytest.raises(InputError, match="MATLAB objects"):
        read(tmp_path, named.replace(b"\x01\0\x01\0x\0\0\0", b"\x01\0\0\0\0\0\0\0"))
