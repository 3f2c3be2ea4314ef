"""Reads the joints, masses and shapes of a compiled MuJoCo model."""

from typing import Any

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.linkage import Linkage, Mass
from empowerment_ros.mechanics.skeleton import BASE, Pivot, Skeleton, Stroke

MOST_SHAPES = 40
_TURN = np.linspace(0, 2 * np.pi, 17)
_CIRCLE = np.column_stack([np.cos(_TURN), np.sin(_TURN)])
_SQUARE = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1), (1, 1)])


def linkage_of(mujoco: Any, model: Any) -> Linkage:
    """The model must have hinges and slides alone."""
    data = mujoco.MjData(model)
    mujoco.mj_kinematics(model, data)
    carrier = [BASE] * model.nbody  # The last joint between the world and each body.
    for body in range(1, model.nbody):
        own = model.body_jntadr[body] + model.body_jntnum[body] - 1
        carrier[body] = int(own) if model.body_jntnum[body] else carrier[model.body_parentid[body]]
    slides = model.jnt_type == mujoco.mjtJoint.mjJNT_SLIDE
    fields = model.dof_parentid, data.xanchor, data.xaxis, slides, model.qpos0
    pivots = [Pivot(*row) for row in zip(*(field.tolist() for field in fields), strict=True)]
    masses = []
    for body in np.flatnonzero(np.array(carrier) != BASE).tolist():
        axes = data.ximat[body].reshape(3, 3)
        inertia = axes * model.body_inertia[body] @ axes.T
        masses.append(Mass(carrier[body], model.body_mass[body], data.xipos[body].copy(), inertia))
    shapes = [
        Stroke(carrier[model.geom_bodyid[geom]], outline.round(6).tolist())
        for geom in range(model.ngeom)
        if (outline := _outline(mujoco, model, data, geom, pivots[-1].axis)) is not None
    ]
    skeleton = Skeleton(pivots, _bones(pivots, masses, shapes) + shapes[:MOST_SHAPES])

    def on(flag: str) -> bool:
        return not model.opt.disableflags & int(getattr(mujoco.mjtDisableBit, f"mjDSBL_{flag}", 0))

    damping, armature = (_with_gears(mujoco, model, name) for name in ("damping", "armature"))
    return Linkage(
        skeleton, masses, on("DAMPER") * damping, on("FRICTIONLOSS") * model.dof_frictionloss,
        armature, on("SPRING") * model.jnt_stiffness, model.qpos_spring,
        on("GRAVITY") * model.opt.gravity,
    )  # fmt: skip


def _with_gears(mujoco: Any, model: Any, name: str) -> Any:
    """Each joint's damping or armature, with its motors' own as it is felt through their gears."""
    total = getattr(model, f"dof_{name}").copy()
    if (own := getattr(model, f"actuator_{name}", None)) is not None:
        for index in np.flatnonzero(model.actuator_trntype == mujoco.mjtTrn.mjTRN_JOINT):
            total[model.actuator_trnid[index, 0]] += own[index] * model.actuator_gear[index, 0] ** 2
    return total


def _bones(pivots: list[Pivot], masses: list[Mass], shapes: list[Stroke]) -> list[Stroke]:
    """From the last joint to its farthest point, and from every other to what hangs from it."""
    bones = []
    for joint, pivot in reversed(list(enumerate(pivots))):
        ends = [child.anchor for child in pivots if child.parent == joint]
        if not ends:
            points = [point for each in shapes if each.joint == joint for point in each.points]
            points += [np.asarray(each.centre).tolist() for each in masses if each.joint == joint]
            ends = [
                max(
                    points,
                    key=lambda point: float(np.linalg.norm(np.subtract(point, pivot.anchor))),
                )
            ]
        bones += [Stroke(joint, [pivot.anchor, end]) for end in ends]
    return bones


def _outline(mujoco: Any, model: Any, data: Any, geom: int, facing: Any) -> Floats | None:
    """A long shape's axis, or a flat one's rim. None for a mesh or a floor."""
    kind, kinds, size = (
        mujoco.mjtGeom(int(model.geom_type[geom])),
        mujoco.mjtGeom,
        model.geom_size[geom],
    )
    axes = data.geom_xmat[geom].reshape(3, 3).T
    if kind == kinds.mjGEOM_SPHERE:
        points = size[0] * _CIRCLE @ np.linalg.svd([facing])[2][1:]
    elif kind == kinds.mjGEOM_CYLINDER and size[0] > size[1]:
        points = size[0] * _CIRCLE @ axes[:2]
    elif kind in (kinds.mjGEOM_CAPSULE, kinds.mjGEOM_CYLINDER):
        points = np.outer([-1, 1], size[1] * axes[2])
    elif kind in (kinds.mjGEOM_BOX, kinds.mjGEOM_ELLIPSOID):
        face = np.argsort(np.abs(axes @ facing))[:2]
        points = (_SQUARE if kind == kinds.mjGEOM_BOX else _CIRCLE) * size[face] @ axes[face]
        if size.max() > 5 * np.median(size):
            points = np.outer([-1, 1], size.max() * axes[size.argmax()])
    else:
        return None
    return points + data.geom_xpos[geom]
