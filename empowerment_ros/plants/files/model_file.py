"""A MuJoCo or URDF model as a plant. MuJoCo simulates it, without contacts.

A joint's range is MuJoCo's soft stop, which the joint can pass by a little and come back from.
Its state is in the file's own zero and direction, and efforts are at the joints, after any gear.
"""

import copy
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.errors import InputError, unknown_name
from empowerment_ros.mechanics.forms import Rigid, rigid_of_linkage
from empowerment_ros.mechanics.integration import substeps
from empowerment_ros.mechanics.robot import MAX_JOINTS, Joint, robot_body
from empowerment_ros.plants.files import urdf
from empowerment_ros.plants.files.mujoco_linkage import linkage_of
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
    """`driven` picks the joints whose motors are used; by default all that have one."""

    def __init__(self, path: Path, driven: Sequence[str] = ()) -> None:
        self._mujoco = import_mujoco(f"plant {path}")
        try:
            self._model, limits = self._load(path, driven)
            joints = self._joints(limits, driven)
        except (ValueError, OSError) as error:
            cause = " ".join(str(error).removeprefix("Error: ").split())
            if "inertia" in cause:
                cause += "; each link needs a mass, and three moments that a real body could have"
            raise InputError(f"plant {path}: {cause}") from None
        model, flags = self._model, self._mujoco.mjtDisableBit
        # Without a warm start, a step depends on the state and the effort alone.
        for flag in (flags.mjDSBL_CONTACT, flags.mjDSBL_ACTUATION, flags.mjDSBL_WARMSTART):
            model.opt.disableflags |= int(flag)
        self._idle: list[tuple[Any, Any]] = []  # Models with their data, that no call is using.
        self._step = float(model.opt.timestep)
        linkage, body = linkage_of(self._mujoco, model), robot_body(joints)
        variables = tuple(replace(each, absorbs=False) for each in body.variables)
        self.body = replace(body, name=str(path), variables=variables, skeleton=linkage.skeleton)
        self._driven = [body.joints.index(joint) for joint in body.driven]
        start = np.concatenate([model.qpos0, np.zeros(model.nv)])
        self.initial_state = tuple(start.clip(*self.body.bounds).tolist())
        mechanism = rigid_of_linkage(linkage, self._driven)
        self.mechanism = mechanism if self._agrees_with(mechanism) else None

    def _load(self, path: Path, driven: Sequence[str]) -> tuple[Any, dict[int, float]]:
        """The model, and the most effort of each joint that has a motor."""
        if urdf.is_urdf(path):
            text, efforts = urdf.prepare(path)
            model = self._mujoco.MjModel.from_xml_string(text)
            return model, {j: efforts.get(model.joint(j).name, 0.0) for j in range(model.njnt)}
        model, limits = self._mujoco.MjModel.from_xml_path(str(path)), dict[int, float]()
        for index in range(model.nu):
            on_joint = model.actuator_trntype[index] == self._mujoco.mjtTrn.mjTRN_JOINT
            if (
                driven
                and on_joint
                and model.joint(model.actuator_trnid[index, 0]).name not in driven
            ):
                continue
            joint, limit = self._motor(model, index)
            limits[joint] = limits.get(joint, 0.0) + limit
        for joint in limits:
            limits[joint] = min(
                limits[joint], _reach(model.jnt_actfrclimited, model.jnt_actfrcrange, joint)
            )
        return model, limits

    def _motor(self, model: Any, index: int) -> tuple[int, float]:
        kinds, name = self._mujoco, f"actuator {model.actuator(index).name or index}"
        if model.actuator_biastype[index] != kinds.mjtBias.mjBIAS_NONE:
            raise ValueError(f"{name} is a position or velocity servo; only a <motor> gives effort")
        plain = (
            model.actuator_gaintype[index] == kinds.mjtGain.mjGAIN_FIXED
            and model.actuator_dyntype[index] == kinds.mjtDyn.mjDYN_NONE
            and model.actuator_trntype[index] == kinds.mjtTrn.mjTRN_JOINT
        )
        if not plain:
            raise ValueError(f"{name} is not a plain <motor> on a joint")
        control = _reach(model.actuator_ctrllimited, model.actuator_ctrlrange, index)
        force = _reach(model.actuator_forcelimited, model.actuator_forcerange, index)
        limit = min(control * abs(model.actuator_gainprm[index, 0]), force)
        if not limit > 0:
            raise ValueError(f"{name} can push one way only, or not at all")
        return int(model.actuator_trnid[index, 0]), float(
            limit * abs(model.actuator_gear[index, 0])
        )

    def _joints(self, limits: dict[int, float], driven: Sequence[str]) -> list[Joint]:
        model, kinds, joints = self._model, self._mujoco.mjtJoint, []
        names = [model.joint(index).name or f"joint{index + 1}" for index in range(model.njnt)]
        if len(set(names)) < len(names):
            raise ValueError("an unnamed joint would share another's name; name every joint")
        if not 0 < len(names) <= MAX_JOINTS:
            raise ValueError(f"it has {len(names)} joints that move, and needs 1 to {MAX_JOINTS}")
        for index, name in enumerate(names):
            kind = kinds(int(model.jnt_type[index]))
            if kind in (kinds.mjJNT_FREE, kinds.mjJNT_BALL):
                what = "free" if kind == kinds.mjJNT_FREE else "ball"
                raise ValueError(
                    f"{name} is a {what} joint; only hinges and slides on a fixed base serve"
                )
            effort = limits.get(index, 0.0) if name in driven or not driven else 0.0
            if name in driven and not effort:
                raise ValueError(f"driven names {name}, which has no motor or effort limit")
            if math.isinf(effort):
                raise ValueError(f"the motor of {name} has no limit; give it a ctrlrange")
            span = tuple(model.jnt_range[index].tolist()) if model.jnt_limited[index] else None
            if span is None and (kind == kinds.mjJNT_SLIDE or model.jnt_stiffness[index]):
                span = -math.inf, math.inf  # It is not periodic.
            joints.append(Joint(name, effort, span))
        for name in set(driven) - set(names):
            raise unknown_name("driven joint", name, names)
        if model.neq:
            raise ValueError("it has an equality constraint; only a tree of joints serves")
        if not any(joint.max_effort for joint in joints):
            raise ValueError("no joint has a motor: add a <motor>, or in a URDF an effort limit")
        return joints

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


def _reach(limited: Any, ranges: Floats, index: int) -> float:
    """The most that a range allows both ways."""
    return float(min(-ranges[index, 0], ranges[index, 1])) if limited[index] else math.inf
