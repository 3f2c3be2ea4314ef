"""A two-wheeler of random size and mass: a free body on wheels that roll and slip, in MuJoCo."""

from collections import deque
from typing import NamedTuple

import mujoco
import numpy as np
from builds import STEP, Build, Encoders

G = 9.81  # m/s²
LET_GO = 0.05  # rad from upright, at most
SUBSTEPS = 4  # Any fewer, and a stiff speed loop would upset the contacts of a light wheel.
RANGES = {"ground": 2.0, "pitch": 0.7}  # m and rad either way, as the controller is told
_MODEL = """<mujoco><option timestep="{step}" integrator="implicitfast" cone="elliptic"/>
<default><geom solref="{tyre} 1" friction="{grip} 0 0"/>
<joint type="hinge" axis="0 1 0" armature="{rotor}" damping="{damping}" frictionloss="{dry}"/>
</default><worldbody><geom type="plane" size="20 20 1"/>
<body name="body" pos="0 0 {radius}"><freejoint/>
<geom type="box" pos="0 0 {height}" size="{depth} {half} {tall}" mass="{mass}"/>
<body pos="0 {track} 0"><joint name="left"/><geom size="{radius}" mass="{wheel}"/></body>
<body pos="0 -{track} 0"><joint name="right"/><geom size="{radius}" mass="{wheel}"/></body>
</body></worldbody></mujoco>"""


class Design(NamedTuple):
    """Torques are those of one wheel. Speeds are along the ground."""

    radius: float
    height: float  # Of the body's centre, above the axle.
    mass: float
    wheel: float  # kg
    grip: float
    tyre: float  # s: the time constant of its contacts
    stall: float
    free_speed: float  # m/s
    rotor: float
    dry: float
    servo: float  # s: the time constant of its speed loop; 0 if it is told a PWM.
    build: Build  # Its dead zone, encoders and delay.
    bias: tuple[float, float]  # Of the IMU's tilt and rate.
    noise: tuple[float, float]


def draw_design(seed: int) -> Design:
    """Even seeds are told a PWM, and odd ones a speed. They range from eduMIP's size to Upkie's."""
    rng = np.random.default_rng([seed, 20])

    def between(low: float, high: float) -> float:
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    radius, servo = between(0.03, 0.1), seed % 2 * between(0.004, 0.02)
    mass = between(0.25, 1.0) * (radius / 0.03) ** 2
    stall = between(0.6, 2.0) * (2 if servo else 1) * mass * G * radius / 2
    build = Build(
        dead_zone=(not servo) * (rng.random() < 0.6) * rng.uniform(0.05, 0.2),
        steps=(radius * 2 * np.pi / between(465, 8192),),
        velocity_noise=(0.0,),
        corner=2 * np.pi * between(8, 80),
        delay=STEP * int(rng.integers(1, 8)),
    )
    return Design(
        radius=radius, height=between(1.0, 4.0) * radius, mass=mass,
        wheel=between(0.03, 0.12) * mass, grip=rng.uniform(0.8, 1.2), stall=stall,
        free_speed=between(1.3, 3.0) * (radius / 0.03) ** 0.5,
        rotor=between(0.01, 0.2) * mass * radius**2, dry=between(0.005, 0.05) * stall,
        servo=servo, build=build, bias=(rng.uniform(-0.1, 0.1), rng.uniform(-0.02, 0.02)),
        noise=(between(0.0005, 0.003), between(0.003, 0.03)), tyre=between(0.005, 0.02),
    )  # fmt: skip


class Hand(NamedTuple):
    """It holds the body at a `tilt`, and `lift` above the floor, with a `stiffness` in rad/s."""

    tilt: float
    stiffness: float
    lift: float = 0.0


class TwoWheeler:
    """Give `read` to a controller, and its answer to `hold`. Set `hand` and `force` at any time."""

    def __init__(self, design: Design, seed: int) -> None:
        self.design, self._rng = design, np.random.default_rng([seed, 21])
        self.hand: Hand | None = None
        self.force = 0.0  # N, forwards at the body's centre.
        radius, height = design.radius, design.height
        self._rolling = (design.mass / 2 + 1.4 * design.wheel) * radius**2 + design.rotor
        self._gain = self._rolling / design.servo if design.servo else 0.0
        shape = {"depth": radius / 2, "half": radius, "tall": height - radius / 2}
        damping = self._gain or design.stall * radius / design.free_speed
        self._model = mujoco.MjModel.from_xml_string(
            _MODEL.format(
                **design._asdict(), **shape, step=STEP / SUBSTEPS, track=2 * radius, damping=damping
            )
        )
        self.data = mujoco.MjData(self._model)
        self._under_way = deque([0.0] * round(design.build.delay / STEP))
        self._encoders = Encoders(design.build, np.zeros(1), self._rng)
        self._grasp: np.ndarray | None = None
        self.stand_up()

    def stand_up(self) -> float:
        """Put it at rest where it is, at a random tilt, which is returned."""
        tilt, data = self._rng.uniform(-LET_GO, LET_GO), self.data
        data.qpos[2:7] = self.design.radius, np.cos(tilt / 2), 0, np.sin(tilt / 2), 0
        data.qvel[:], self._grasp = 0.0, None
        data.qpos[2] -= G * (self.design.tyre / 7) ** 2  # Its tyres have already given way.
        mujoco.mj_forward(self._model, data)
        return tilt

    def described(self) -> dict[str, object]:
        """All that a controller is told."""
        ranges = np.array([*RANGES.values()])
        told = {"joints": [*RANGES], "position_min": -ranges, "position_max": ranges}
        if self.design.servo:
            # Half of what its torque could give, since the body's reaction takes a share.
            most = min(10, self.design.stall * self.design.radius / self._rolling / 2)
            motor = {"max_acceleration": [most, 0], "max_velocity": [2.5, 30]}
            return told | motor | {"drive": "velocity"}
        return told | {"max_effort": [1, 0]}

    @property
    def tilt(self) -> float:
        up = self.data.xmat[1].reshape(3, 3)[2]
        return float(np.arctan2(-up[0], up[2]))

    @property
    def place(self) -> float:
        return float(np.linalg.norm(self.data.qpos[:2]))

    @property
    def wheel_speed(self) -> float:
        return float(self.design.radius * self.data.qvel[6:].mean())

    @property
    def _ground(self) -> np.ndarray:
        return self.design.radius * self.data.qpos[7:].mean(keepdims=True)

    def read(self) -> np.ndarray:
        wheels = self._encoders.read(self._ground, np.zeros(1))
        imu = self._rng.normal(self.design.bias, self.design.noise)
        return np.column_stack([wheels, imu + np.array([self.tilt, self.data.qvel[4]])]).ravel()

    def hold(self, command: np.ndarray, period: float) -> None:
        for _ in range(round(period / STEP)):
            self._under_way.append(float(command[0]))
            self.data.qfrc_applied[6:] = self._torques(self._under_way.popleft())
            self.data.xfrc_applied[1] = self._wrench()
            mujoco.mj_step(self._model, self.data, SUBSTEPS)
            self._encoders.track(self._ground)

    def _torques(self, command: float) -> np.ndarray | float:
        """Back-EMF, and a speed loop's feedback, are the joints' damping."""
        design, dead = self.design, self.design.build.dead_zone
        if not design.servo:
            return design.stall * (command - np.clip(command, -dead, dead)) / (1 - dead)
        damping = self._gain * self.data.qvel[6:]
        wanted = self._gain * command / design.radius - damping
        return wanted.clip(-design.stall, design.stall) + damping

    def _wrench(self) -> np.ndarray:
        wrench, hand, data = np.array([self.force, 0, 0, 0, 0, 0.0]), self.hand, self.data
        if hand is None:
            self._grasp = None
            return wrench
        if self._grasp is None:
            self._grasp = data.xipos[1].copy()
        design, pace, velocity = self.design, hand.stiffness, np.zeros(6)
        mujoco.mj_objectVelocity(self._model, data, mujoco.mjtObj.mjOBJ_BODY, 1, velocity, 0)
        # No hand is quite steady, nor quicker than about half a metre a second.
        offset = (self._grasp + np.array([0, 0, hand.lift]) - data.xipos[1]).clip(
            -1 / pace, 1 / pace
        )
        tremor = 0.003 * np.sin(55 * data.time) + 0.01 * np.sin(3 * data.time)
        pull = pace**2 * offset - 2 * pace * velocity[3:]
        pull[2] = (pull[2] + G) * (hand.lift > 0)
        turn = np.zeros(3)
        mujoco.mju_quat2Vel(turn, data.qpos[3:7], 1)
        twist = pace**2 * ([0, hand.tilt + tremor, 0] - turn) - 2 * pace * velocity[:3]
        inertia = self._model.body_inertia[1].min() + design.mass * design.height**2 / 2
        return np.append((design.mass + 2 * design.wheel) * pull, inertia * twist * [0.3, 1, 0.3])
