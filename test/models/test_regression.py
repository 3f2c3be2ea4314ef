import numpy as np
import pytest

from empowerment_ros.models import regression


@pytest.mark.parametrize("linear", [False, True])
def test_many_inputs_get_the_hyperparameters_that_scikit_learn_finds(linear, monkeypatch):
    rng = np.random.default_rng(0)
    inputs = rng.normal(size=(60, 14))
    targets = np.sin(2 * inputs[:, 0]) + inputs[:, 1] + rng.normal(0, 0.1, 60)
    fits = []
    for many in (0, 99):
        monkeypatch.setattr(regression, "MANY_INPUTS", many)
        fits.append(np.hstack(regression.fit_hyperparameters(inputs, targets, np.ones(14), linear)))
    np.testing.assert_allclose(*fits, rtol=1e-3)
