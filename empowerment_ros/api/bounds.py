"""An environment's Box is a claim, and many give a placeholder. Its observations overrule it."""

import logging
import math
from dataclasses import replace

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.models.learned import LearnedModel

LOG = logging.getLogger("empowerment_ros")

# Relative. A Box in float32 rounds a bound by 6e-8, and a value clipped to it may not be rounded.
ROUNDING = 1e-6


def drop_passed_bounds(model: LearnedModel, states: Floats) -> None:
    """Take both bounds from each variable that passes one in `states` (B, D), and say so.

    The model would cut its predictions off at them, and would learn nothing beyond them.
    """
    low, high = model.body.bounds
    passed = (states < low - ROUNDING * np.abs(low)) | (states > high + ROUNDING * np.abs(high))
    if not passed.any():
        return
    variables = list(model.body.variables)
    for column in np.flatnonzero(passed.any(axis=0)):
        variable = variables[column]
        LOG.warning(
            "env %s gave %s = %.5g, outside its Box of %g to %g, so those bounds are ignored",
            model.body.name,
            variable.name,
            states[passed[:, column].argmax(), column],
            variable.low,
            variable.high,
        )
        variables[column] = replace(variable, low=-math.inf, high=math.inf)
    model.body = replace(model.body, variables=tuple(variables))
    model.revision += 1


def drop_bounds_passed_before(model: LearnedModel) -> None:
    """The same, for the transitions that the model was loaded with."""
    data = model.data
    drop_passed_bounds(model, np.vstack([data.states, data.states + data.changes]))
