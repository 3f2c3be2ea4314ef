"""The model of an agent that is given the true dynamics."""

from empowerment_ros.arrays import Floats, Ints
from empowerment_ros.models.model import Model
from empowerment_ros.plants.plant import Plant


class KnownModel(Model):
    def __init__(self, plant: Plant, period: float) -> None:
        self.body = plant.body
        self.period = period
        self.mechanism = plant.mechanism
        self._plant = plant

    def predict(self, states: Floats, efforts: Floats, steps: int = 1) -> Floats:
        return self.coast(states, efforts, steps * self.period)

    def coast(self, states: Floats, efforts: Floats, seconds: float) -> Floats:
        return self._plant.predict(states, efforts, seconds)

    def hold(self, states: Floats, actions: Ints, steps: int) -> Floats:
        if self.body.reflex is None:
            return super().hold(states, actions, steps)
        return self._plant.hold(states, actions, steps, self.period)
