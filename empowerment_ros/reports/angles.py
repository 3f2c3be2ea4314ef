"""Where to draw an angle, so that a robot that stands at ±π looks still.

Files hold angles within ± half a turn. A plot may show each of them any whole number of turns away.
"""

import math
from fractions import Fraction

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, MultipleLocator

from empowerment_ros.arrays import Bools, Floats

MOST_TURNS = 2.0  # A swing-up takes under two. A line over more would flatten every swing.
NEARLY_HALF = 0.6  # turns from zero at which a line may end, so that a stand at π stays at π
LEAST_SPAN = 1 / 16  # turns on an axis. On less, an encoder's noise would look like motion.
# The middles to try for a plot of one turn, in turns. Of equally good ones the first is taken.
MIDDLES = (0.0, 0.5, 0.25, -0.25, 0.125, -0.125, 0.375, -0.375)
EDGE = 1 / 16  # turns from the edge of such a plot within which a value counts as on the edge


def around(values: Floats, middle: float, period: float) -> Floats:
    """The same angles, within half a turn of `middle`."""
    return np.asarray(values - period * np.rint((values - middle) / period))


def best_middle(values: Floats, period: float) -> float:
    """The middle of the turn whose edge `values` cross and approach least; 0 if they never wrap."""
    if not _wraps(values, period).any():
        return 0.0

    def trouble(middle: float) -> int:
        shown = around(values, middle, period)
        on_edge = np.abs(shown - middle) > (0.5 - EDGE) * period
        return int(_wraps(shown, period).sum() + on_edge.sum())

    return min((turns * period for turns in MIDDLES), key=trouble)


def to_draw(values: Floats, period: float) -> Floats:
    """An angle's history as one continuous line, or within one turn if the joint spins."""
    known = np.isfinite(values)
    if not period or not known.any():
        return values
    line = np.unwrap(values[known], period=period)
    if np.ptp(line) > MOST_TURNS * period:
        return around(values, best_middle(values, period), period)
    if abs(line[-1]) > NEARLY_HALF * period:
        line -= period * round(line[-1] / period)
    shown = values.astype(float)
    shown[known] = line
    return shown


def with_gaps(shown: Floats, period: float) -> Floats:
    """Leave a gap where a spinning joint wraps, in place of a line across the plot."""
    return np.where(_wraps(shown, period), np.nan, shown) if period else shown


def widen(axis: Axis, span: float) -> None:
    """Once all is drawn, make an axis cover at least `span`."""
    low, high = axis.get_view_interval()
    if high - low < span:
        limits = (low + high - span) / 2, (low + high + span) / 2
        axis.axes.set(**{f"{axis.axis_name}lim": limits})  # type: ignore[attr-defined]


def scale_as_angle(axis: Axis, period: float) -> None:
    """Once all is drawn, widen an axis that shows only noise, or mark a wide one in parts of π."""
    widen(axis, LEAST_SPAN * period)
    low, high = axis.get_view_interval()
    if math.isclose(period, math.tau) and high - low > 1.5 * math.pi:  # At least three marks.
        axis.set_major_locator(MultipleLocator(math.pi / (2 if high - low < 3 * math.pi else 1)))
        axis.set_major_formatter(FuncFormatter(lambda value, _: _in_pi(value)))


def _in_pi(value: float) -> str:
    """A multiple of π/2, such as −3π/2."""
    parts = Fraction(round(2 * value / math.pi), 2)
    if not parts:
        return "0"
    count = str(abs(parts.numerator)) if abs(parts.numerator) > 1 else ""
    return f"{'−' * (parts < 0)}{count}π{'/2' * (parts.denominator > 1)}"


def _wraps(values: Floats, period: float) -> Bools:
    return np.asarray(np.abs(np.diff(values, prepend=values[:1])) > period / 2)
