"""Stand-ins for a real robot: a pendulum with dry friction, simulated by MuJoCo, or any plant.

Positions are not wrapped. They are read through encoders, velocities are noisy, and a command acts
late and is then held for ever. A robot that tips has an IMU in place of its tilt's encoder, and one
that rolls has two wheels, and a hand to hold it.
"""

from collections import deque

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.errors import InputError
from empowerment_ros.mechanics.body import Body
from empowerment_ros.mechanics.robot import Joint, robot_body
from empowerment_ros.plants.files.model_file import import_mujoco
from empowerment_ros.plants.hand import Hand
from empowerment_ros.plants.imu import Imu, ImuReading
from empowerment_ros.plants.plant import ImuMount, Plant
from empowerment_ros.plants.sensors import Sensors
from empowerment_ros.plants.steppers import Follower

JOINT = "hinge"
STEP = 0.002  # s
WHEELS = ["left", "right"]
DELAY_STEPS = 5
QUANTUM = 0.003  # rad
VELOCITY_NOISE = 0.05  # rad/s
INERTIA, WEIGHT = 0.076, 2.44  # kg m², and m g l in N m
VISCOUS, DRY = 0.079, 0.19  # N m s/rad, and N m
MOST_EFFORT = 1e6  # N m; its motor has no limit to speak of
_ARM = 0.05  # m; any length serves, since mass and inertia are set to suit it

_MODEL = """
<mujoco>
  <option timestep="{step}" integrator="implicitfast" gravity="0 0 -9.81"/>
  <worldbody>
    <body>
      <joint name="hinge" axis="0 1 0" damping="{viscous}" frictionloss="{dry}"
             solimpfriction="0.999 0.9999 0.001"/>
      <inertial pos="0 0 -{arm}" mass="{mass}" diaginertia="{own} {own} {own}"/>
    </body>
  </worldbody>
  <actuator><motor joint="hinge"/></actuator>
</mujoco>
"""


class StickyPendulum(Plant):
    """Zero is hanging. `inertia`, `weight` and `friction` are factors on the nominal values."""

    body: Body = robot_body([Joint(JOINT, MOST_EFFORT)])

    def __init__(self, inertia: float = 1.0, weight: float = 1.0, friction: float = 1.0) -> None:
        mujoco = import_mujoco("the stand-in")
        mass = weight * WEIGHT / (9.81 * _ARM)
        self._model = mujoco.MjModel.from_xml_string(
            _MODEL.format(
                step=STEP,
                viscous=friction * VISCOUS,
                dry=friction * DRY,
                arm=_ARM,
                mass=mass,
                own=inertia * INERTIA - mass * _ARM**2,
            )
        )
        self._data = mujoco.MjData(self._model)
        self._step = mujoco.mj_step

    def advance(self, states: Floats, efforts: Floats, duration: float) -> Floats:
        data, ends = self._data, np.empty(states.shape)
        for state, effort, end in zip(states, efforts, ends, strict=True):
            data.qpos[0], data.qvel[0], data.ctrl[0] = state[0], state[1], effort[0]
            self._step(self._model, data, round(duration / STEP))
            end[:] = data.qpos[0], data.qvel[0]
        return self.body.wrap(ends)


class StandIn:
    """Set `command` (K,), and call `step` every `STEP` seconds. The motors stop at their limits.

    The command is whatever the plant's drive takes.
    """

    def __init__(self, plant: Plant | None = None, seed: int = 0) -> None:
        self._plant = plant = plant or StickyPendulum()
        self.body = body = plant.body
        slots = {(v.joint, v.is_rate): index for index, v in enumerate(body.variables)}
        if len(slots) < 2 * len(body.joints):
            raise InputError(f"{body.name} does not have a position and a velocity for each joint")
        self._order = [[slots[joint, rate] for joint in body.joints] for rate in (False, True)]
        self._places = np.equal.outer(body.joints, body.driven)
        self.state = np.array(plant.initial_state or np.zeros(len(body.variables)))
        self.names, self._encoders = body.joints, list(range(len(body.joints)))
        self._units = np.ones(len(self.state))  # Of the state, for one of a reading.
        self._imu: Imu | None = None
        self.hand: Hand | None = None
        if plant.imu:
            self._mount_imu(plant.imu, seed)
        self._sensors = Sensors(body, QUANTUM, VELOCITY_NOISE, seed)
        self._follower = Follower(body, self.state)
        self.command, self._acting = self._follower.at_rest, np.zeros(len(body.actuators))
        self._in_transit = deque([self.command] * DELAY_STEPS)
        plant.advance(self.state[None], self.command[None], STEP)  # Any kernel is compiled now.

    def _mount_imu(self, mount: ImuMount, seed: int) -> None:
        self._imu, self._tilt = Imu(mount, seed), self.body.joints.index(mount.joint)
        self._encoders.remove(self._tilt)
        self.names = [self.body.joints[joint] for joint in self._encoders]
        if mount.radius:
            self.names, self._encoders = WHEELS, self._encoders * len(WHEELS)
            self._units[:] = mount.radius
            self.hand = Hand(self.body, self._tilt, seed)
            self.state = self.hand.state(self.state, False, 0.0)

    @property
    def has_imu(self) -> bool:
        return self._imu is not None

    def obey(self, values: Floats) -> None:
        """Take a driver's command: for wheels one each, in their own angles."""
        count = len(self.names if self.hand else self.command)
        if len(values) != count or not np.isfinite(values).all():
            raise InputError(f"ignored a command that is not {count} finite value(s)")
        if self.hand:
            values = values.mean(keepdims=True) * self._units[0] ** self.body.is_told_motion
        self.command = values

    def step(self) -> None:
        self._in_transit.append(np.array(self.command, float))
        self._acting = self._follower.effort(self._in_transit.popleft(), self.state, STEP)
        end = self._plant.advance(self.state[None], self._acting[None], STEP)[0]
        self.state = self.state + self.body.wrap(end - self.state)
        if self.hand:
            driven = bool(np.any(self._in_transit[0] != self._in_transit[-1]))
            self.state = self.hand.state(self.state, driven, STEP)

    def read(self) -> list[list[float]]:
        """The position, velocity and effort of each of `names`, as the sensors give them.

        A motor that is told a motion reports no effort.
        """
        readings = self._sensors.read(self.state / self._units)[self._order]
        efforts = (self._places @ self._acting)[self._encoders].tolist()
        return [*readings[:, self._encoders].tolist(), [] if self.body.is_told_motion else efforts]

    def read_imu(self, seconds: float) -> ImuReading:
        """`seconds` after its last reading."""
        assert self._imu
        positions, velocities = self.state[self._order]
        speed = velocities[self._encoders[0]] if self.hand else 0.0
        return self._imu.read(positions[self._tilt], velocities[self._tilt], speed, seconds)
