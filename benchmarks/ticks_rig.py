"""A stepper cart-pole as a small board would show it, for tests and benchmarks over DDS.

It publishes the cart's ticks and the pole's degrees in a Vector3, with no stamps, and takes a
command in ticks as a Float32.
"""

import math
import time

import numpy as np
from geometry_msgs.msg import Vector3
from rclpy.node import Node
from std_msgs.msg import Float32

from empowerment_ros.nodes import topics
from empowerment_ros.plants.stand_in import STEP, StandIn
from empowerment_ros.plants.steppers import stepper_cartpole, with_drive

TICKS, ZERO = 26656, 7000  # A metre's, and the middle of the rail's.
COUNT, HANGING = 360 / 4096, 131.0  # degrees
INTERVAL = 0.005  # s between readings
SETTINGS = {
    "agent": "summit",
    "joints": ["cart", "pole"],
    "scales": [1 / TICKS, math.pi / 180],
    "offsets": [ZERO, 0],
    "position_min": [-0.25, 0],
    "position_max": [0.25, 0],
    "max_velocity": [2, 0],
    "max_acceleration": [3.5, 0],
    "command_type": "float32",
    "command_topic": "stepper",
    "autostart": True,
}


class TicksRig:
    def __init__(self, node: Node, drive: str) -> None:
        self.robot = StandIn(with_drive(stepper_cartpole(), drive, ()))
        self.commands: list[float] = []
        self._origin = ZERO * (drive == "position")
        self._due = time.monotonic()
        self._readings = node.create_publisher(Vector3, "encoders", topics.STREAM)
        node.create_subscription(Float32, "stepper", self._obey, topics.NEWEST)
        self.timer = node.create_timer(INTERVAL, self.publish)

    def _obey(self, message: Float32) -> None:
        self.advance()
        self.commands.append(message.data)
        self.robot.command = np.array([(message.data - self._origin) / TICKS])

    def advance(self) -> None:
        while self._due < time.monotonic():
            self.robot.step()
            self._due += STEP

    def publish(self) -> None:
        self.advance()
        # Its steps run a little ahead of the clock.
        cart, pole = self.robot.state[:2] - (self._due - time.monotonic()) * self.robot.state[2:]
        degrees = (HANGING - COUNT * round(math.degrees(pole) / COUNT)) % 360
        self._readings.publish(Vector3(x=float(ZERO + round(TICKS * cart)), y=degrees))
