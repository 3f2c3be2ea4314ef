"""Logs of generated rigs under random efforts, simulated by MuJoCo, with their true empowerment."""

from pathlib import Path
from typing import NamedTuple

import mujoco
import numpy as np
from random_rigs import write_rig

PENDULUM = """<mujoco><option timestep="0.002"/><worldbody><body pos="0 0 2">
<joint name="a" axis="0 1 0" damping="{damping}"/>
<geom type="capsule" fromto="0 0 0 0 0 -{length}" size="0.01" mass="{mass}"/></body></worldbody>
<actuator><motor joint="a" ctrlrange="-{limit} {limit}"/></actuator></mujoco>"""


class Log(NamedTuple):
    """Columns are joints. A passive joint's efforts are zero."""

    rig: Path
    times: np.ndarray
    positions: np.ndarray
    velocities: np.ndarray
    efforts: np.ndarray

    @property
    def driven(self) -> list[int]:
        return np.flatnonzero(self.efforts.any(axis=0)).tolist()

    @property
    def slides(self) -> bool:
        return self.rig.stem.startswith("cartpole")


def write_any_rig(seed: int, folder: Path) -> Path:
    """Of every eight, two are pendulums, one is an arm with two motors, and five have one motor."""
    rng, turn = np.random.default_rng([seed, 1]), seed % 8
    if turn < 5:
        return write_rig(5 * seed + turn, folder)
    if turn == 5:
        text = write_rig(5 * seed + 2, folder).read_text()
        motor = text[text.index("<motor") : text.index("</actuator>")]
        gear = float(motor.split('gear="')[1].split('"')[0])
        weaker = motor.replace('"a"', '"b"').replace(f'gear="{gear}"', f'gear="{0.2 * gear}"')
        (path := folder / f"arm_{seed}.xml").write_text(text.replace(motor, motor + weaker))
        return path
    length, mass = rng.uniform(0.2, 1.0), rng.uniform(0.1, 2.0)
    limit, damping = rng.uniform(1, 4) * mass * length, rng.uniform(0.02, 0.2) * mass * length**2
    path = folder / f"pendulum_{seed}.xml"
    path.write_text(PENDULUM.format(length=length, mass=mass, limit=limit, damping=damping))
    return path


def simulate(seed: int, folder: Path) -> Log:
    """Random steps of effort, beside a gentle brake that keeps a cart on its rail."""
    rng, rig = np.random.default_rng([seed, 2]), write_any_rig(seed, folder)
    model = mujoco.MjModel.from_xml_path(str(rig))
    model.opt.integrator, model.jnt_limited[:] = mujoco.mjtIntegrator.mjINT_RK4, 0
    data, substeps = mujoco.MjData(model), int(rng.choice([2, 5, 10]))
    interval, size = substeps * model.opt.timestep, rng.uniform(0.15, 0.35)
    motors, gears = model.actuator_trnid[:, 0], model.actuator_gear[:, 0]
    limits, bounded = np.abs(gears) * model.actuator_ctrlrange[:, 1], model.jnt_range[motors, 1] > 0
    brake = np.minimum(0.04 * limits, 2.0 * model.dof_M0[motors]) + bounded * model.dof_M0[motors]
    rows, added = [], np.zeros(model.nu)
    for row in range(round(rng.uniform(15, 30) / interval)):
        if rng.random() < interval / 0.12:
            added = size * limits * rng.uniform(-1, 1, model.nu)
        efforts = np.zeros(model.nv)
        efforts[motors] = added - brake * (data.qvel[motors] + 2 * bounded * data.qpos[motors])
        rows.append([row * interval, *data.qpos, *data.qvel, *efforts])
        data.qfrc_applied = efforts
        mujoco.mj_step(model, data, substeps)
    times, positions, velocities, efforts = np.hsplit(np.array(rows), 1 + model.nv * np.arange(3))
    step = rng.choice([1e-6, 2e-4, 1.5e-3]) * np.where(model.jnt_type == 2, 0.1, 1)
    velocities = velocities + rng.normal(size=velocities.shape) * step * 15
    return Log(rig, times[:, 0], step * np.round(positions / step), velocities, efforts)
