"""Stops a joint that a plan on a poor model would run into its bound."""

import math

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
        body, period = self._body, model.period
        for motor, position, rate in self._joints:
            efforts = np.tile(body.attainable(effort, last, period), (3, 1))
            efforts[1:, motor] = np.array([-1, 1]) * model.body.effort_limits[motor]
            ends = model.predict(np.tile(state, (3, 1)), efforts)
            accelerations = (ends[:, rate] - state[rate]) / period
            low, high = (bound[position] for bound in self._body.bounds)
            for way, bound in ((-1, low), (1, high)):
                room = way * (bound - ends[0, position])
                room -= min(MARGIN * (high - low), room / 2)
                braking = 1 + int(np.argmin(way * accelerations[1:]))
                ramp = abs(efforts[braking, motor] - efforts[0, motor]) / body.slew_limits[motor]
                # What other joints do to help, as a swinging pole may, is over before a ramp is.
                pushing = way * accelerations[0] + max(-way * accelerations[1:].mean(), 0.0)
                slowing = -way * RELIED_ON * accelerations[braking]
                if slowing > 0 and reach(way * ends[0, rate], pushing, slowing, ramp) > room:
                    effort = np.where(np.arange(len(effort)) == motor, efforts[braking], effort)
        return effort


def reach(speed: float, pushing: float, slowing: float, ramp: float) -> float:
    """How far on a joint is when it turns back, or minus infinity if it never moves forwards.

    Its acceleration falls evenly from `pushing` to −`slowing` in `ramp` seconds, and stays there.
    """
    jerk = (pushing + slowing) / ramp if ramp else 0.0
    left = speed + (pushing - slowing) * ramp / 2
    if left > 0:
        return (speed + (2 * pushing - slowing) * ramp / 6) * ramp + left**2 / (2 * slowing)
    if jerk <= 0 or (square := pushing**2 + 2 * jerk * speed) <= 0:
        return -math.inf
    if (turning := (pushing + math.sqrt(square)) / jerk) <= 0:
        return -math.inf
    return (speed + (pushing / 2 - jerk * turning / 6) * turning) * turning
