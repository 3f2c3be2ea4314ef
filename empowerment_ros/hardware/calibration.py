"""Between a robot's own readings and its body's variables. Units and signs apply here alone."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.hardware.readings import Sample
from empowerment_ros.mechanics.body import Body


class Calibration(NamedTuple):
    """A position is factor · (reading − offset), and a factor is a sign times a scale.

    Velocities take the factor, and efforts its sign alone. Both fields are (J,), and so is the
    last axis of what is converted.
    """

    offsets: Floats
    factors: Floats

    @classmethod
    def of(cls, body: Body, joints: Sequence[str]) -> "Calibration":
        frames = {v.joint: v.frame for v in body.variables if not v.is_rate}
        return cls(*np.array([frames[joint] for joint in joints]).T)

    def sample(self, raw: Sample) -> Sample:
        return raw._replace(
            positions=self.positions(raw.positions).tolist(),
            velocities=self.velocities(raw.velocities).tolist(),
            efforts=self.directed(raw.efforts).tolist(),
        )

    def positions(self, readings: Floats | Sequence[float]) -> Floats:
        return self.factors * (readings - self.offsets)

    def readings(self, positions: Floats | Sequence[float]) -> Floats:
        return positions / self.factors + self.offsets

    def velocities(self, rates: Floats | Sequence[float]) -> Floats:
        return self.factors * rates + 0.0

    def rates(self, velocities: Floats | Sequence[float]) -> Floats:
        """Velocities or accelerations, as readings change. Adding zero keeps −0 off the wire."""
        return velocities / self.factors + 0.0

    def directed(self, efforts: Floats | Sequence[float]) -> Floats:
        """Converted either way."""
        return np.sign(self.factors) * efforts + 0.0

    def command(self, drive: str, values: Floats) -> Floats:
        """What a motor with that drive is sent, for `values` in the body's units."""
        if drive == "effort":
            return self.directed(values)
        return self.readings(values) if drive == "position" else self.rates(values)
