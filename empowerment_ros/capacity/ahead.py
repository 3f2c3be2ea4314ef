"""Compiles the estimator's last stages, last first, while another process begins with the first."""

import numpy as np

from empowerment_ros.capacity import lanes
from empowerment_ros.capacity.box import box_channel
from empowerment_ros.capacity.clusters import localise, principal_axes, split
from empowerment_ros.capacity.lattice import lattice_channel
from empowerment_ros.capacity.outcomes import Outcomes
from empowerment_ros.capacity.points import neighbours, point_channel
from empowerment_ros.capacity.sparse import SparseChannel, solve


def _one_outcome() -> Outcomes:
    return Outcomes(np.zeros((1, 1)), np.ones((1, 1)), np.zeros(1), True)


def planar() -> None:
    channel = SparseChannel(np.arange(2), np.arange(1), np.ones(lanes.WIDTH, np.float32), 1)
    solve(channel, np.ones(1), 1.0, False)
    lattice_channel(_one_outcome(), 1.0)


def whole() -> None:
    planar()
    box_channel(_one_outcome())
    point_channel(_one_outcome(), *neighbours(_one_outcome(), 1), 1)
    for stage in (principal_axes, localise, split):
        stage(_one_outcome())
