"""Which dynamics the solver is given for a model."""

from dataclasses import replace

from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.tree.tree import Tree
from empowerment_ros.models.model import Model
from empowerment_ros.planning.dynamics import BatchedDynamics, CompiledDynamics, Dynamics
from empowerment_ros.planning.tree_dynamics import TreeDynamics


def dynamics_of(model: Model, longest: float, slip: Floats | float = 0.0) -> Dynamics:
    """A mechanism is integrated in steps of at most `longest` seconds, and its dry friction sets in
    over the speeds `slip`. A sharp onset would leave the solver no slope to follow."""
    if model.mechanism is None:
        return BatchedDynamics(model)
    mechanism = replace(model.mechanism, slip=slip)
    if isinstance(mechanism, Tree):
        return TreeDynamics(model, mechanism, longest)
    return CompiledDynamics(model, mechanism, longest)
