"""The two forms of a linkage's dynamics, and which of them is the faster."""

from collections.abc import Sequence

from empowerment_ros.mechanics.linkage import Linkage
from empowerment_ros.mechanics.mechanism import Mechanism
from empowerment_ros.mechanics.tree.tree import Tree

MOST_EXPANDED = 2  # Joints up to which sums of products are faster than recursion.

Rigid = Mechanism | Tree


def rigid_of_linkage(linkage: Linkage, driven: Sequence[int]) -> Rigid:
    if len(linkage.skeleton.pivots) <= MOST_EXPANDED:
        return linkage.mechanism(driven)
    return tree_of(linkage, driven)


def tree_of(linkage: Linkage, driven: Sequence[int]) -> Tree:
    return Tree(linkage, linkage.each(linkage.viscous), linkage.each(linkage.dry), tuple(driven))
