import numpy as np
import pytest

from empowerment_ros import InputError, discrete_empowerment
from empowerment_ros.plants import tables


def test_a_deterministic_corridor_counts_its_reachable_cells():
    cells = np.arange(7)
    table = np.eye(7)[[np.clip(cells + move, 0, 6) for move in (-1, 0, 1)]]
    np.testing.assert_allclose(np.exp(discrete_empowerment(table, 2)), [3, 4, 5, 5, 5, 4, 3])


def test_every_taxi_row_is_a_distribution():
    np.testing.assert_allclose(tables.taxi().sum(axis=2), 1)


@pytest.mark.parametrize(
    ("table", "horizon", "cause"),
    [
        (np.eye(2), 1, "actions, states, states"),
        ([[[0.5, 0.4], [0, 1]]], 1, "action 0 in state 0 sums to 0.9"),
        ([[[np.nan, 1], [0, 1]]], 1, "NaN"),
        (tables.three_states(), 0, "horizon must be"),
        (tables.three_states(), 40, "past the limit"),
    ],
)
def test_a_bad_table_is_refused(table, horizon, cause):
    with pytest.raises(InputError, match=cause):
        discrete_empowerment(table, horizon)
