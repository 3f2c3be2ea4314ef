"""Twins of rigs that people have built, and the cart-pole at other sizes and in other units."""

from pathlib import Path

import numpy as np
from builds import Build

_FURUTA = """<mujoco><compiler angle="radian"/><worldbody><body>
<joint name="arm" axis="0 0 1" range="-2.3 2.3" damping="{arm_damping}"/>
<geom type="cylinder" fromto="0 0 0 {arm} 0 0" size="0.0001" mass="{arm_mass}"/>
<body pos="{arm} 0 0"><joint name="pole" axis="1 0 0" damping="0.00005"/>
<geom type="cylinder" fromto="0 0 0 0 0 -{pole}" size="0.0001" mass="{pole_mass}"/>
</body></body></worldbody>
<actuator><motor joint="arm" ctrlrange="-{stall} {stall}"/></actuator></mujoco>"""

_CARTPOLE = """<mujoco><compiler angle="radian"/><option gravity="0 0 -{gravity}"/><worldbody><body>
<joint name="cart" type="slide" axis="1 0 0" range="-{size} {size}" damping="{drag}"/>
<geom type="sphere" size="{thin}" mass="0.5"/>
<body><joint name="pole" axis="0 -1 0" damping="{damping}"/>
<geom type="cylinder" fromto="0 0 0 0 0 -{pole}" size="{thin}" mass="{mass}"/>
</body></body></worldbody>
<actuator><motor joint="cart" ctrlrange="-{force} {force}"/></actuator></mujoco>"""


def _filtered(arm_counts: int, pole_counts: int) -> Build:
    """Both Furutas filter their velocities at 50 rad/s. The delay is assumed."""
    steps = (2 * np.pi / arm_counts, 2 * np.pi / pole_counts)
    return Build(steps=steps, velocity_noise=(0.0, 0.0), corner=50.0, delay=0.006)


def furuta_in_volts(folder: Path) -> tuple[Path, Build]:
    """Quanser's QUBE-Servo 2 at 3 V: 0.042 N m/A and 8.4 Ω. The dry friction is assumed."""
    figures = {"arm": 0.085, "arm_mass": 0.095, "pole": 0.129, "pole_mass": 0.024}
    path = folder / "furuta_in_volts.xml"
    path.write_text(_FURUTA.format(**figures, stall=3 * 0.042 / 8.4, arm_damping=0.00027))
    return path, _filtered(2048, 2048)._replace(supply=3.0, free_speed=3 / 0.042, dry=(0.0003, 0))


def geared_furuta(folder: Path) -> tuple[Path, Build]:
    """After Armandpl/furuta. The rotor, the backlash, the stops and the damping are assumed."""
    figures = {"arm": 0.057, "arm_mass": 0.035, "pole": 0.16, "pole_mass": 0.016}
    path = folder / "geared_furuta.xml"
    path.write_text(_FURUTA.format(**figures, stall=0.167, arm_damping=0.0))
    motor = {"supply": 1.0, "free_speed": 88.7, "dead_zone": 0.2, "rotor": 6e-5, "backlash": 0.026}
    return path, _filtered(465, 8192)._replace(**motor)


def stepper_furuta(folder: Path, drive: str) -> tuple[Path, Build]:
    """The one in volts on an assumed stepper of 3200 steps, with velocities filtered at 10 Hz."""
    path, _ = furuta_in_volts(folder)
    motor = {"drive": drive, "max_acceleration": 80.0, "corner": 2 * np.pi * 10}
    return path, _filtered(3200, 2048)._replace(**motor)


def stepper_cartpole(folder: Path, drive: str) -> tuple[Path, Build]:
    """After robotics-laboratory/cart-pole. The delay, the damping and the lags are assumed."""
    figures = {"gravity": 9.81, "size": 0.25, "pole": 0.3, "thin": 1e-4, "drag": 0, "force": 1}
    path = folder / "stepper_cartpole.xml"
    path.write_text(_CARTPOLE.format(**figures, damping=0.0001, mass=0.118))
    sensors = {"steps": (1 / 26656, 2 * np.pi / 4096), "corner": 190.0}
    motor = {"drive": drive, "max_acceleration": 3.5, "max_velocity": 2.0}
    return path, _filtered(1, 1)._replace(**sensors, **motor)


def cartpole(folder: Path, size: float = 1.0, unit: float = 1.0) -> tuple[Path, Build]:
    """The built-in one, `size` times as large, in a file that has `unit` lengths to the metre.

    The sensors are the stand-in's, with the cart's made as much finer or coarser as it is.
    """
    length, pace = size * unit, size**-0.5
    path = folder / f"cartpole_{size:g}_{unit:g}.xml"
    path.write_text(
        _CARTPOLE.format(
            gravity=9.81 * unit, size=length, pole=0.6 * length, thin=1e-4 * length,
            drag=0.1 * pace, damping=0.002 * length**2 * pace, force=10 * unit, mass=0.5,
        )
    )  # fmt: skip
    (step, _), (noise, _) = Build().steps, Build().velocity_noise
    sensors = {"steps": (step * length, step), "velocity_noise": (noise * length * pace, noise)}
    return path, Build(**sensors)
