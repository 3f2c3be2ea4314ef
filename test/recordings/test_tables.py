import math

import numpy as np

from empowerment_ros.recordings.rows import RowJoiner
from empowerment_ros.recordings.run_tables import TableWriter, last_row, read_table


def test_rows_are_on_disk_at_once_and_a_cut_line_is_left_out(tmp_path):
    path = tmp_path / "t.csv"
    writer = TableWriter(path, ["time", "x"])
    assert last_row(path) == {}
    writer.write({"time": 0.0})
    writer.write({"time": 0.1, "x": math.pi})
    with path.open("a") as file:
        file.write("0.2,3.1")
    np.testing.assert_array_equal(read_table(path)["x"], [math.nan, math.pi])
    assert last_row(path) == {"time": 0.1, "x": math.pi}
    writer.close()


def test_a_row_waits_for_the_agent_unless_it_skipped_that_step():
    rows = []
    joiner = RowJoiner(rows.append)
    joiner.add(10, {"time": 0})
    joiner.add(20, {"time": 1})
    assert rows == []
    joiner.add(20, {"decision_time": 5})
    joiner.add(30, {"decision_time": 6})
    assert rows == [{"time": 0}, {"time": 1, "decision_time": 5}]
