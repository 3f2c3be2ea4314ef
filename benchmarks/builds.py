"""How a rig is built: its motor, gears and sensors. The ranges are those of public projects."""

from pathlib import Path
from typing import NamedTuple

import mujoco
import numpy as np

from empowerment_ros.plants import stand_in

STEP = stand_in.STEP  # s, of the simulation and of the driver's loop
HARD = (0.999, 0.9999, 0.001)  # MuJoCo's friction and stops are soft unless they are told so.
MOTIONS = ("velocity", "position", "acceleration")
RIGID = 1e5  # The inertia of a motor that is told its motion, over that of what it moves.


class Build(NamedTuple):
    """By default the stand-in's. A pair has a value a joint, and repeats for a longer chain."""

    supply: float = 0.0  # The command at full effort, in volts or PWM; 0 if it is told a torque.
    free_speed: float = np.inf  # The speed at which back-EMF takes all of the effort.
    dead_zone: float = 0.0  # The share of the supply that does nothing.
    dry: tuple[float, float] = (0.0, 0.0)
    rotor: float = 0.0  # The motor's inertia, at its joint.
    backlash: float = 0.0  # Between the motor, which has the encoder, and its link.
    steps: tuple[float, float] = (stand_in.QUANTUM,) * 2
    velocity_noise: tuple[float, float] = (stand_in.VELOCITY_NOISE,) * 2
    corner: float = 0.0  # rad/s of the filter on differenced velocities; 0 if they are measured.
    delay: float = stand_in.DELAY_STEPS * STEP
    start: tuple[float, float, float, float] = (0.0,) * 4  # The state, from hanging at rest.
    drive: str = "effort"
    max_acceleration: float = 0.0
    max_velocity: float = 0.0  # Of the motor's joint; 0 for no limit.
    lags: tuple[float, float] = (0.004, 0.025)  # s, of the drive's speed loop and position loop


def draw_build(seed: int, path: Path) -> Build:
    """Six in ten are told volts or PWM, and most of those have a dead zone. Three are geared."""
    rng, model = np.random.default_rng([seed, 18]), mujoco.MjModel.from_xml_path(str(path))

    def between(low: float, high: float) -> float:
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    motor = int(model.actuator_trnid[0, 0])
    limit = abs(model.actuator_gear[0, 0]) * model.actuator_ctrlrange[0, 1]
    pole = 1 - motor
    weight, inertia = _pendulum_of(model, pole)
    pace = np.sqrt(weight / inertia)
    slides = model.jnt_type[motor] == mujoco.mjtJoint.mjJNT_SLIDE
    unit = 9.81 / pace**2 if slides else 1.0  # A cart's metres count in lengths of its pole.
    spins = path.stem.startswith("wheel")

    volts, geared = rng.random() < 0.6, rng.random() < 0.3
    dry, steps, start = np.zeros(2), np.zeros(2), np.zeros((2, 2))
    dry[[motor, pole]] = between(0.005, 0.08) * limit, between(0.001, 0.015) * weight
    steps[[motor, pole]] = 2 * np.pi * unit / between(465, 8192), 2 * np.pi / between(1024, 8192)
    start[:, pole] = rng.uniform(-0.4, 0.4, 2) * [1, pace]
    return Build(
        supply=volts * float(rng.choice([1, 3, 6, 12, 24])),
        free_speed=between(5, 20) * pace * unit * (4 if spins else 1) if volts else np.inf,
        dead_zone=volts * (rng.random() < 0.6) * rng.uniform(0.1, 0.2),
        dry=tuple(dry),
        rotor=geared * between(0.05, 0.7) * model.dof_M0[motor],
        backlash=geared * between(0.003, 0.026) * unit,
        steps=tuple(steps),
        velocity_noise=(0.0, 0.0),
        corner=2 * np.pi * between(8, 80),
        delay=STEP * int(rng.integers(1, 8)),
        start=tuple(start.ravel()),
    )


def draw_drive(seed: int, path: Path) -> Build:
    """The same sensors and friction, with a motor that is told its motion, and is as strong."""
    rng, model = np.random.default_rng([seed, 19]), mujoco.MjModel.from_xml_path(str(path))
    limit = abs(model.actuator_gear[0, 0]) * model.actuator_ctrlrange[0, 1]
    return draw_build(seed, path)._replace(
        supply=0.0, free_speed=np.inf, dead_zone=0.0, rotor=0.0, backlash=0.0,
        drive=MOTIONS[seed % len(MOTIONS)],
        max_acceleration=float(limit / model.dof_M0[model.actuator_trnid[0, 0]]),
        lags=(rng.uniform(0.002, 0.01), rng.uniform(0.01, 0.03)),
    )  # fmt: skip


def acceleration_of(
    build: Build, command: np.ndarray, position: np.ndarray, speed: np.ndarray
) -> np.ndarray:
    """What the drive's own loops make of a command, in one step."""
    if build.drive == "acceleration":
        return command
    wanted = (command - position) / build.lags[1] if build.drive == "position" else command
    return (wanted - speed) * -np.expm1(-STEP / build.lags[0]) / STEP


def _pendulum_of(model: mujoco.MjModel, joint: int) -> tuple[float, float]:
    """The most torque that gravity puts on what hangs from `joint`, and the inertia of that."""
    data, body = mujoco.MjData(model), model.jnt_bodyid[joint]
    mujoco.mj_forward(model, data)
    arm = np.linalg.norm(data.subtree_com[body] - data.xanchor[joint])
    return float(9.81 * model.body_subtreemass[body] * arm), float(model.dof_M0[joint])


def assemble(path: Path, build: Build, motor: int, limit: float) -> mujoco.MjModel:
    """The rig of a model file, as built. Backlash is one more joint, named `slack`."""
    spec = mujoco.MjSpec.from_file(str(path))
    for joint, dry in zip(spec.joints, build.dry, strict=False):
        joint.frictionloss += dry
        joint.solimp_friction[:3] = HARD
    driven = spec.joints[motor]
    driven.armature += build.rotor
    if build.backlash:
        gap = build.backlash / 2 * (180 / np.pi if spec.compiler.degree else 1)
        slack = driven.parent.add_joint(
            name="slack", type=driven.type, axis=driven.axis, pos=driven.pos, range=(-gap, gap)
        )
        slack.solref_limit, slack.solimp_limit[:3] = (2 * STEP, 1), HARD
    model = spec.compile()
    model.dof_damping[model.joint(driven.name).id] += limit / build.free_speed
    if build.drive != "effort":
        model.dof_armature[motor] = RIGID * model.dof_M0[motor]
    return model


class Encoders:
    """Call `track` at every step of the simulation."""

    def __init__(self, build: Build, positions: np.ndarray, rng: np.random.Generator) -> None:
        self._build, self._rng = build, rng
        self._steps = np.resize(build.steps, len(positions))
        self._counted = self._count(positions)
        self._filtered = np.zeros(len(positions))
        self._share = 1 - np.exp(-build.corner * STEP)

    def _count(self, positions: np.ndarray) -> np.ndarray:
        return self._steps * np.rint(positions / self._steps)

    def track(self, positions: np.ndarray) -> None:
        if self._build.corner:
            before, self._counted = self._counted, self._count(positions)
            self._filtered += self._share * ((self._counted - before) / STEP - self._filtered)

    def noise(self) -> np.ndarray:
        return self._rng.normal(0, np.resize(self._build.velocity_noise, len(self._steps)))

    def read(self, positions: np.ndarray, velocities: np.ndarray) -> np.ndarray:
        """(2, J), before any noise."""
        return np.array([self._count(positions), self._filtered if self._share else velocities])
