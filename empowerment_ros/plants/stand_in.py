"""A stand-in for a real robot: a pendulum with dry friction, whose physics is MuJoCo's.

The angle is zero when hanging, and is not wrapped. It is read through an encoder, the velocity is
noisy, and a command acts late and is then held for ever.
"""

from collections import deque

import numpy as np

from empowerment_ros.plants.model_file import import_mujoco

JOINT = "hinge"
STEP = 0.002  # s
DELAY_STEPS = 5
QUANTUM = 0.003  # rad
VELOCITY_NOISE = 0.05  # rad/s
INERTIA, WEIGHT = 0.076, 2.44  # kg m², and m g l in N m
VISCOUS, DRY = 0.079, 0.19  # N m s/rad, and N m
_ARM = 0.05  # m; any length serves, since mass and inertia are set to suit it

_MODEL = """
<mujoco>
  <option timestep="{step}" integrator="implicitfast" gravity="0 0 -9.81"/>
  <worldbody>
    <body>
      <joint name="hinge" axis="0 1 0" damping="{viscous}" frictionloss="{dry}"
             solimpfriction="0.999 0.9999 0.001"/>
      <inertial pos="0 0 -{arm}" mass="{mass}" diaginertia="{own} {own} {own}"/>
    </body>
  </worldbody>
  <actuator><motor joint="hinge"/></actuator>
</mujoco>
"""


class StandIn:
    """`inertia`, `weight` and `friction` are factors on the nominal values."""

    def __init__(
        self, inertia: float = 1.0, weight: float = 1.0, friction: float = 1.0, seed: int = 0
    ) -> None:
        mujoco = import_mujoco("the stand-in")
        mass = weight * WEIGHT / (9.81 * _ARM)
        self._model = mujoco.MjModel.from_xml_string(
            _MODEL.format(
                step=STEP,
                viscous=friction * VISCOUS,
                dry=friction * DRY,
                arm=_ARM,
                mass=mass,
                own=inertia * INERTIA - mass * _ARM**2,
            )
        )
        self._data = mujoco.MjData(self._model)
        self._step = mujoco.mj_step
        self._rng = np.random.default_rng(seed)
        self._in_transit = deque([0.0] * DELAY_STEPS)
        self.command = 0.0

    def step(self) -> None:
        self._in_transit.append(self.command)
        self._data.ctrl[0] = self._in_transit.popleft()
        self._step(self._model, self._data)

    def read(self) -> tuple[float, float, float]:
        """Position, velocity and effort, as the sensors give them."""
        position = QUANTUM * round(self._data.qpos[0] / QUANTUM)
        velocity = self._data.qvel[0] + self._rng.normal(0, VELOCITY_NOISE)
        return position, float(velocity), float(self._data.ctrl[0])
