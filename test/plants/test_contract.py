"""What every plant promises."""

import numpy as np
import pytest
from support import EXAMPLES

from empowerment_ros.plants.catalogue import BUILT_IN, find_plant
from empowerment_ros.reports.drawings import draw


@pytest.fixture(
    params=[*BUILT_IN, str(EXAMPLES / "cartpole.py"), str(EXAMPLES / "rigs" / "pendubot.xml")]
)
def plant(request):
    return find_plant(request.param, 0.05)


@pytest.fixture
def batch(plant):
    rng, body = np.random.default_rng(0), plant.body
    reach = np.array([min(variable.high, np.pi) for variable in body.variables])
    states = rng.uniform(-0.5, 0.5, (37, len(reach))) * reach
    return states, body.efforts(states, rng.integers(body.action_count, size=37))


def test_a_batch_equals_its_rows_bit_for_bit(plant, batch):
    rows = [plant.advance(x[None], u[None], 0.2)[0] for x, u in zip(*batch, strict=True)]
    np.testing.assert_array_equal(plant.advance(*batch, 0.2), rows)


def test_inputs_are_left_unchanged(plant, batch):
    for rows in (1, 37):
        states, efforts = batch[0][:rows].copy(), batch[1][:rows].copy()
        plant.advance(states, efforts, 0.2)
        np.testing.assert_array_equal(states, batch[0][:rows])
        np.testing.assert_array_equal(efforts, batch[1][:rows])


def test_two_steps_equal_one_of_twice_the_length(plant, batch):
    states, efforts = batch
    twice = plant.advance(plant.advance(states, efforts, 0.2), efforts, 0.2)
    np.testing.assert_allclose(twice, plant.advance(states, efforts, 0.4), atol=1e-9)


def test_states_stay_wrapped_and_within_bounds(plant, batch):
    ends = plant.advance(*batch, 5.0)
    for values, variable in zip(ends.T, plant.body.variables, strict=True):
        assert np.all((variable.low <= values) & (values <= variable.high))
        assert not variable.period or np.all(np.abs(values) <= variable.period / 2)


def test_a_full_turn_changes_nothing(plant, batch):
    states, efforts = batch
    turned = plant.advance(states + plant.body.periods, efforts, 0.2)
    difference = plant.body.wrap(turned - plant.advance(states, efforts, 0.2))
    np.testing.assert_allclose(difference, 0, atol=1e-9)


def test_actions_stay_within_the_effort_limits(plant, batch):
    assert np.all(np.abs(batch[1]) <= plant.body.effort_limits)


def test_the_drawing_follows_the_state(plant, batch):
    tips = draw(plant.body, batch[0])[0][:, -1]
    assert tips.shape == (37, 2)
    assert len(np.unique(tips, axis=0)) == 37
