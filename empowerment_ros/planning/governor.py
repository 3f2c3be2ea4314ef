"""Keeps the motors' joints under their speed limits, to which a plan only gives a cost."""

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.models.linearised import jacobians
from empowerment_ros.models.model import Model

FASTEST = 0.9  # The share of a limit. The rest is for what the model and the sensors miss.
ROUNDS = 8  # The most of Newton's method. Two will do, but for the kink of dry friction.
CLOSE = 0.01  # The share of a limit by which that may miss a speed.


def governed(model: Model, state: Floats, effort: Floats) -> Floats:
    """`effort`, changed so that no motor's joint is too fast after a period. The other motors'
    joints keep the speeds that it would give them."""
    body = model.body
    drives_joints = body.joint_columns and set(body.driven) <= {v.joint for v in body.variables}
    if not drives_joints or np.isinf(body.bounds[1][body.driven_columns[1]]).all():
        return effort
    rates, limits = body.driven_columns[1], body.effort_limits
    speeds, most = model.predict(state[None], effort[None])[0, rates], body.bounds[1][rates]
    if not np.any(np.abs(speeds) > FASTEST * most):
        return effort
    wanted = np.array([state[rates], speeds]).clip(-FASTEST * most, FASTEST * most)
    steady, brisk = _efforts_for(model, state, wanted)
    # Cutting one effort to its limit would fling the other joints, so all yield together.
    change = brisk - steady
    room = (1 - np.sign(change) * steady) / np.maximum(np.abs(change), 1e-12)
    return (steady + np.clip(room.min(), 0, 1) * change).clip(-1, 1) * limits


def _efforts_for(model: Model, state: Floats, speeds: Floats) -> Floats:
    """Those (B, K), in units of the limits, that give the motors' joints `speeds` in a period."""
    rates, efforts = model.body.driven_columns[1], np.zeros(speeds.shape)
    for _ in range(ROUNDS):
        found = jacobians(model, np.tile(state, (len(speeds), 1)), 1, efforts)
        missed = speeds - found.ends[:, rates]
        if np.all(np.abs(missed) < CLOSE * model.body.bounds[1][rates]):
            break
        efforts = efforts + (np.linalg.pinv(found.by_effort[:, rates]) @ missed[..., None])[..., 0]
    return efforts
