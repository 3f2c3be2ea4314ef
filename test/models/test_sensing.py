"""What transitions show of the sensors, with no model."""

import numpy as np
import pytest

from empowerment_ros.models.rigid.sensing import sensing_of
from empowerment_ros.models.training import Data


def swing(step, noise, lag):
    rng, times = np.random.default_rng(0), 0.02 * np.arange(300)
    velocities = 5 * np.cos(5 * (times - lag)) + rng.normal(0, noise, len(times))
    states = np.column_stack([step * np.rint(np.sin(5 * times) / step), velocities])
    return Data(states[:-1], np.zeros((299, 1)), np.diff(states, axis=0)).in_sequence(0.02)


@pytest.mark.parametrize(
    ("step", "noise", "lag", "sloped"),
    [(0.001, 1.0, 0.0, True), (0.001, 0.0, 0.02, True), (0.02, 0.05, 0.0, False)],
    ids=["noisy velocities", "filtered velocities", "a coarse encoder"],
)
def test_the_better_of_slopes_and_velocities_is_found(step, noise, lag, sloped):
    sensing = sensing_of(swing(step, noise, lag))
    assert sensing.prefers_slopes == sloped
    assert sensing.lag == pytest.approx(lag, abs=0.002)


def test_standing_still_for_long_does_not_hide_the_noise():
    moving, still = swing(0.001, 1.0, 0.0), np.zeros((900, 2))
    standing = Data(still, np.zeros((900, 1)), still).in_sequence(0.02)
    found = sensing_of(moving.joined(standing)).velocity_noise
    assert found == pytest.approx(sensing_of(moving).velocity_noise, rel=0.1)
