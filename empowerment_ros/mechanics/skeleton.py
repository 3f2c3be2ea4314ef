"""The shape of a tree of hinges and slides on a fixed base.

All points and axes are given in the world's frame, with z up, as they lie in the reference posture.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from empowerment_ros.arrays import Floats

Point = Sequence[float]
BASE = -1  # In place of a joint's index: the fixed world.


class Pivot(NamedTuple):
    """A joint that hangs from the earlier joint `parent`, and reads `reference` in that posture."""

    parent: int
    anchor: Point
    axis: Point
    slides: bool = False
    reference: float = 0.0


class Stroke(NamedTuple):
    """A line to draw, which moves with a joint."""

    joint: int
    points: Sequence[Point]


class Skeleton(NamedTuple):
    """The first stroke ends at the tip."""

    pivots: Sequence[Pivot]
    strokes: Sequence[Stroke]

    def placements(self, positions: Floats) -> list[tuple[Floats, Floats]]:
        """The rotation (B, 3, 3) and shift (B, 3) of what each joint carries; the base's last."""
        count = len(positions)
        base = np.tile(np.eye(3), (count, 1, 1)), np.zeros((count, 3))
        placed = [base] * (len(self.pivots) + 1)
        for index, pivot in enumerate(self.pivots):
            turned, shifted = placed[pivot.parent]
            travel = positions[:, index, None] - pivot.reference
            if pivot.slides:
                placed[index] = turned, shifted + travel * (turned @ pivot.axis)
                continue
            cross, angle = np.cross(np.eye(3), pivot.axis), travel[..., None]
            own = turned @ (
                np.eye(3) + np.sin(angle) * cross + (1 - np.cos(angle)) * (cross @ cross)
            )
            placed[index] = own, shifted + (turned - own) @ pivot.anchor
        return placed

    def trace(self, positions: Floats) -> list[Floats]:
        """Each stroke's points (B, P, 3) in the postures `positions` (B, J)."""
        placed = self.placements(positions)
        return [
            np.array(points, float) @ placed[joint][0].swapaxes(1, 2) + placed[joint][1][:, None]
            for joint, points in self.strokes
        ]

    def chain(self, joint: int) -> list[int]:
        """That joint, and those between it and the base."""
        return [] if joint == BASE else [joint, *self.chain(self.pivots[joint].parent)]
