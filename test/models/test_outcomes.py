import itertools

import numpy as np

from empowerment_ros.plants.pendulum import Pendulum
from empowerment_ros.runs.assembly import build_tree
from empowerment_ros.settings.scenarios import load_settings


def test_the_tree_equals_every_sequence_rolled_out_period_by_period():
    states = np.array([[3.0, 1.0], [0.2, -4.0]])
    means, std = build_tree(load_settings("pendulum")).outcomes(states)
    for index, sequence in enumerate(itertools.product([-5, -2.5, 0, 2.5, 5], repeat=3)):
        ends = states
        for torque in np.repeat(sequence, 4):
            ends = Pendulum().advance(ends, np.full((2, 1), float(torque)), 0.05)
        np.testing.assert_allclose(means[:, index], ends, atol=1e-12)
    assert std.tolist() == [0.1, 0.1]


def test_merging_a_saturated_reflex_changes_no_outcome():
    tree = build_tree(load_settings("acrobot", {"horizon": 3, "hold": 2}))
    states = np.array([[np.pi / 2 + 0.004, 0, 0, 0], [-1.0, 0.5, 1.0, 0.0]])
    means = tree.ends(states)
    for index, sequence in enumerate(itertools.product(range(3), repeat=3)):
        ends = states
        for action in sequence:
            ends = tree.model.hold(ends, np.full(2, action), 2)
        np.testing.assert_array_equal(means[:, index], ends)
    assert len(np.unique(means[0], axis=0)) > 8
