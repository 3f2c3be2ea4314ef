"""Checks that a table has been read in its true units."""

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.errors import InputError
from empowerment_ros.evidence.clocks import ticking
from empowerment_ros.recordings.recording import Recording
from empowerment_ros.recordings.selection import Question, Selection
from empowerment_ros.recordings.tables.columns import ANGLE_UNITS, TIME_UNITS
from empowerment_ros.recordings.tables.layout import Layout

FASTEST, WIDEST = 100.0, 30.0  # rad/s, and rad
SLOWEST = 0.2  # s between the rows of a log that can be analysed
HINT = "put units in the header, as in 'time (ms)', or give --time-unit or --angle-unit"


def check_unit_flags(layout: Layout, selection: Selection) -> None:
    """A flag gives the unit that the header omits."""
    if layout.time and layout.time[0].unit not in ("", selection.time_unit):
        selection.refuse(["time_unit"], f"{layout.time[0].label!r} gives its own")
    turning = [c for j in layout.joints if not j.slides for c in (j.position, j.velocity) if c]
    if not any(column.unit in ("", selection.angle_unit) for column in turning):
        selection.refuse(["angle_unit"], "every joint slides, or its columns give their own unit")


def open_units(layout: Layout, selection: Selection) -> list[tuple[str, str, float]]:
    """The flags that could set velocities and slopes right, with their units and their factors."""
    found = []
    if layout.time and not (layout.time[0].unit or selection.time_unit):
        found += [("time_unit", unit, size) for unit, size in TIME_UNITS.items()]
    pairs = [
        (j.position.unit, j.velocity.unit) for j in layout.joints if j.velocity and not j.slides
    ]
    for position, velocity in () if selection.angle_unit else pairs:
        found += [("angle_unit", "deg", ANGLE_UNITS["deg"] ** (bool(position) - bool(velocity)))]
    return [each for each in found if each[2] != 1]


def check_units(recording: Recording, layout: Layout, selection: Selection) -> None:
    """Where a header gives no units, SI is assumed, unless no robot moves like that."""
    head, count = next(recording.states.blocks(), None), len(recording.joints)
    if head is None or len(head) < 10:
        return
    steps, interval = np.diff(head[:, 2 : 2 + count], axis=0), ticking(head[:, 1]).interval
    if interval >= 1:
        text = f"rows are {interval:g} s apart, if time is in seconds; {HINT}"
        for name, unit, size in open_units(layout, selection):
            if name == "time_unit" and interval * size <= SLOWEST:
                raise Question(text, time_unit=unit)
        raise InputError(text)
    if not selection.angle_unit:
        unlabelled = {j.name for j in layout.joints if not (j.slides or j.position.unit)}
        _check_radians(steps[:, [joint in unlabelled for joint in recording.joints]], interval)


def _check_radians(steps: Floats, interval: float) -> None:
    """`steps` are those of the turning joints whose titles give no unit."""
    steps = np.nan_to_num(steps)
    if not steps.size:
        return
    spans = np.ptp(steps.cumsum(axis=0), axis=0)
    signs = {
        f"joints turn at over {FASTEST:g} rad/s": np.quantile(np.abs(steps), 0.8)
        > FASTEST * interval,
        "angles jump by about 360": np.any(np.abs(np.abs(steps) - 350) < 15),
        f"every joint swings to and fro over {WIDEST:g} rad": np.all(
            (spans > WIDEST) & (np.abs(steps).sum(axis=0) > 3 * spans)
        ),
    }
    for text in filter(signs.get, signs):
        raise Question(
            f"{text}, if angles are in radians; say which with --angle-unit", angle_unit="deg"
        )
