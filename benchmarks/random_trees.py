"""Random spatial trees of hinges and slides, as MuJoCo files."""

from pathlib import Path

import mujoco
import numpy as np

G = 9.81


def write_tree(
    seed: int, folder: Path, joints: int = 0, branches: bool = True, extras: bool = False
) -> Path:
    """By default of 3 to 7 hinges, each with a motor that holds 0.6 to 1.5 of its load.

    With `extras`, some joints slide, and have springs, armature and offsets.
    """
    rng, spec = np.random.default_rng([seed, 30]), mujoco.MjSpec()
    spec.compiler.degree, spec.option.integrator = False, mujoco.mjtIntegrator.mjINT_RK4
    tips = [(spec.worldbody, np.zeros(3))]
    for index in range(joints or int(rng.integers(3, 8))):
        forks = branches and index > 1 and rng.random() < 0.25
        parent, place = tips[rng.integers(1, index)] if forks else tips[-1]
        body, tip = parent.add_body(pos=place), rng.normal([0, 0, -0.8], 0.5)
        tip *= rng.uniform(0.15, 0.35) / np.linalg.norm(tip)
        shape = {"type": mujoco.mjtGeom.mjGEOM_CAPSULE, "fromto": [0, 0, 0, *tip]}
        body.add_geom(**shape, size=[0.03, 0, 0], mass=rng.uniform(0.3, 1.5))
        joint = body.add_joint(name=f"joint{index}", axis=rng.normal(0, 1, 3), armature=0.01)
        joint.damping = joint.damping * 0 + np.eye(1, np.size(joint.damping)).squeeze() * 0.05
        if extras:
            joint.type = [mujoco.mjtJoint.mjJNT_HINGE, mujoco.mjtJoint.mjJNT_SLIDE][index % 3 == 1]
            joint.pos, joint.ref, joint.springref = rng.normal(0, 0.1, 3), *rng.normal(0, 0.3, 2)
            joint.stiffness = joint.stiffness * 0 + np.eye(1, np.size(joint.stiffness)).squeeze()
        tips.append((body, tip))
    model = spec.compile()
    data = mujoco.MjData(model)
    mujoco.mj_forward(model, data)
    for index in range(model.njnt):
        body = model.jnt_bodyid[index]
        arm = np.linalg.norm(data.subtree_com[body] - data.xanchor[index])
        limit = rng.uniform(0.6, 1.5) * G * model.body_subtreemass[body] * max(arm, 0.1)
        on_joint = {"trntype": mujoco.mjtTrn.mjTRN_JOINT, "target": model.joint(index).name}
        spec.add_actuator(**on_joint, ctrlrange=[-limit, limit])
    path = folder / f"tree_{seed}.xml"
    path.write_text(spec.to_xml())
    return path
