"""Between a robot's own readings and its body's variables. Signs and offsets apply here alone."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.hardware.readings import Sample
from empowerment_ros.mechanics.body import Body


class Calibration(NamedTuple):
    """A position is sign · (reading − offset). Velocities and efforts take the sign alone.

    Both fields are (J,), and so is the last axis of what is converted.
    """

    offsets: Floats
    signs: Floats

    @classmethod
    def of(cls, body: Body, joints: Sequence[str]) -> "Calibration":
        positions = {v.joint: v for v in body.variables if not v.is_rate}
        return cls(*np.array([(positions[j].offset, positions[j].sign) for j in joints]).T)

    def sample(self, raw: Sample) -> Sample:
        return raw._replace(
            positions=self.positions(raw.positions).tolist(),
            velocities=self.directed(raw.velocities).tolist(),
            efforts=self.directed(raw.efforts).tolist(),
        )

    def positions(self, readings: Floats | Sequence[float]) -> Floats:
        return self.signs * (readings - self.offsets)

    def readings(self, positions: Floats | Sequence[float]) -> Floats:
        return self.signs * positions + self.offsets

    def directed(self, values: Floats | Sequence[float]) -> Floats:
        """Velocities or efforts, converted either way. Adding zero keeps −0 off the wire."""
        return self.signs * values + 0.0
