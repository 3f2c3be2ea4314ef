"""The stand-in robot's driver. It speaks the topics of ros2_control, and no others."""

import time
from typing import ClassVar

import numpy as np
from geometry_msgs.msg import Quaternion, TwistStamped, Vector3
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import Float64MultiArray

from empowerment_ros.errors import InputError, unknown_name
from empowerment_ros.nodes import topics
from empowerment_ros.nodes.base import BaseNode
from empowerment_ros.nodes.messages import BILLION, to_time
from empowerment_ros.plants.catalogue import find_plant
from empowerment_ros.plants.files.description import Choices
from empowerment_ros.plants.plant import Plant
from empowerment_ros.plants.stand_in import STEP, StandIn, StickyPendulum
from empowerment_ros.plants.steppers import with_drive
from empowerment_ros.settings.parameter import Parameter
from empowerment_ros.settings.schema import PARAMETERS

FACTORS = ("inertia", "weight", "friction")
IMU_INTERVAL = 2 * STEP
MOST_CATCH_UP = 50  # Steps. After a longer pause of the process, the lost time is given up.


class StandInNode(BaseNode):
    role = "stand_in"
    own_parameters: ClassVar = {
        "plant": (
            "",
            Parameter(str, "A built-in plant or a model file, in place of the pendulum."),
        ),
        **{name: ((), PARAMETERS[name]) for name in Choices._fields},
        "drive": ("effort", PARAMETERS["drive"]),
        "max_acceleration": ((), PARAMETERS["max_acceleration"]),
        "rate": (1.0, Parameter(float, "Its speed, as a share of real time.", "", 0.01, 1)),
        **{name: (1.0, Parameter(float, f"Factor on the {name}.", "", 0.5, 2)) for name in FACTORS},
        "orientation": (True, Parameter(bool, "Whether its Imu, if it has one, is already fused.")),
        "seed": (0, Parameter(int, "Seed of the sensor noise.", "", 0, 2**32 - 1)),
    }

    def __init__(self) -> None:
        super().__init__()
        for name in self.given.keys() - {"use_sim_time", "namespace"}:
            raise unknown_name("parameter", name, self.own)
        self._robot = StandIn(self._plant(), self.own["seed"])
        self._interval = STEP / self.own["rate"]
        simulated = self.given.get("use_sim_time")
        self._time = self.create_publisher(Clock, topics.CLOCK, 10) if simulated else None
        self._stamp, self._due = 0 if simulated else time.time_ns(), time.monotonic()
        self._states = self.create_publisher(JointState, "joint_states", 10)
        # Best-effort, as a forward controller's is: a command can be lost.
        commands = f"{self._robot.body.drive}_controller/commands"
        self.create_subscription(Float64MultiArray, commands, self._obey, topics.NEWEST)
        self._imu = self.create_publisher(Imu, "imu", 10) if self._robot.has_imu else None
        self._imu_stamp = self._stamp
        if self._robot.hand and self._robot.body.drive == "velocity":
            self.create_subscription(TwistStamped, "cmd_vel", self._roll, topics.NEWEST)
        self.every(self._interval, self._tick)

    def _plant(self) -> Plant:
        factors = [self.own[name] for name in FACTORS]
        if self.own["plant"] and set(factors) != {1.0}:
            raise InputError(f"{', '.join(FACTORS)} apply to the stand-in's own pendulum only")
        name = self.own["plant"]
        choices = Choices._make(tuple(self.own[each]) for each in Choices._fields)
        plant = find_plant(name, STEP, choices) if name else StickyPendulum(*factors)
        return with_drive(plant, self.own["drive"], self.own["max_acceleration"])

    def _obey(self, message: Float64MultiArray) -> None:
        self._advance()
        try:
            self._robot.obey(np.array(message.data))
        except InputError as error:
            self.get_logger().error(str(error))

    def _roll(self, message: TwistStamped) -> None:
        self._advance()
        self._robot.command = np.nan_to_num([message.twist.linear.x], posinf=0.0, neginf=0.0)

    def _advance(self) -> None:
        now = time.monotonic()
        self._due = max(self._due, now - MOST_CATCH_UP * self._interval)
        while self._due < now:
            self._robot.step()
            self._due += self._interval
            self._stamp += round(STEP * BILLION)

    def _tick(self) -> None:
        self._advance()
        position, velocity, effort = self._robot.read()
        message = JointState(
            name=self._robot.names, position=position, velocity=velocity, effort=effort
        )
        message.header.stamp = to_time(self._stamp)
        if self._time:
            self._time.publish(Clock(clock=message.header.stamp))
        self._states.publish(message)
        if self._imu and (seconds := (self._stamp - self._imu_stamp) / BILLION) >= IMU_INTERVAL:
            self._imu_stamp = self._stamp
            self._imu.publish(self._imu_message(seconds))

    def _imu_message(self, seconds: float) -> Imu:
        turn, *vectors = self._robot.read_imu(seconds)
        rates, force = (Vector3(x=x, y=y, z=z) for x, y, z in vectors)
        message = Imu(angular_velocity=rates, linear_acceleration=force)
        message.header.stamp = to_time(self._stamp)
        if self.own["orientation"]:
            message.orientation = Quaternion(**dict(zip("xyzw", turn, strict=True)))
        else:
            message.orientation_covariance[0] = -1.0
        return message
