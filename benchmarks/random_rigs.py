"""Model files with random masses, lengths, offsets, axes and motors, for the summit agent."""

import functools
from collections.abc import Callable
from pathlib import Path

import mujoco
import numpy as np

KINDS = ("cartpole", "furuta", "pendubot", "acrobot", "wheel")
HIGH = 0.97  # The share of the way from the lowest centre of mass to the highest.


def words(values: object) -> str:
    return " ".join(f"{value:.6g}" for value in np.ravel(values))


def write_rig(seed: int, folder: Path) -> Path:
    """Motors run from a quarter of what would lift the rig directly to one and a half times it."""
    rng, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]

    def between(low: float, high: float) -> float:
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    size, weight = between(0.12, 0.8), between(0.05, 2.0)
    (l1, l2), (m1, m2) = ([each * between(0.6, 1.6) for _ in range(2)] for each in (size, weight))
    heading, strength = rng.uniform(0, 2 * np.pi), between(0.25, 1.5)
    along = np.array([np.cos(heading), np.sin(heading), 0.0])
    across, down = np.cross(along, [0, 0, 1]), np.array([0.0, 0.0, -1.0])

    def hinge(name: str, axis: np.ndarray, inertia: float, extra: str = "") -> str:
        damping = between(0.002, 0.03) * inertia * np.sqrt(9.81 / size)
        zero = "" if extra else f'ref="{rng.uniform(-3, 3):.4g}"'
        direction = words(axis * rng.choice([-1, 1]))
        return f'<joint name="{name}" axis="{direction}" damping="{damping:.4g}" {zero} {extra}/>'

    def link(end: np.ndarray, mass: float) -> str:
        """A rod, with a lump somewhere beside it."""
        lump = end * rng.uniform(0.3, 1) + along * np.linalg.norm(end) * rng.uniform(-0.1, 0.1)
        return (
            f'<geom type="capsule" fromto="0 0 0 {words(end)}" size="{size / 40}" '
            f'mass="{0.7 * mass}"/>'
            f'<geom type="sphere" pos="{words(lump)}" size="{size / 20}" mass="{0.3 * mass}"/>'
        )

    second = hinge("b", across, m2 * l2**2 / 3) + link(l2 * down, m2)
    first, reach, motor = hinge("a", across, m2 * l1**2) + link(l1 * down, m1), l1 * down, "a"
    limit = 9.81 * (m1 * l1 / 2 + m2 * (l1 + l2 / 2))
    if kind == "cartpole":
        rail = max(1.0, 2 * l2) * between(0.7, 1.5)
        first = f'<joint name="a" type="slide" axis="{words(along)}" range="{-rail} {rail}" '
        first += f'damping="{0.1 * m1}"/>'
        first += f'<geom type="box" size="0.08 0.04 0.03" mass="{2 * m1}"/>'
        reach, limit = 0 * down, 9.81 * (2 * m1 + m2)
    elif kind == "furuta":
        reach, stop = l1 * across, rng.uniform(2.0, 3.0)
        first = hinge("a", down, m2 * l1**2, f'range="{-stop} {stop}"') + link(reach, m1)
        limit = 9.81 * (m1 / 2 + m2) * l1
    elif kind == "acrobot":
        motor, limit = "b", 2 * 9.81 * m2 * l2
    elif kind == "wheel":
        disc = (
            f'fromto="{words([-0.003 * across, 0.003 * across])}" size="{l1 * between(0.4, 0.8)}"'
        )
        second = (
            hinge("b", across, 0.01 * m2 * l1**2) + f'<geom type="cylinder" {disc} mass="{m2}"/>'
        )
        motor, limit = "b", 9.81 * (m1 / 2 + m2) * l1 * 0.7
    gear = between(0.5, 20) * rng.choice([-1, 1])
    control = abs(strength * limit / gear)
    path = folder / f"{kind}_{seed}.xml"
    path.write_text(
        '<mujoco><compiler angle="radian"/><option timestep="0.002"/><worldbody>'
        f'<body pos="0 0 2">{first}<body pos="{words(reach)}">{second}</body></body></worldbody>'
        f'<actuator><motor joint="{motor}" gear="{gear}" ctrlrange="{-control} {control}"/>'
        "</actuator></mujoco>"
    )
    return path


@functools.lru_cache(maxsize=4)
def _height_of(text: str) -> Callable[[np.ndarray], float]:
    model = mujoco.MjModel.from_xml_string(text)
    data, turn = mujoco.MjData(model), np.linspace(-np.pi, np.pi, 60)

    def height(posture: np.ndarray) -> float:
        data.qpos = posture
        mujoco.mj_kinematics(model, data)
        return float(model.body_mass @ data.xipos[:, 2])

    grid = [height(np.array([a, b])) for a in turn for b in turn]
    lowest, span = min(grid), np.ptp(grid)
    return lambda posture: (height(posture) - lowest) / span


def heights(path: Path, postures: np.ndarray) -> np.ndarray:
    """The centre of mass in each posture, from 0 at its lowest to 1 at its highest."""
    return np.array([*map(_height_of(path.read_text()), postures)])
