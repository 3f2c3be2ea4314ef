"""What the route planner minimises: distance from the summit, effort, and nearness to a bound.

    cost = Σ_t Δt [ Σ_i w_i(t) d_i² + wall_i · excess_i² + r ‖u − hold‖² + s ‖Δu / Δt‖² ]

d is a variable's distance from the summit, or the chord for an angle. Efforts u are in units of
their limits. The weights w go from `running` to `final` as a knot's `finality` goes from 0 to 1.
Where a motor has a slew limit, Δu / Δt has a wall too.
"""

from typing import NamedTuple

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.kernels import wide
from empowerment_ros.kernels.jit import kernel
from empowerment_ros.kernels.wide import Wide, Wides

TARGET, TURN, RUNNING, FINAL, LOW, HIGH, WALL, SMOOTH, SLEW = range(9)
RESERVE_AT = 0.8  # An effort that is at its limit has no feedback, so the last of it costs more.
# The same for a slew limit: the share of it past which a change costs more, and the weight of that.
SLEW_AT, SLEW_WALL = 0.75, 100.0
SECONDS, FINALITY, INVERSE_GAP = range(3)


class Cost(NamedTuple):
    """The first seven are (D,), and the next three (K,). `periods` is zero where there is none."""

    target: Floats
    periods: Floats
    running: Floats
    final: Floats
    low: Floats
    high: Floats
    wall: Floats
    hold: Floats
    effort: Floats
    smooth: Floats
    reserve: float = 0.0  # The weight of a wall on the efforts.
    slew: Floats | float = np.inf  # (K,): the fastest change, in limits a second.

    def table(self) -> Floats:
        """(9, D + K), for kernels. Efforts are priced as further variables."""
        table = np.zeros((9, len(self.target) + len(self.hold)))
        table[:SMOOTH, : len(self.target)] = self[:7]
        table[TURN] = 2 * np.pi / np.where(table[TURN] > 0, table[TURN], np.inf)
        table[[TARGET, RUNNING, FINAL], len(self.target) :] = self.hold, self.effort, self.effort
        table[SMOOTH, len(self.target) :] = self.smooth
        table[SLEW, len(self.target) :] = 1 / self.slew  # Zero where there is no limit.
        table[LOW:SMOOTH, len(self.target) :] = [[-RESERVE_AT], [RESERVE_AT], [self.reserve]]
        return table


@kernel(forceinline=True)
def price(table: Floats, i: int, x: Wide, finality: float) -> tuple[Wide, Wide, Wide]:
    """The cost a second of variable i, its slope, and a curvature that is never negative."""
    weight = table[RUNNING, i] + finality * (table[FINAL, i] - table[RUNNING, i])
    offset, turn = x - table[TARGET, i], table[TURN, i]
    value, slope, curvature = offset * offset, 2.0 * offset, wide.splat(2.0)
    if turn:
        cosine = wide.minimum(wide.cos(turn * offset), 1.0)  # A diverged angle can give more.
        value, slope = (1.0 - cosine) * (2 / turn**2), wide.sin(turn * offset) * (2 / turn)
        curvature = 1.0 + cosine
    value, slope, curvature = weight * value, weight * slope, weight * curvature
    wall = table[WALL, i]
    if wall:
        excess = x - wide.minimum(wide.maximum(x, table[LOW, i]), table[HIGH, i])
        value += wall * excess * excess
        slope += 2 * wall * excess
        curvature += 2 * wall * wide.above(excess * excess, 0.0)
    return value, slope, curvature


@kernel(forceinline=True)
def price_of_change(
    table: Floats, i: int, change: Wide, inverse_gap: float
) -> tuple[Wide, Wide, Wide]:
    """As `price`, for a whole step in which effort i changes by so much."""
    weight, slowness = table[SMOOTH, i] * inverse_gap, table[SLEW, i]
    value, slope, curvature = weight * change * change, 2 * weight * change, wide.splat(2 * weight)
    if slowness:
        free, wall = SLEW_AT / (slowness * inverse_gap), SLEW_WALL * inverse_gap * slowness**2
        excess = change - wide.minimum(wide.maximum(change, -free), free)
        value += wall * excess * excess
        slope += 2 * wall * excess
        curvature += 2 * wall * wide.above(excess * excess, 0.0)
    return value, slope, curvature


@kernel()
def total(table: Floats, clock: Floats, path: Wides) -> Wide:
    """Of `path` (N + 1, D + K).

    `clock` (3, N) is each step's seconds, its end's finality, and one over the time
    from the middle of the step before to its own.
    """
    result = wide.splat(0.0)
    for t in range(clock.shape[1]):
        rate = wide.splat(0.0)
        for i in range(path.shape[1]):
            rate += price(table, i, path[t + 1, i], clock[FINALITY, t])[0]
            change = path[t + 1, i] - path[t, i]
            result += price_of_change(table, i, change, clock[INVERSE_GAP, t])[0]
        result += clock[SECONDS, t] * rate
    return result
