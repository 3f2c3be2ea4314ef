"""A model that is a mechanism and nothing else."""

from dataclasses import replace

from empowerment_ros.arrays import Floats
from empowerment_ros.models.model import Model
from empowerment_ros.plants.body import Body
from empowerment_ros.plants.mechanism import Mechanism

LONGEST_STEP = 0.02  # s


class MechanicalModel(Model):
    """It knows of no bounds."""

    mechanism: Mechanism

    def __init__(self, body: Body, period: float, mechanism: Mechanism) -> None:
        self.body = body
        self.period = period
        self.mechanism = mechanism

    def predict(self, states: Floats, efforts: Floats, steps: int = 1) -> Floats:
        return self.coast(states, efforts, steps * self.period)

    def coast(self, states: Floats, efforts: Floats, seconds: float) -> Floats:
        return self.body.wrap(self.mechanism.advance(states, efforts, seconds, LONGEST_STEP))


def smoothed(model: Model) -> Model:
    """`model` without its dry friction, which near a rest would look like heavy damping."""
    if model.mechanism is None:
        return model
    smooth = replace(model.mechanism, dry=0 * model.mechanism.dry)
    return MechanicalModel(model.body, model.period, smooth)
