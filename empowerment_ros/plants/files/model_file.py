"""A MuJoCo or URDF model as a plant. MuJoCo simulates it, without contacts.

A joint's range is MuJoCo's soft stop, which the joint can pass by a little and come back from.
Its state is in the file's own zero and direction, and efforts are at the joints, after any gear.
"""

import copy
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.errors import InputError
from empowerment_ros.mechanics.forms import Rigid, rigid_of_linkage
from empowerment_ros.mechanics.integration import substeps
from empowerment_ros.mechanics.linkage import Linkage
from empowerment_ros.mechanics.robot import Joint, robot_body, with_skeleton
from empowerment_ros.plants.files.description import Choices
from empowerment_ros.plants.files.joints import joints_of
from empowerment_ros.plants.files.macros import way_to_other_arguments
from empowerment_ros.plants.files.mjcf import load_mjcf
from empowerment_ros.plants.files.mujoco_linkage import linkage_of
from empowerment_ros.plants.files.urdf import load_urdf
from empowerment_ros.plants.files.urdf_text import is_urdf
from empowerment_ros.plants.plant import Plant
from empowerment_ros.plants.rigs import advance_within


def _disregard(warning: str) -> None:
    """MuJoCo would write a log file. Counts are kept."""


def import_mujoco(needed_by: str) -> Any:
    try:
        import mujoco
    except ImportError:
        raise InputError(f"{needed_by} needs MuJoCo: pip install mujoco") from None
    mujoco.set_mju_user_warning(_disregard)
    return mujoco


class ModelFile(Plant):
    """`notes` say all that was assumed or left out."""

    def __init__(self, path: Path, choices: Choices | None = None) -> None:
        self._mujoco = mujoco = import_mujoco(f"plant {path}")
        choices = choices or Choices()
        self.notes: list[str] = []
        try:
            found = (load_urdf if is_urdf(path) else load_mjcf)(mujoco, path, choices, self.notes)
            joints = joints_of(mujoco, found, choices)
            self._model = model = found.model
            linkage = linkage_of(mujoco, model)
            body = with_skeleton(robot_body(joints), linkage.skeleton)
            self._do_without_contacts(linkage, joints)
        except (ValueError, OSError) as error:
            cause = " ".join(str(error).removeprefix("Error: ").split())
            if "inertia" in cause and "<inertial>" not in cause and "XML Error" not in cause:
                cause += "; each link needs a mass, and three moments that a real body could have"
            if "max_effort" not in cause and "needs the package" not in cause:
                cause += way_to_other_arguments(path, self.notes, cause)
            raise InputError(f"plant {path}: {cause}") from None
        flags = mujoco.mjtDisableBit
        # Without a warm start, a step depends on the state and the effort alone.
        for flag in (flags.mjDSBL_CONTACT, flags.mjDSBL_ACTUATION, flags.mjDSBL_WARMSTART):
            model.opt.disableflags |= int(flag)
        self._idle: list[tuple[Any, Any]] = []  # Models with their data, that no call is using.
        self._step = float(model.opt.timestep)
        variables = tuple(replace(each, absorbs=False) for each in body.variables)
        self.body = replace(body, name=str(path), variables=variables)
        self._driven = [body.joints.index(joint) for joint in body.driven]
        start = self.body.wrap(self._start())
        self.initial_state = tuple(start.clip(*self.body.bounds).tolist())
        if np.any(start != self.initial_state):
            self.notes.append("its start is outside its ranges, so it starts at their ends")
        mechanism = rigid_of_linkage(linkage, self._driven)
        kinks = (
            model.tendon_frictionloss,
            model.tendon_limited,
            np.ptp(model.tendon_lengthspring, 1),
        )
        tendons = any(
            each.any() for each in kinks
        )  # Their forces may act in no state that is tried.
        self.mechanism = mechanism if not tendons and self._agrees_with(mechanism) else None
        if self.mechanism is None:
            self.notes.append("it has forces that only MuJoCo gives, so planning on it is slow")

    def __getstate__(self) -> dict[str, Any]:
        """A module cannot be copied, and another thread may be taking from what is idle."""
        return vars(self) | {"_mujoco": None, "_idle": []}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _mujoco=import_mujoco("a plant from a model file"))

    def _start(self) -> Floats:
        model = self._model
        if not model.nkey:
            return np.concatenate([model.qpos0, np.zeros(model.nv)])
        self.notes.append(f"it starts at its first keyframe {model.key(0).name}".rstrip())
        return np.concatenate([model.key_qpos[0], model.key_qvel[0]])

    def _do_without_contacts(self, linkage: Linkage, joints: list[Joint]) -> None:
        model = self._model
        solid = (model.geom_contype | model.geom_conaffinity) > 0
        planes = model.geom_type == self._mujoco.mjtGeom.mjGEOM_PLANE
        off = model.opt.disableflags & int(self._mujoco.mjtDisableBit.mjDSBL_CONTACT)
        if off or (solid.sum() < 2 and not model.npair):
            return
        self.notes.append("contacts are off, so its shapes pass through one another")
        for index, (pivot, joint) in enumerate(zip(linkage.skeleton.pivots, joints, strict=True)):
            held = joint.max_effort or model.jnt_limited[index] or model.jnt_stiffness[index]
            drops = pivot.slides and abs(np.dot(pivot.axis, linkage.gravity)) > 1e-6 and not held
            if drops and np.any(solid & (planes | (model.geom_bodyid == 0))):
                raise ValueError(
                    f"it needs contacts, which are off, or it falls along {joint.name} for ever; "
                    "model what it stands on as a joint"
                )

    def _agrees_with(self, mechanism: Rigid) -> bool:
        """False if there are forces that a mechanism cannot express, of tendons or fluids."""
        model, data, count = self._model, self._mujoco.MjData(self._model), self._model.nv
        smooth, instant = replace(mechanism, dry=np.zeros(count)), 1e-7
        for state in np.random.default_rng(0).uniform(-1, 1, (4, 2 * count)):
            data.qpos, data.qvel, data.qfrc_applied = state[:count], state[count:], 0
            self._mujoco.mj_forward(model, data)
            end = smooth.advance(state[None], np.zeros((1, len(self._driven))), instant, instant)[0]
            error = np.abs((end - state)[count:] / instant - data.qacc_smooth).max()
            if not error < 2e-3 * (np.abs(data.qacc_smooth).max() + 1):
                return False
        return True

    def advance(self, states: Floats, efforts: Floats, duration: float) -> Floats:
        try:
            model, data = self._idle.pop()
        except IndexError:  # A call writes to both, so each of several at once needs its own.
            model = copy.copy(self._model)
            data = self._mujoco.MjData(model)
        ends = np.empty(states.shape)
        model.opt.timestep, count = substeps(duration, self._step)
        positions, velocities, forces = data.qpos, data.qvel, data.qfrc_applied
        for state, effort, end in zip(states, efforts, ends, strict=True):
            data.time = 0.0
            positions[:], velocities[:], forces[self._driven] = (
                state[: model.nv],
                state[model.nv :],
                effort,
            )
            self._mujoco.mj_step(model, data, count)
            end[: model.nv], end[model.nv :] = positions, velocities
            if data.warning.number.any():  # MuJoCo has then put the model back at its start.
                data.warning.number[:] = 0
                end[:] = np.nan
        self._idle.append((model, data))
        return self.body.wrap(ends)

    def predict(self, states: Floats, efforts: Floats, duration: float) -> Floats:
        if self.mechanism is None:
            return self.advance(states, efforts, duration)
        return advance_within(self.mechanism, self.body, states, efforts, duration)
