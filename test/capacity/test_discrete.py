import numpy as np
import pytest
from scipy.special import entr, rel_entr

from empowerment_ros.capacity import channel_capacity
from empowerment_ros.errors import InputError


def binary_entropy(p):
    return entr(p) + entr(1 - p)


def hard_channel(kind, rng):
    count, width = rng.integers(2, 60, 2)
    rows = rng.dirichlet(np.full(width, 0.05 if kind == "sparse" else 1.0), count)
    if kind == "nearly useless":
        rows = rows[0] + 1e-2 * rows
    elif kind == "nearly repeated":
        rows = np.vstack([rows, rows + 1e-4 * rows[::-1], rows])
    elif kind == "blurred":
        rows = np.exp(-0.5 * (rng.uniform(-4, 4, (count, 1)) - np.linspace(-8, 8, width)) ** 2)
    return rows / rows.sum(axis=1, keepdims=True)


@pytest.mark.parametrize("e", [0.0, 0.01, 0.3, 0.5, 0.99])
def test_symmetric_erasure_and_z_channels_match_their_closed_forms(e):
    for matrix, expected in [
        ([[1 - e, e], [e, 1 - e]], np.log(2) - binary_entropy(e)),
        ([[1 - e, e, 0], [0, e, 1 - e]], (1 - e) * np.log(2)),
        ([[1, 0], [e, 1 - e]], np.log1p(np.exp(-binary_entropy(e) / (1 - e)))),
    ]:
        assert channel_capacity(matrix).nats == pytest.approx(expected, abs=1e-6)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("tolerance", [1e-6, 1e-11])
@pytest.mark.parametrize("kind", ["sparse", "nearly useless", "nearly repeated", "blurred"])
def test_distribution_proves_the_tolerance(kind, tolerance):
    for seed in range(20):
        matrix = hard_channel(kind, np.random.default_rng(seed))
        nats, p = channel_capacity(matrix, tolerance=tolerance)
        divergence = rel_entr(matrix, p @ matrix).sum(axis=1)
        assert p.sum() == pytest.approx(1)
        assert p @ divergence == pytest.approx(nats, abs=1e-13)
        assert divergence.max() - nats <= tolerance + 1e-14


def test_tolerance_below_rounding_warns():
    matrix = np.random.default_rng(0).dirichlet(np.ones(40), 40)
    with pytest.warns(RuntimeWarning, match="known to"):
        nats = channel_capacity(matrix, tolerance=1e-30).nats
    assert nats == pytest.approx(channel_capacity(matrix).nats, abs=1e-6)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([[1, 0], [0.5, 0.4]], "row 1 of matrix sums to 0.9,"),
        ([[np.nan, 1]], "nan at"),
        ([[1.5, -0.5]], r"-0.5 at \[0, 1\]"),
        ([0.5, 0.5], "shape"),
        ([[]], "shape"),
        ([[1], [0.5, 0.5]], "rectangular"),
    ],
)
def test_bad_matrix_is_refused(matrix, message):
    with pytest.raises(InputError, match=message):
        channel_capacity(matrix)


def test_zero_tolerance_is_refused():
    with pytest.raises(InputError, match="tolerance"):
        channel_capacity([[1]], tolerance=0)
