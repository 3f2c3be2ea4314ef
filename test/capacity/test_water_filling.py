import numpy as np
import pytest
from scipy.optimize import minimize

from empowerment_ros import InputError, linear_gaussian_capacity


@pytest.mark.parametrize(
    ("gain", "std", "power", "nats"),
    [
        ([[2.0]], 0.5, 3.0, 0.5 * np.log(1 + 48)),
        (np.eye(3), 1.0, 6.0, 1.5 * np.log(3)),
        (np.diag([1, 0.5]), 1.0, 2.0, 0.5 * np.log(3)),
        (np.diag([1, 0.5]), 1.0, 5.0, 0.5 * np.log(5 * 1.25)),
        ([[3.0, 4.0]], 1.0, 1.0, 0.5 * np.log(26)),
        (np.eye(2), [1.0, 2.0], 5.0, 0.5 * np.log(5 * 1.25)),
        (np.zeros((2, 3)), 1.0, 1.0, 0.0),
        (np.eye(2), 1.0, 0.0, 0.0),
    ],
)
def test_closed_forms(gain, std, power, nats):
    assert linear_gaussian_capacity(gain, std, power).nats == pytest.approx(nats, abs=1e-12)


def test_it_equals_a_direct_search_over_input_covariances():
    gain = np.random.default_rng(0).normal(size=(3, 4))

    def loss(root):
        spread = gain @ root.reshape(4, 4) * np.sqrt(0.7) / np.linalg.norm(root)
        return -0.5 * np.linalg.slogdet(np.eye(3) + spread @ spread.T)[1]

    result = linear_gaussian_capacity(gain, 1.0, 0.7)
    assert result.nats == pytest.approx(-minimize(loss, np.eye(4).ravel()).fun, abs=1e-6)
    assert result.powers.sum() == pytest.approx(0.7)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([1.0], 1, 1), "gain must be"),
        (([[np.nan]], 1, 1), "NaN"),
        (([[1.0]], [1, 1], 1), "std must be a scalar"),
        (([[1.0]], 0, 1), "std must be positive"),
        (([[1.0]], 1, -1), "power must be"),
    ],
)
def test_bad_input_is_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        linear_gaussian_capacity(*arguments)
