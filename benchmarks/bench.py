"""A model file on a bench: as it was built, and with one thing that goes wrong."""

from collections import deque
from pathlib import Path
from typing import NamedTuple

import mujoco
import numpy as np
from builds import STEP, Build, Encoders, acceleration_of, assemble

from empowerment_ros.plants.files.model_file import ModelFile

GRIP = 3e4  # 1/s: the damping of a joint that is held, over its inertia
GRIPS = ("hand on a link", "blocked")
SLOW_LOOPS = {"loop at 1.4 periods": 1.4, "loop at 2 periods": 2.0}


class Mishap(NamedTuple):
    """It begins `at` that many seconds. Late power comes on then. `size` lies in 0 to 1."""

    kind: str = "none"
    at: float = np.inf
    joint: int = 0
    size: float = 0.5


class Bench:
    """Give `read` to a controller, and its answer to `hold`."""

    def __init__(self, path: Path, mishap: Mishap, seed: int, build: Build | None = None) -> None:
        self.mishap = mishap
        self.body = body = ModelFile(path).body
        self.passed_a_bound = False
        self._build = build = build or Build()
        self._driven = [body.joints.index(joint) for joint in body.driven]
        self._model = model = assemble(path, build, self._driven[0], body.effort_limits[0])
        flags = mujoco.mjtDisableBit
        model.opt.disableflags |= int(flags.mjDSBL_CONTACT) | int(flags.mjDSBL_ACTUATION)
        model.opt.timestep = STEP
        # A first-order step errs by more than the encoders do, but a grip or a stop needs one.
        stiff, kinds = build.backlash or mishap.kind in GRIPS, mujoco.mjtIntegrator
        model.opt.integrator = kinds.mjINT_IMPLICITFAST if stiff else kinds.mjINT_RK4
        self._damping = model.dof_damping.copy()
        self._joints = np.array([model.joint(name).id for name in body.joints])
        self.data = data = mujoco.MjData(model)
        offsets, data.qvel[self._joints] = (
            np.resize(each, len(self._joints)) for each in np.reshape(build.start, (2, 2))
        )
        data.qpos[self._joints] += offsets
        at_rest = self.posture[self._driven] * (build.drive == "position")
        self._under_way = deque([at_rest] * round(build.delay / STEP))
        self._rng = np.random.default_rng(seed)
        self._encoders = Encoders(build, self.posture, self._rng)
        self._last: np.ndarray | None = None  # The reading from before the mishap.
        self._struck = False

    @property
    def posture(self) -> np.ndarray:
        return self.data.qpos[self._joints]

    def described(self) -> dict[str, object]:
        """All that a controller is told: joints, efforts and bounds."""
        body, count = self.body, len(self.body.joints)
        low, high = np.nan_to_num(body.bounds, posinf=0.0, neginf=0.0)[:, :count]
        efforts = np.zeros(count)
        efforts[self._driven] = self._build.supply or body.effort_limits
        limits = {"max_effort": efforts, "position_min": low, "position_max": high}
        if (build := self._build).drive != "effort":
            motors = limits.pop("max_effort") > 0
            limits["max_acceleration"] = motors * build.max_acceleration
            limits |= {"drive": build.drive, "max_velocity": motors * build.max_velocity}
        if self.mishap.kind == "slew limit":  # From zero to the limit in 0.04 to 1 s.
            limits["max_slew"] = efforts * 25**self.mishap.size
        return {"joints": body.joints, **limits}

    def _is(self, *kinds: str) -> bool:
        return self.mishap.kind in kinds and self.data.time >= self.mishap.at

    @property
    def powered(self) -> bool:
        late = self.mishap.kind == "late power" and not self._is("late power")
        return not (late or self._is("power cut"))

    def read(self) -> np.ndarray:
        data, (_, _, joint, size) = self.data, self.mishap
        reading = self._encoders.read(self.posture, data.qvel[self._joints])
        noise = self._encoders.noise()
        reading[1] += noise
        if self._last is None or data.time < self.mishap.at:
            self._last = reading.copy()
        if self._is("unsigned velocities"):
            reading[1] = np.abs(reading[1])
        elif self._is("wrong sign"):
            reading[1, joint] *= -1
        elif self._is("degrees"):  # Some drivers convert the velocities, and some do not.
            hinges = self._model.jnt_type[self._joints] == mujoco.mjtJoint.mjJNT_HINGE
            reading[: 1 + (size < 0.7), hinges] *= 180 / np.pi
        elif self._is("one encoder freezes", "all encoders freeze"):
            frozen = joint if self._is("one encoder freezes") else slice(None)
            # A velocity then stays too, or is the frozen position's slope, bare or with its noise.
            velocities = [self._last[1], 0 * noise, noise][int(3 * size)]
            reading[:, frozen] = np.array([self._last[0], velocities])[:, frozen]
        elif self._is("wild sample") and not self._struck:
            self._struck = True
            reading[self._rng.integers(2), joint] += self._rng.choice([-1, 1]) * 0.3 * 100**size
        return reading.ravel()

    def hold(self, command: np.ndarray, period: float) -> None:
        model, data = self._model, self.data
        if self._is(*SLOW_LOOPS):
            period *= SLOW_LOOPS[self.mishap.kind]
        if self._is(*GRIPS) and not self._struck:
            self._struck = True
            held = self._joints[self.mishap.joint] if self._is("hand on a link") else slice(None)
            model.dof_damping[held] = GRIP * model.dof_M0[held]
        brief = self._is("hand on a link") and self.mishap.size < 0.5
        if brief and data.time > self.mishap.at + 0.4 + 2 * self.mishap.size:  # It lets go.
            model.dof_damping[:] = self._damping
        effort, motors = self._effort_of(command), self._joints[self._driven]
        for _ in range(round(period / STEP)):
            self._under_way.append(effort)
            force = self._under_way.popleft()
            if self._build.drive != "effort":
                state = data.qpos[motors], data.qvel[motors]
                force = model.dof_armature[motors] * acceleration_of(self._build, force, *state)
            data.qfrc_applied[motors] = force * self.powered
            mujoco.mj_step(model, data)
            self._encoders.track(self.posture)
        low, high = (bound[: len(self._joints)] for bound in self.body.bounds)
        self.passed_a_bound |= bool(np.any((self.posture < low) | (self.posture > high)))

    def _effort_of(self, command: np.ndarray) -> np.ndarray:
        limits, dead = self.body.effort_limits, self._build.dead_zone
        if not (self._build.supply or dead):
            return command
        share = command / (self._build.supply or limits)
        return limits * (share - share.clip(-dead, dead)) / (1 - dead)
