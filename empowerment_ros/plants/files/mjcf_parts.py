"""Compiles a MuJoCo file without the parts that cannot serve, and that its arm can do without."""

from pathlib import Path
from typing import Any

import numpy as np


def compiled(mujoco: Any, path: Path, notes: list[str]) -> Any:
    editable = hasattr(getattr(mujoco, "MjSpec", None), "delete")  # An older MuJoCo's is not.
    spec = None
    try:
        model = mujoco.MjModel.from_xml_path(str(path))
    except ValueError as error:
        if not editable or "opening file" not in str(error):
            raise
        spec = mujoco.MjSpec.from_file(str(path))
        if not _take_out_assets(mujoco, spec):
            raise ValueError(f"{error}; its meshes give it mass, so it needs them all") from None
        model = spec.compile()
        notes.append("a mesh or texture is missing, so all are left out; none gives it any mass")
    if editable and (fingers := _fingers(mujoco, model)):
        names = ", ".join(model.joint(joint).name for joint in fingers)
        notes.append(f"{names} are tied by an equality, and are held fixed at their reference")
        return _holding(mujoco, spec or mujoco.MjSpec.from_file(str(path)), model, fingers)
    return model


def _take_out_assets(mujoco: Any, spec: Any) -> bool:
    """False if a body that can move takes its inertia from a mesh."""
    from_shapes = spec.compiler.inertiafromgeom == mujoco.mjtInertiaFromGeom.mjINERTIAFROMGEOM_TRUE
    first, last = spec.compiler.inertiagrouprange
    for geom in (each for each in spec.geoms if each.meshname):
        weighs = (geom.density if np.isnan(geom.mass) else geom.mass) > 0
        counts = first <= geom.group <= last and (from_shapes or not geom.parent.explicitinertial)
        if weighs and counts and (_can_move(geom.parent) or spec.compiler.settotalmass > 0):
            return False
        # A speck takes its place, so that it still shows whether the file needs contacts.
        geom.type, geom.meshname = mujoco.mjtGeom.mjGEOM_SPHERE, ""
        geom.size, geom.mass = [1e-3, 0, 0], 0
    for geom in (*spec.geoms, *spec.sites, *spec.tendons):
        geom.material = ""
    for each in (*spec.materials, *spec.meshes, *spec.textures):
        spec.delete(each)
    return True


def _can_move(body: Any) -> bool:
    return body.name != "world" and bool(body.joints or _can_move(body.parent))


def _fingers(mujoco: Any, model: Any) -> list[int]:
    """The joints that equalities tie, if they carry no others and a motor is left elsewhere."""
    ties = (model.eq_type == mujoco.mjtEq.mjEQ_JOINT) & (model.eq_active0 > 0)
    tied = {*model.eq_obj1id[ties].tolist(), *model.eq_obj2id[ties].tolist()} - {-1}
    if not tied or model.nq != model.njnt:
        return []
    others = set(range(model.njnt)) - tied
    carry = any(model.dof_parentid[joint] in tied for joint in others)
    shared = any(each & tied and each - tied for each in _joints_of_tendons(mujoco, model))
    motors = model.actuator_trnid[model.actuator_trntype == mujoco.mjtTrn.mjTRN_JOINT, 0]
    return sorted(tied) if others & set(motors.tolist()) and not (carry or shared) else []


def _joints_of_tendons(mujoco: Any, model: Any) -> list[set[int]]:
    joints = np.where(model.wrap_type == mujoco.mjtWrap.mjWRAP_JOINT, model.wrap_objid, -1)
    spans = zip(model.tendon_adr, model.tendon_num, strict=True)
    return [set(joints[start : start + count].tolist()) for start, count in spans]


def _holding(mujoco: Any, spec: Any, model: Any, fingers: list[int]) -> Any:
    """Their tendons and actuators go with them. No sensor is read, so all of those can."""
    joints = {model.joint(joint).name for joint in fingers}
    tendons = [t for t, each in enumerate(_joints_of_tendons(mujoco, model)) if each <= {*fingers}]
    kinds = mujoco.mjtTrn
    gone = {kinds.mjTRN_JOINT: joints, kinds.mjTRN_TENDON: {model.tendon(t).name for t in tendons}}
    for each in (
        *spec.keys,
        *spec.sensors,
        *(x for x in spec.equalities if x.type == mujoco.mjtEq.mjEQ_JOINT),
        *(x for x in spec.actuators if x.target in gone.get(x.trntype, ())),
        *(spec.tendons[tendon] for tendon in tendons),
        *map(spec.joint, joints),
    ):
        spec.delete(each)
    if model.nkey:
        qpos, qvel = (np.delete(each[0], fingers) for each in (model.key_qpos, model.key_qvel))
        spec.add_key(name=model.key(0).name, qpos=qpos, qvel=qvel)
    return spec.compile()
