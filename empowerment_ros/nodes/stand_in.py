"""The stand-in robot's driver. It speaks the topics of ros2_control, and no others."""

import time
from typing import ClassVar

from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from empowerment_ros.errors import unknown_name
from empowerment_ros.nodes import topics
from empowerment_ros.nodes.base import BaseNode
from empowerment_ros.nodes.messages import BILLION, to_time
from empowerment_ros.plants.stand_in import JOINT, STEP, StandIn
from empowerment_ros.settings.parameter import Parameter

COMMANDS = "effort_controller/commands"
MOST_CATCH_UP = 50  # Steps. After a longer pause of the process, the lost time is given up.


class StandInNode(BaseNode):
    role = "stand_in"
    own_parameters: ClassVar = {
        **{
            name: (1.0, Parameter(float, f"Factor on the {name}.", "", 0.5, 2))
            for name in ("inertia", "weight", "friction")
        },
        "seed": (0, Parameter(int, "Seed of the sensor noise.", "", 0, 2**32 - 1)),
    }

    def __init__(self) -> None:
        super().__init__()
        for name in self.given.keys() - {"use_sim_time", "namespace"}:
            raise unknown_name("parameter", name, self.own)
        self._robot = StandIn(**self.own)
        self._stamp, self._due = time.time_ns(), time.monotonic()
        self._states = self.create_publisher(JointState, "joint_states", 10)
        # Best-effort, as a forward controller's is: a command can be lost.
        self.create_subscription(Float64MultiArray, COMMANDS, self._obey, topics.NEWEST)
        self.every(STEP, self._tick)

    def _obey(self, message: Float64MultiArray) -> None:
        self._advance()
        if len(message.data) == 1:
            self._robot.command = message.data[0]
        else:
            self.get_logger().error(f"ignored a command of {len(message.data)} values, not 1")

    def _advance(self) -> None:
        now = time.monotonic()
        self._due = max(self._due, now - MOST_CATCH_UP * STEP)
        while self._due < now:
            self._robot.step()
            self._due += STEP
            self._stamp += round(STEP * BILLION)

    def _tick(self) -> None:
        self._advance()
        position, velocity, effort = self._robot.read()
        message = JointState(
            name=[JOINT], position=[position], velocity=[velocity], effort=[effort]
        )
        message.header.stamp = to_time(self._stamp)
        self._states.publish(message)
