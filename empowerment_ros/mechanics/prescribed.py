"""Joints that are told their motion, as by a stepper, a servo or a speed loop.

Nothing pushes such a joint back. That is a rigid body whose motors' own inertia dwarfs all else,
so it needs no other equations: with that inertia as one, an effort is the joint's acceleration.
"""

from dataclasses import replace

import numpy as np

from empowerment_ros.arrays import Bools
from empowerment_ros.mechanics.forms import Rigid
from empowerment_ros.mechanics.linkage import Linkage
from empowerment_ros.mechanics.tree.tree import Tree

# The inertia of the rest of the body. It is far too little to show, and far above rounding.
LIGHT = 1e-6


def prescribed(mechanism: Rigid, driven: tuple[int, ...]) -> Rigid:
    """The same links, with the accelerations of the `driven` joints as the efforts."""
    count = mechanism.joints
    factor = LIGHT / mechanism.inertia(np.zeros((1, count))).max()
    motors, constant = np.isin(np.arange(count), driven), (0,) * count
    viscous, dry = factor * mechanism.viscous * ~motors, factor * mechanism.dry * ~motors
    mechanism = replace(mechanism, viscous=viscous, dry=dry, driven=driven, gears=())
    if isinstance(mechanism, Tree):
        return replace(mechanism, linkage=_lightened(mechanism.linkage, factor, motors))
    mass = {term: factor * matrix for term, matrix in mechanism.mass.items()}
    mass[constant] = mass[constant] + np.diag(motors)
    potential = {term: factor * value for term, value in mechanism.potential.items()}
    return replace(mechanism, mass=mass, potential=potential)


def _lightened(linkage: Linkage, factor: float, motors: Bools) -> Linkage:
    masses = [
        each._replace(kilograms=factor * each.kilograms, inertia=factor * each.inertia)
        for each in linkage.masses
    ]
    armature = (factor * linkage.each(linkage.armature) + motors).tolist()
    stiffness = (factor * linkage.each(linkage.stiffness)).tolist()
    return linkage._replace(masses=masses, armature=armature, stiffness=stiffness)
