"""Joints that are told their motion, as by a stepper, a servo or a speed loop.

Nothing pushes such a joint back. That is a rigid body whose motors' own inertia dwarfs all else,
so it needs no other equations: with that inertia as one, an effort is the joint's acceleration.
"""

from dataclasses import replace

import numpy as np

from empowerment_ros.mechanics.expansion import evaluate
from empowerment_ros.mechanics.mechanism import Mechanism

# The inertia of the rest of the body. It is far too little to show, and far above rounding.
LIGHT = 1e-6


def prescribed(mechanism: Mechanism, driven: tuple[int, ...]) -> Mechanism:
    """The same links, with the accelerations of the `driven` joints as the efforts."""
    count = mechanism.joints
    factor = LIGHT / evaluate(mechanism.mass, np.zeros((1, count))).max()
    motors, constant = np.isin(np.arange(count), driven), (0,) * count
    mass = {term: factor * matrix for term, matrix in mechanism.mass.items()}
    mass[constant] = mass[constant] + np.diag(motors)
    return replace(
        mechanism,
        mass=mass,
        potential={term: factor * value for term, value in mechanism.potential.items()},
        viscous=factor * mechanism.viscous * ~motors,
        dry=factor * mechanism.dry * ~motors,
        driven=driven,
        gears=(),
    )
