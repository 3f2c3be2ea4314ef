"""A model file's joints, with its user's limits in place of its own."""

import math
from typing import Any

import numpy as np

from empowerment_ros.errors import InputError, unknown_name
from empowerment_ros.mechanics.robot import MAX_JOINTS, Joint
from empowerment_ros.plants.files.description import Choices, Description

ENDLESS = 100.0  # rad. A hinge's range that is any wider stands for none.
WEIGHTLESS = 5e-9  # kg or kg m². It is a few times what is lent to a link that has no mass.


def joints_of(mujoco: Any, found: Description, choices: Choices) -> list[Joint]:
    """The model's own ranges are made the same."""
    model, names = found.model, _names(mujoco, found.model)
    _check_masses(mujoco, model, names)
    for name in set(choices.driven) - set(names):
        raise unknown_name("driven joint", name, names)
    efforts, joints = _efforts(found, choices, names), []
    speeds = choices.each("max_velocity", names) or [0.0] * len(names)
    _set_ranges(mujoco, found, choices, names)
    for index, name in enumerate(names):
        span = tuple(model.jnt_range[index].tolist()) if model.jnt_limited[index] else None
        slides = model.jnt_type[index] == mujoco.mjtJoint.mjJNT_SLIDE
        if span is None and (slides or model.jnt_stiffness[index]):
            span = -math.inf, math.inf  # It is not periodic.
        joints.append(Joint(name, efforts[index], span, speeds[index] or math.inf))
    return joints


def _names(mujoco: Any, model: Any) -> list[str]:
    names = [model.joint(index).name or f"joint{index + 1}" for index in range(model.njnt)]
    if len(set(names)) < len(names):
        raise ValueError("an unnamed joint would share another's name; name every joint")
    if not 0 < len(names) <= MAX_JOINTS:
        way_on = "; make the others fixed" * bool(names)
        raise ValueError(
            f"it has {len(names)} joints that move, and needs 1 to {MAX_JOINTS}{way_on}"
        )
    for name, kind in zip(names, map(mujoco.mjtJoint, model.jnt_type.tolist()), strict=True):
        if kind in (mujoco.mjtJoint.mjJNT_FREE, mujoco.mjtJoint.mjJNT_BALL):
            what = "free" if kind == mujoco.mjtJoint.mjJNT_FREE else "ball"
            raise ValueError(
                f"{name} is a {what} joint; only hinges and slides on a fixed base serve, so put "
                "those in its place, such as a slide for a cart's wheels, or remove it"
            )
    if model.eq_active0.any():
        raise ValueError(
            "it has an equality constraint, and only a tree of joints serves; if that ties a "
            "gripper's fingers, take the gripper out"
        )
    return names


def _check_masses(mujoco: Any, model: Any, names: list[str]) -> None:
    """Each joint must move something that the others cannot, in some posture."""
    data, lightest = mujoco.MjData(model), np.zeros(model.nv)
    for posture in np.random.default_rng(0).uniform(-1, 1, (3, model.nv)):
        data.qpos, yields = posture, np.zeros((model.nv, model.nv))
        mujoco.mj_forward(model, data)
        mujoco.mj_solveM(model, data, yields, np.eye(model.nv))
        lightest = np.fmax(lightest, 1 / np.abs(yields.diagonal()))
    if empty := [name for name, each in zip(names, lightest, strict=True) if each < WEIGHTLESS]:
        raise ValueError(
            f"{', '.join(empty)} moves nothing that has an inertia; give its link an <inertial>, "
            "or make the joint fixed"
        )
    if model.body_subtreemass[model.jnt_bodyid].max() < WEIGHTLESS * model.nbody:
        raise ValueError("nothing that moves has a mass; give its links theirs")


def _efforts(found: Description, choices: Choices, names: list[str]) -> list[float]:
    """One value of `max_effort` is for the joints that have motors, or for all if none has."""
    efforts = [found.motors.get(index, 0.0) for index in range(len(names))]
    if given := choices.each("max_effort", names):
        everywhere = len(choices.max_effort) > 1 or choices.driven or not any(efforts)
        efforts = [new * bool(old or everywhere) for new, old in zip(given, efforts, strict=True)]
    efforts = [
        e if n in (choices.driven or names) else 0.0 for n, e in zip(names, efforts, strict=True)
    ]
    way_on = f"give max_effort, with one value, or one for each of {', '.join(names)}"
    for name, effort in zip(names, efforts, strict=True):
        if name in choices.driven and not effort:
            raise ValueError(f"driven names {name}, which has no motor or effort limit; {way_on}")
        if math.isinf(effort):
            raise ValueError(f"the motor of {name} has no limit; {way_on}")
    if not any(efforts):
        raise ValueError(f"no joint has a motor with a limit; {way_on}")
    return efforts


def _set_ranges(mujoco: Any, found: Description, choices: Choices, names: list[str]) -> None:
    model, flags = found.model, mujoco.mjtDisableBit
    if model.opt.disableflags & (int(flags.mjDSBL_LIMIT) | int(flags.mjDSBL_CONSTRAINT)):
        found.notes += ["the file turns its joints' ranges off"] * bool(model.jnt_limited.any())
        model.jnt_limited[:] = False
        if model.opt.disableflags & int(
            flags.mjDSBL_CONSTRAINT
        ):  # That turns dry friction off too.
            model.dof_frictionloss[:], model.tendon_frictionloss[:] = 0.0, 0.0
        model.tendon_limited[:] = False
        model.opt.disableflags &= ~(int(flags.mjDSBL_LIMIT) | int(flags.mjDSBL_CONSTRAINT))
    # A joint's stop begins to push its margin before the end of its range.
    model.jnt_range[:] += np.outer(model.jnt_margin * model.jnt_limited, [1, -1])
    model.jnt_margin[:] = 0.0
    hinges = model.jnt_type == mujoco.mjtJoint.mjJNT_HINGE
    endless = model.jnt_limited & hinges & (np.ptp(model.jnt_range, axis=1) > ENDLESS)
    for joint in np.flatnonzero(endless).tolist():
        found.notes.append(f"the range of {names[joint]} is so wide that it is taken for none")
        model.jnt_limited[joint] = False
    lows, highs = (choices.each(name, names) for name in ("position_min", "position_max"))
    if bool(lows) != bool(highs):
        raise InputError("give both position_min and position_max, or neither")
    for joint, (low, high) in enumerate(zip(lows, highs, strict=True)):
        if low > high:
            raise InputError(f"{names[joint]} has position_min {low:g} above position_max {high:g}")
        model.jnt_limited[joint], model.jnt_range[joint] = low < high, (low, high)
