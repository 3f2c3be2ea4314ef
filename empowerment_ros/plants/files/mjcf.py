"""Reads a MuJoCo file's motors. Efforts go straight to the joints, so no more of them may count."""

import math
from pathlib import Path
from typing import Any

from empowerment_ros.arrays import Floats
from empowerment_ros.plants.files.description import Choices, Description
from empowerment_ros.plants.files.mjcf_parts import compiled

SERVO = "is a position or velocity servo"


def load_mjcf(mujoco: Any, path: Path, choices: Choices, notes: list[str]) -> Description:
    model = compiled(mujoco, path, notes)
    found, kinds = Description(model, {}, notes), mujoco.mjtTrn
    off = model.opt.disableflags & int(mujoco.mjtDisableBit.mjDSBL_ACTUATION)
    servos = []
    for index in range(len(model.actuator_trntype)):
        name, joint = (
            f"actuator {model.actuator(index).name or index}",
            model.actuator_trnid[index, 0],
        )
        acts_on = kinds(int(model.actuator_trntype[index]))
        on_joint = acts_on in (kinds.mjTRN_JOINT, kinds.mjTRN_JOINTINPARENT)
        if choices.driven and on_joint and model.joint(joint).name not in choices.driven:
            found.notes.append(f"{name} is left out, since `driven` does not name its joint")
        elif off or model.opt.disableactuator >> int(model.actuator_group[index]) & 1:
            found.notes.append(f"{name} is turned off in the file")
        elif not on_joint:
            raise ValueError(
                f"{name} is not a plain <motor> on a joint; put one there in its place"
            )
        elif (flaw := _flaw(mujoco, model, index)) == SERVO and (most := _strength(model, index)):
            servos.append(model.joint(joint).name)
            found.motors[int(joint)] = found.motors.get(int(joint), 0.0) + most
        elif flaw and not choices.max_effort:
            raise ValueError(f"{name} {flaw}; give max_effort to put plain motors on the joints")
        else:
            found.notes += [f"{name} {flaw}, and a plain motor takes its place"] * bool(flaw)
            limit = math.inf if flaw else _limit(model, index)
            if not flaw and _is_lopsided(model, index):
                found.notes.append(f"{name} is stronger one way, and its weaker limit is taken")
            found.motors[int(joint)] = found.motors.get(int(joint), 0.0) + limit
    if servos:
        notes.append(
            f"a plain motor of the same strength replaces the servo of {', '.join(servos)}"
        )
    for joint, limit in found.motors.items():
        most = _reach(model.jnt_actfrclimited, model.jnt_actfrcrange, joint)
        found.motors[joint] = min(limit, most)
    for joint in range(model.njnt):
        if model.jnt_actgravcomp[joint] and model.body_gravcomp.any():
            name = model.joint(joint).name or str(joint + 1)
            raise ValueError(
                f"joint {name} has actuatorgravcomp, which is not simulated; remove it"
            )
    if getattr(model, "nplastic", 0):
        raise ValueError("a spring has a springyield, which is not simulated; remove it")
    return found


def _flaw(mujoco: Any, model: Any, index: int) -> str | None:
    if hasattr(model, "actuator_delay") and (delay := model.actuator_delay[index]):
        return f"has a delay, which only plant_delay:={delay:g} simulates"
    if model.actuator_biastype[index] == mujoco.mjtBias.mjBIAS_AFFINE:
        return SERVO
    plain = (
        model.actuator_gaintype[index] == mujoco.mjtGain.mjGAIN_FIXED
        and model.actuator_biastype[index] == mujoco.mjtBias.mjBIAS_NONE
        and model.actuator_dyntype[index] == mujoco.mjtDyn.mjDYN_NONE
    )
    if not plain:
        return "is not a plain <motor>"
    return None if _limit(model, index) > 0 else "can push one way only, or not at all"


def _is_lopsided(model: Any, index: int) -> bool:
    control = model.actuator_ctrllimited[index] and model.actuator_ctrlrange[index].sum()
    return bool(
        control or (model.actuator_forcelimited[index] and model.actuator_forcerange[index].sum())
    )


def _strength(model: Any, index: int) -> float:
    """The most that a servo can put on its joint both ways; zero if the file does not say."""
    own = _reach(model.actuator_forcelimited, model.actuator_forcerange, index)
    joints = _reach(model.jnt_actfrclimited, model.jnt_actfrcrange, model.actuator_trnid[index, 0])
    most = min(own * abs(float(model.actuator_gear[index, 0])), joints)
    return most if 0 < most < math.inf else 0.0


def _limit(model: Any, index: int) -> float:
    control = _reach(model.actuator_ctrllimited, model.actuator_ctrlrange, index)
    force = _reach(model.actuator_forcelimited, model.actuator_forcerange, index)
    limit = min(control * abs(model.actuator_gainprm[index, 0]), force)
    return float(limit * abs(model.actuator_gear[index, 0]))


def _reach(limited: Any, ranges: Floats, index: int) -> float:
    """The most that a range allows both ways."""
    return float(min(-ranges[index, 0], ranges[index, 1])) if limited[index] else math.inf
