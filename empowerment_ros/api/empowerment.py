"""The empowerment of a state."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from empowerment_ros.api.arguments import as_parameters, checked_states
from empowerment_ros.api.bounds import drop_bounds_passed_before
from empowerment_ros.errors import InputError
from empowerment_ros.kernels.blas import OneBlasThread
from empowerment_ros.models.learned import LearnedModel
from empowerment_ros.runs.assembly import build_empowerment
from empowerment_ros.settings.scenarios import load_with_fixed_model


class Empowerment:
    """Empowerment as a function of the state, for a scenario and any of its parameters.

    The model is the true plant, or else the file in `load_model`.
    """

    def __init__(self, scenario: str, **parameters: Any) -> None:
        with as_parameters(parameters) as values:
            settings = load_with_fixed_model(scenario, values)
            if values.get("model", settings.model) != settings.model:
                raise InputError("model is learned if load_model is given, and known if it is not")
            with OneBlasThread().limit():  # More would change a loaded model's last digits.
                self._empowerment = build_empowerment(settings)
        model = self._empowerment.model
        if isinstance(model, LearnedModel) and not len(model.data.states):
            raise InputError(f"{settings.load_model} was saved before anything was learned")
        if isinstance(model, LearnedModel) and settings.env:
            drop_bounds_passed_before(model)
        self._body = model.body

    @property
    def state_names(self) -> list[str]:
        """The variables of a state, in order."""
        return list(self._body.state_names)

    def __call__(self, states: ArrayLike) -> Any:
        """Nats: a float for one state (D,), and an array (B,) for many (B, D)."""
        array = checked_states(states, self._body, batched=True)
        if array.ndim == 1:
            return float(self._empowerment(array[None])[0])
        return self._empowerment(array) if len(array) else np.empty(0)
