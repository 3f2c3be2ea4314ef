"""Stops a joint that a plan on a poor model would run into its bound."""

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.body import Body
from empowerment_ros.models.model import Model

RELIED_ON = 0.6  # The share of the model's deceleration.
MARGIN = 0.02  # The share of a range that is kept clear at each end.


class Brake:
    """For each bounded joint that has a motor of its own."""

    def __init__(self, body: Body) -> None:
        slots = {(v.joint, v.is_rate): index for index, v in enumerate(body.variables)}
        bounded = np.isfinite(body.bounds[1] - body.bounds[0])
        self._body = body
        self._joints = [
            (motor, slots[joint, False], slots[joint, True])
            for motor, joint in enumerate(body.driven)
            if {(joint, False), (joint, True)} <= slots.keys() and bounded[slots[joint, False]]
        ]

    def guard(self, model: Model, state: Floats, effort: Floats, last: Floats) -> Floats:
        """`effort`, with full braking wherever another period of it would leave no room to stop.

        Under a slew limit, braking must first ramp up from the `last` effort.
        """
        for motor, position, rate in self._joints:
            efforts = np.tile(effort, (3, 1))
            efforts[1:, motor] = np.array([-1, 1]) * model.body.effort_limits[motor]
            planned, *pushed = model.predict(np.tile(state, (3, 1)), efforts)
            low, high = (bound[position] for bound in self._body.bounds)
            way = np.sign(planned[rate])
            room = high - planned[position] if way > 0 else planned[position] - low
            room -= min(MARGIN * (high - low), room / 2)
            slowing = [way * (state[rate] - each[rate]) / model.period for each in pushed]
            braking = efforts[1 + int(np.argmax(slowing))]
            ramp = abs(braking[motor] - last[motor]) / self._body.slew_limits[motor]
            # Until the effort has crossed zero, the joint goes on gaining speed.
            speed = abs(planned[rate]) + max(slowing) * ramp / 4
            room -= speed * ramp
            if planned[rate] ** 2 > 2 * RELIED_ON * max(slowing) * room and max(slowing) > 0:
                effort = braking
        return effort
